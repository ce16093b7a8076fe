"""Where a field comes from: a scenario, measured files or a recording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from multihop.core.arrays import Position
from multihop.core.checks import NO_ANCHORS
from multihop.core.errors import InputError
from multihop.core.hardware import RangeError
from multihop.core.network import Network
from multihop.core.progress import stage
from multihop.core.track import Log
from multihop.io.bags import read_bag_log
from multihop.io.drivers import read_driver
from multihop.io.scenarios.files import load_map, load_scenario
from multihop.io.tables.csv_files import read_truth
from multihop.io.tables.links import read_links
from multihop.io.tables.positions import read_site
from multihop.live.driver import Driver
from multihop.live.motion import at_the_end
from multihop.live.pool import LINK_TIMEOUT, MAX_DEVICES
from multihop.protocol.samples import LINKS_TOPIC, network_of
from multihop.simulation.field import Field, generate
from multihop.simulation.scenario import MAX_NODES, Scenario

_NO_ANCHORS = f"--anchors is missing: the positions of at least 3 devices; {NO_ANCHORS}"
_FACTS = ("radio_range", "height", "dimensions", "side")


def with_map(network: Network, site: Scenario) -> Network:
    """A network whose devices know the area of a map, a world or a scenario."""
    hardware = replace(network.hardware, map=site.area)
    return replace(network, hardware=hardware, warnings=(*network.warnings, *site.warnings))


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
    bag: str | None = None
    live: bool = False
    """Whether the links come from real radios, so that the field begins with its anchors alone."""
    topic: str | None = None
    driver: Mapping[str, object] = field(default_factory=dict)
    """Where a driver's own message holds what, over the values in `driver_file`."""
    driver_file: str | None = None
    mobile: Sequence[str] = ()
    link_timeout: float = LINK_TIMEOUT
    max_devices: int = MAX_DEVICES
    dimensions: int | None = None
    side: str | None = None
    map: str | None = None

    @property
    def files(self) -> tuple[str, ...]:
        """The inputs that may be files, and that no output may overwrite."""
        names = (self.scenario, self.anchors, self.links, self.truth, self.bag, self.driver_file)
        of_map = () if self.map is None else (self.map, *self._site.area.files)
        return tuple(filter(None, (*names, *of_map)))

    @cached_property
    def _site(self) -> Scenario:
        return load_map(self.map or "")

    @property
    def links_topic(self) -> str:
        """Where a live field finds its links."""
        driver = self.read_driver()
        return driver.links_topic if driver else self.topic or LINKS_TOPIC

    def read_driver(self) -> Driver | None:
        """How to read a driver's own messages, if the links come as such."""
        return read_driver(self.driver_file, self.driver, self.topic)

    @stage("reading the input")
    def load(self) -> Field:
        """Read or generate the field, and tell it the facts about the hardware."""
        if self.bag is not None or self.live:
            return self._completed(self._from_radios())
        if self.topic or self.mobile or (self.scenario and (self.driver or self.driver_file)):
            raise InputError(
                "--topic, --driver and --mobile go with --bag or --live, and --driver with JSON too"
            )
        return self._completed(
            self._measured() if self.scenario is None else self._generated(self.scenario)
        )

    @stage("reading the input")
    def load_unanchored(self) -> Field:
        """The links of a file or a recording alone, with the hardware's facts and any truth."""
        if (self.links is None) == (self.bag is None):
            raise InputError("give either --links or --bag: the measurements between the devices")
        return self._completed(self._field_on(network_of({}, ())))

    def with_facts(self, network: Network) -> Network:
        """A network that has been told the facts about the hardware."""
        facts: dict[str, Any] = {name: getattr(self, name) for name in _FACTS}
        if self.range_error is not None:
            facts["range_error"] = RangeError.parse(self.range_error)
        told = {name: value for name, value in facts.items() if value is not None}
        network = replace(network, hardware=replace(network.hardware, **told))
        return network if self.map is None else with_map(network, self._site)

    def _completed(self, loaded: Field) -> Field:
        loaded = replace(loaded, network=self.with_facts(loaded.network))
        return (
            loaded if self.truth is None else replace(loaded, truth=self._truth(self.truth, loaded))
        )

    def _truth(self, path: str, loaded: Field) -> dict[str, Position]:
        dimensions = loaded.network.hardware.dimensions
        truth = read_truth(
            path,
            self.columns,
            encoding=self.encoding,
            dimensions=dimensions,
            network=loaded.network,
        )
        if truth.keys().isdisjoint(loaded.network.ids) and not self.live:
            raise InputError(f"{path}: none of its ids, such as '{next(iter(truth))}', is a device")
        return truth

    def _generated(self, scenario: str) -> Field:
        if self.anchors or self.links:
            raise InputError("give a scenario, or --anchors and --links, but not both")
        return generate(load_scenario(scenario, self.overrides), self.seed)

    def _from_radios(self) -> Field:
        inputs = (self.scenario, self.links, self.bag, self.live or None)
        if sum(each is not None for each in inputs) > 1 or self.overrides:
            raise InputError("--bag and --live go with --anchors, and with no other input or --set")
        if self.anchors is None:
            raise InputError(_NO_ANCHORS)
        site = read_site(self.anchors, self.columns, self.encoding)
        anchors = site.anchors
        for name in anchors.keys() & set(self.mobile):
            raise InputError(f"{self.anchors}: '{name}' is an anchor, so it cannot be mobile")
        if not 0 <= self.link_timeout <= 1e9:
            raise InputError(f"the link timeout must be zero or more, got {self.link_timeout:g}")
        if self.live and not len(anchors) <= self.max_devices <= MAX_NODES:
            limits = f"{len(anchors)} (the anchors) to {MAX_NODES:,}"
            raise InputError(f"the most devices must be {limits}, got {self.max_devices}")
        return self._field_on(site)

    def _measured(self) -> Field:
        if self.anchors is None and self.links is None:
            raise InputError("give a scenario, such as 'square', or --anchors FILE --links FILE")
        if self.anchors is None:
            raise InputError(_NO_ANCHORS)
        if self.links is None:
            raise InputError("--links is missing: the measurements between the devices")
        if self.overrides:
            raise InputError("--set changes a scenario, but the input is measured files")
        return self._field_on(read_site(self.anchors, self.columns, self.encoding))

    def _field_on(self, site: Network) -> Field:
        """The anchors with the links of the file or the recording, as they stood at the end."""
        read: Network | Log = site
        if self.bag is not None:
            read = read_bag_log(self.bag, site, self.topic, self.read_driver(), "", self.mobile)
        elif self.links is not None:
            read = read_links(site, self.links, self.columns, self.encoding, self.read_driver())
        network = at_the_end(read) if isinstance(read, Log) else read
        return Field(network, seed=1 if self.seed is None else self.seed)
