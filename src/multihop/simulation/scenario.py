"""The description of a simulated field."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from multihop.core.arrays import Point, Position
from multihop.core.hardware import NOMINAL_EXPONENT, NOMINAL_POWER
from multihop.core.parameters import parameter
from multihop.numerics.areas import Area
from multihop.protocol.frames import MAX_PAYLOAD

MAX_NODES = 100_000
MAX_LINKS = 10_000_000


@dataclass(frozen=True)
class Region:
    """A polygon in which sensors stand more or less densely than elsewhere."""

    polygon: tuple[Point, ...]
    density: float


@dataclass(frozen=True)
class Deployment:
    """How the sensors are scattered."""

    layout: str = parameter("uniform", "The pattern", choices=("uniform", "uneven", "grid"))
    ratio: float = parameter(4.0, "Uneven: the density in the east over the west", 0.01, 100)
    jitter: float = parameter(0.2, "Grid: the scatter, in grid steps", 0, 1)
    regions: tuple[Region, ...] = ()
    lowest: float = parameter(0.0, "The least height above a floor, in metres", -1e6, 1e6)
    highest: float = parameter(0.0, "The greatest height above a floor, in metres", -1e6, 1e6)
    storeys: int = parameter(1, "How many floors the devices are spread over", 1, 1000)
    storey_height: float = parameter(3.0, "Metres from one floor to the next", 0.01, 1000)

    @property
    def has_heights(self) -> bool:
        """Whether the devices have a z."""
        return bool(self.lowest or self.highest or self.storeys > 1)


@dataclass(frozen=True)
class AnchorPlan:
    """How many anchors there are, and where."""

    count: int = parameter(20, "How many of the nodes are anchors", 0, MAX_NODES)
    placement: str = parameter(
        "random",
        "Where they stand",
        choices=("random", "spread", "perimeter", "corners", "clustered", "tip"),
    )
    extent: float = parameter(
        0.3, "Clustered and tip: the side of the anchors' corner, as a share of the area's", 0, 1
    )
    positions: tuple[Position, ...] = ()
    """If given, these take the place of `placement`."""


@dataclass(frozen=True)
class Delivery:
    """What befalls frames on their way to each receiver, or with an `mtu` their packets."""

    loss: float = parameter(0.0, "The share that is lost", 0, 0.95)
    delay: float = parameter(0.0, "The longest random delay, in seconds", 0, 5)
    duplicates: float = parameter(0.0, "The share that arrives twice", 0, 1)
    # Keywords only, so that the fields of a Radio keep their positions.
    _: KW_ONLY
    mtu: int = parameter(0, "The most bytes in a packet; 0 is no limit", 0, MAX_PAYLOAD)
    bitrate: float = parameter(0.0, "Bits a second, shared by neighbours; 0 is no limit", 0, 1e12)
    overhead: float = parameter(0.0, "The seconds that a packet takes beyond its bytes", 0, 1)

    @property
    def is_faultless(self) -> bool:
        """Whether all that is sent arrives once, and at once."""
        return not (self.loss or self.delay or self.duplicates)

    @property
    def has_packets(self) -> bool:
        """Whether frames are split, or take time."""
        return bool(self.mtu or self.bitrate or self.overhead)

    def airtime(self, size: int) -> float:
        """The seconds for which a packet of this many bytes holds the air."""
        return self.overhead + (8 * size / self.bitrate if self.bitrate else 0.0)


RADIO_PRESETS: Mapping[str, Mapping[str, float]] = {
    # 127 bytes less 11 of MAC header. Those, 6 of preamble and the long spacing take 1.2 ms.
    "802.15.4": {"mtu": 116, "bitrate": 250e3, "overhead": 1.2e-3},
    # The same header. With 128 symbols of preamble, all but the payload takes about 0.2 ms.
    "dw1000": {"mtu": 116, "bitrate": 6.8e6, "overhead": 0.2e-3},
}


@dataclass(frozen=True)
class Radio(Delivery):
    """Which devices hear each other."""

    range: float = parameter(0.0, "The radio range, in metres", 0, 1e7)
    connectivity: float = parameter(12.0, "The mean degree, which sets a range left out", 1, 1000)
    doi: float = parameter(0.0, "Each link's range is off by up to this share", 0, 0.9)
    walls: str = parameter("open", "What obstacles do", choices=("open", "block", "attenuate"))
    wall_loss: float = parameter(4.0, "dB that a wall takes when it attenuates", 0, 100)
    wall_bias: float = parameter(0.3, "Mean metres that such a wall adds to a range", 0, 100)
    missing: float = parameter(0.0, "The share of the pairs in range that have no link", 0, 0.99)


@dataclass(frozen=True)
class Ranging:
    """What a radio measures."""

    noise: str = parameter(
        "uniform",
        "The law of the error",
        choices=("none", "uniform", "gaussian", "absolute", "rssi", "prr"),
    )
    size: float = parameter(0.1, "Its size: a share of the range, metres or dB", 0, 1000)
    power: float = parameter(NOMINAL_POWER, "RSSI at one metre, in dBm", -200, 100)
    exponent: float = parameter(NOMINAL_EXPONENT, "The path-loss exponent", 1, 10)
    scale: float = parameter(1.0, "The factor by which all ranges are off", 0.01, 100)
    delay: float = parameter(0.0, "The mean metres that a device adds to its ranges", -1e3, 1e3)
    delay_spread: float = parameter(0.0, "Its deviation among the devices, in metres", 0, 1e3)
    blocked: float = parameter(0.0, "The share of the links whose range is too long", 0, 1)
    blocked_excess: float = parameter(1.0, "The mean metres by which it is", 0, 1e4)
    gain_spread: float = parameter(0.0, "The deviation of the devices' gains, in dB", 0, 100)
    shared_shadowing: float = parameter(0.0, "The dB of it that nearby links share", 0, 100)
    shadowing_distance: float = parameter(5.0, "The metres over which they share it", 0.01, 1e6)
    sensitivity: float = parameter(-300.0, "The RSSI below which a link is not heard", -300, 300)
    floor: float = parameter(-300.0, "The least RSSI that a radio reports", -300, 300)
    ceiling: float = parameter(300.0, "The greatest RSSI that it reports", -300, 300)


@dataclass(frozen=True)
class TagPlan:
    """Tags without odometry, which move among the devices and are no part of their field."""

    count: int = parameter(1, "How many there are", 1, 1000)
    speed: float = parameter(1.0, "Metres a second", 0.001, 50)
    rate: float = parameter(10.0, "How often a second each ranges to all in reach", 0.01, 200)
    in_turn: bool = parameter(False, "Range to one of them each time instead")
    outliers: float = parameter(0.0, "The share of the ranges that are wild", 0, 1)
    height: float = parameter(0.0, "Their z, unless it is estimated", -1e6, 1e6)
    duration: float = parameter(60.0, "The seconds of a log, or of a run with --once", 0.1, 86_400)


@dataclass(frozen=True)
class Event:
    """Something that happens to a running field."""

    at: float
    action: Literal["stop", "start", "restart", "move", "split", "heal", "measure"]
    """Only real radios "measure": the link between two devices is new, or has changed."""
    devices: tuple[str, ...] = ()
    share: float = 0.0
    """In place of `devices`: this share of them, drawn at random."""
    points: tuple[Point, ...] = ()
    """Where a device moves to, or two points on the line that splits the field."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """A recipe for fields. With a seed it makes exactly one."""

    area: Area
    nodes: int
    anchors: AnchorPlan
    radio: Radio
    ranging: Ranging | None
    """None is connectivity only."""
    deployment: Deployment = field(default_factory=Deployment)
    connected: bool = False
    """Whether to draw again until every device can reach every other."""
    height: float | None = None
    """The height at which a world was cut, for placing the sensors back in it."""
    events: tuple[Event, ...] = ()
    robot: Mapping[str, Any] | None = None
    algorithm: str | None = None
    parameters: Mapping[str, object] = field(default_factory=dict)
    seed: int = 1
    name: str = "scenario"
    warnings: tuple[str, ...] = ()
    """What could not be read from a world or a map."""
    dimensions: int = 2
    """How many coordinates are to be estimated."""
    tags: TagPlan | None = None
    known_map: bool = False
    """Whether the devices are told the area. Otherwise it is ground truth."""
