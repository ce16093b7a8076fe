"""What an algorithm is: its parameters, its answer, and its entry in the registry."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from multihop.algorithms.framework.view import View
from multihop.core.arrays import Floats
from multihop.core.estimate import Fix, Solution
from multihop.core.network import Network
from multihop.core.parameters import parameter
from multihop.protocol.frames import MAX_ANCHORS, MAX_HOPS


def ttl_parameter(default: int) -> int:
    """The `ttl` of an algorithm whose default is not the whole field."""
    return parameter(default, "Hops that an anchor's beacon travels; 0 is no limit", 0, MAX_HOPS)


def max_anchors_parameter(default: int) -> int:
    """The `max_anchors` of an algorithm with a default of its own."""
    text = "How many of the nearest anchors a device keeps and relays"
    return parameter(default, text, 3, MAX_ANCHORS)


def min_anchors_parameter() -> int:
    """The `min_anchors` of an algorithm that can do with one or two."""
    return parameter(3, "With fewer a part is unlocated; lowered for a network with fewer", 1, 3)


@dataclass(frozen=True)
class Parameters:
    """The settings of every distributed algorithm. Subclasses add theirs with `parameter`."""

    ttl: int = ttl_parameter(0)
    max_anchors: int = max_anchors_parameter(128)


@dataclass(frozen=True)
class NoParameters:
    """The settings of a centralized algorithm that has none."""


@dataclass(frozen=True, eq=False)
class Promotion:
    """A wish to flood a beacon as a virtual or secondary anchor."""

    position: Floats | None = None
    ttl: int | None = None
    """None is the `ttl` parameter."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """An algorithm's whole answer to one view. It replaces the last: what it omits is withdrawn.

    Payloads hold text, None, finite numbers, NumPy arrays, and lists and dicts of them. Names
    that start with an underscore are reserved.
    """

    fix: Fix | None = None
    """Ignored on an anchor."""
    reason: str = "too little information"
    """Why there is no fix."""
    promotion: Promotion | None = None
    data: Mapping[str, Any] = field(default_factory=dict)
    """Rides on this device's beacon, if it is an anchor or promoted."""
    notes: Mapping[str, Any] = field(default_factory=dict)
    """Goes to direct neighbours. Only the entries that changed are sent again."""
    again: bool = False
    """Asks for another step on the next tick, even if the view stays the same."""
    waiting: bool = False
    """Asks for a step with `View.timed_out` if the view stays the same for five seconds."""
    suspect_links: tuple[str, ...] = ()
    """Neighbours whose range contradicts the rest."""
    suspect_anchors: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    remark: str = ""
    """What is suspect about this device, for its estimate's note."""
    range_bias: float | None = None
    """What it was found to add to each of its ranges, beyond any bias in `View.given`."""
    rssi_bias: float | None = None


class Stepper(Protocol):
    """One device's instance of a distributed algorithm."""

    def step(self, view: View) -> Outcome:
        """Answer a changed view. Anchors run it too. A field settles when no answer changes."""
        ...


@dataclass(frozen=True)
class Distributed:
    """An algorithm that every device runs on what its own sensor has heard."""

    create: Callable[[Any], Stepper]
    """Makes a device's instance from the parameters."""
    summary: str
    parameters: type[Parameters] = Parameters
    needs_ranges: bool = False
    self_calibrating: bool = False
    """Gets lengths in the sensor's own units, and learns what `View.given` lacks by itself."""
    spatial: bool = False
    """Estimates z too when `View.given` asks for three dimensions. Otherwise it is planar."""
    prompt: bool = False
    """Its answer goes out in the same tick, and not the next, so a note crosses a hop each tick."""


@dataclass(frozen=True)
class Centralized:
    """An algorithm that is given the whole measured network."""

    solve: Callable[[Network, Any], Solution]
    """Takes the network and the parameters, and answers for every id."""
    summary: str
    parameters: type[Any] = NoParameters
    needs_ranges: bool = False
    spatial: bool = False
    """Estimates z too when the hardware asks for three dimensions. Otherwise it is planar."""


Algorithm = Distributed | Centralized
