"""Where a field comes from: a scenario, measured files or a recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from multihop.arrays import Point
from multihop.errors import InputError
from multihop.formats.csv_files import read_network, read_truth
from multihop.formats.scenario import load_scenario
from multihop.hardware import Hardware, RangeError
from multihop.simulation.field import Field, generate


@dataclass(frozen=True)
class Source:
    """A user's INPUT as plain values, so that any process can load the very same field."""

    scenario: str | None = None
    anchors: str | None = None
    links: str | None = None
    truth: str | None = None
    seed: int | None = None
    radio_range: float | None = None
    range_error: str | None = None
    height: float | None = None
    overrides: Mapping[str, object] = field(default_factory=dict)
    """Scenario values by dotted key."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The files' own names for our columns."""
    encoding: str | None = None
    """The code page of files that are not Unicode."""

    @property
    def files(self) -> tuple[str, ...]:
        """The inputs that may be files, and that no output may overwrite."""
        return tuple(filter(None, (self.scenario, self.anchors, self.links, self.truth)))

    def load(self) -> Field:
        """Read or generate the field, and tell it the facts about the hardware."""
        loaded = self._measured() if self.scenario is None else self._generated(self.scenario)
        given = loaded.network.hardware
        hardware = Hardware(
            given.radio_range if self.radio_range is None else self.radio_range,
            given.range_error if self.range_error is None else RangeError.parse(self.range_error),
            given.height if self.height is None else self.height,
        )
        truth = loaded.truth if self.truth is None else self._truth(self.truth, loaded)
        return replace(loaded, network=replace(loaded.network, hardware=hardware), truth=truth)

    def _truth(self, path: str, loaded: Field) -> dict[str, Point]:
        truth = read_truth(path, self.columns, encoding=self.encoding)
        if truth.keys().isdisjoint(loaded.network.ids):
            raise InputError(f"{path}: none of its ids, such as '{next(iter(truth))}', is a device")
        return truth

    def _generated(self, scenario: str) -> Field:
        if self.anchors or self.links:
            raise InputError("give a scenario, or --anchors and --links, but not both")
        return generate(load_scenario(scenario, self.overrides), self.seed)

    def _measured(self) -> Field:
        if self.anchors is None and self.links is None:
            raise InputError("give a scenario, such as 'square', or --anchors FILE --links FILE")
        if self.anchors is None:
            raise InputError("--anchors is missing: the positions of at least 3 devices")
        if self.links is None:
            raise InputError("--links is missing: the measurements between the devices")
        if self.overrides:
            raise InputError("--set changes a scenario, but the input is measured files")
        network = read_network(self.anchors, self.links, self.columns, encoding=self.encoding)
        return Field(network, seed=1 if self.seed is None else self.seed)
