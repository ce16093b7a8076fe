"""Plans a number of anchors, or the fewest that meet a target."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from multihop.core.arrays import Position
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.errors import InputError
from multihop.core.hardware import RangeError
from multihop.core.network import Network
from multihop.core.parameters import Description
from multihop.planning import constants as tuned
from multihop.planning.plan import Plan
from multihop.planning.search import Search
from multihop.planning.site import Site
from multihop.planning.spots import Mounts, spread_over
from multihop.simulation.propagation import range_error as error_of
from multihop.simulation.scenario import Radio, Ranging, Scenario

_LIMITS = {
    "count": Description(0, "the count", 0, tuned.MOST_ANCHORS),
    "target": Description(0.0, "the target", 1e-6, 1e7),
    "coverage": Description(0.0, "the coverage, a share of the floor,", 0.01, 1),
    "height": Description(0.0, "the height", -1e6, 1e6),
    "mount_height": Description(0.0, "the mount height", -1e6, 1e6),
}
_FAULTS = (
    *("doi", "missing", "scale", "delay", "delay_spread", "blocked"),
    *("gain_spread", "shared_shadowing", "sensitivity", "floor", "ceiling"),
)
_PROBING = 0.5
"""The effort for each count that is tried for a target."""


@dataclass(frozen=True)
class Request:
    """What a user wants, as `multihop.plan` describes it."""

    count: int | None
    target: float | None
    coverage: float | None
    range_error: RangeError | None
    on_walls: bool
    height: float | None
    mount_height: float | None

    def __post_init__(self) -> None:
        for name, limits in _LIMITS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, limits.convert(value, limits.text))
        if self.count is None and self.target is None:
            raise InputError("give --count, the anchors to place, or --target, the error to reach")
        if self.count is not None and self.coverage is not None:
            raise InputError("--coverage goes with --target alone: --count covers what it can")


def make_plan(scenario: Scenario, request: Request, kept: Mapping[str, Sequence[float]]) -> Plan:
    """Add anchors to those that are kept."""
    anchors = Network.from_links(kept, []).anchors
    if request.count is not None and (total := request.count + len(anchors)) < FEWEST_ANCHORS:
        raise InputError(f"a fix needs at least {FEWEST_ANCHORS} anchors, but there are {total}")
    z = () if request.mount_height is None else (request.mount_height,)
    if z and request.height is not None and abs(z[0] - request.height) >= scenario.radio.range:
        raise InputError(f"anchors at a height of {z[0]:g} m are out of the tags' radio range")
    error = request.range_error or error_of(scenario.ranging)
    if error is None and (scenario.ranging is None or scenario.ranging.noise != "rssi"):
        error = RangeError(tuned.RANGE_ERROR)
    site = Site(scenario, error, request.height)
    target = request.target or float(f"{tuned.GOOD_DILUTION * site.deviation:.2g}")
    floor = spread_over(scenario.area.free, tuned.REPORTED, np.random.default_rng(1))
    plan = Plan(anchors, (), target, floor, site)
    plan = replace(plan, warnings=(*scenario.warnings, *_warnings(plan, request)))
    wanted = request.coverage or tuned.COVERAGE
    if request.count == 0 or (request.count is None and plan.coverage >= wanted):
        return _checked(plan, request)
    mounts = Mounts(scenario.area, request.on_walls)
    search = Search(site, mounts, list(anchors.values()), z, target)
    if request.count is None:
        return _fewest(plan, search, wanted)
    if not all(search.add() for _ in range(request.count)):
        raise InputError(f"there is room for about {len(search.chosen)} anchors, and no more")
    search.improve()
    return _checked(_with(plan, search.anchors), request)


def _fewest(start: Plan, search: Search, wanted: float) -> Plan:
    """Add anchors until there are enough, and then bisect their number."""
    missed = f"the target of {start.target:g} m on {100 * wanted:g}% of the floor cannot be reached"
    advice = "raise --target, or lower --coverage"
    if (share := np.mean(search.errors_at_best() <= start.target)) < wanted:
        raise InputError(f"{missed}: anchors at every spot tried cover {share:.1%}; {advice}")
    best = _enough(start, search, wanted)
    if best.coverage < wanted:
        found = f"the best plan found, of {len(best.anchors):,} anchors, covers {best.coverage:.1%}"
        raise InputError(f"{missed}: {found}; {advice}")
    chosen, too_few = list(search.chosen), 0
    # The first guess is seldom twice too high, so the count is cut nearer to its upper end.
    while len(chosen) - too_few > max(1, len(chosen) // 50):
        count = len(chosen) - max((len(chosen) - too_few) // (2 if too_few else 4), 1)
        search.restore(chosen)
        while len(search.chosen) > count:
            search.remove()
        search.improve(_PROBING)
        if (plan := _with(start, search.anchors)).coverage >= wanted:
            best, chosen = plan, list(search.chosen)
        else:
            too_few = count
    return best


def _enough(start: Plan, search: Search, wanted: float) -> Plan:
    """Add anchors by tenths. Failing that, improve the best so far: more can be worse."""
    best: tuple[float, list[int]] = (0.0, [])
    while all(
        len(search.chosen) < tuned.MOST_ANCHORS and search.add()
        for _ in range(len(search.chosen) // 10 + 1)
    ):
        best = max(best, (share := search.coverage, list(search.chosen)))
        if share >= wanted and (plan := _with(start, search.anchors)).coverage >= wanted:
            return plan
    search.restore(max(best, (search.coverage, search.chosen))[1])
    search.improve(_PROBING)
    return _with(start, search.anchors)


def _with(plan: Plan, spots: Sequence[Position]) -> Plan:
    names = (name for number in itertools.count(1) if (name := f"A{number}") not in plan.anchors)
    added = dict(zip(names, spots, strict=False))
    return replace(plan, anchors={**plan.anchors, **added}, added=tuple(added))


def _checked(plan: Plan, request: Request) -> Plan:
    """With a warning if it falls short of a target that was given, or covers nothing."""
    if plan.coverage >= (1e-3 if request.target is None else request.coverage or tuned.COVERAGE):
        return plan
    text = f"an error of {plan.target:g} m is reached on only {plan.coverage:.1%} of the floor"
    return replace(plan, warnings=(*plan.warnings, text))


def _warnings(plan: Plan, request: Request) -> Iterator[str]:
    """What the prediction does not stand for."""
    site, scenario = plan.site, plan.site.scenario
    ranging = scenario.ranging
    if request.range_error is None and (ranging is None or ranging.noise == "prr"):
        yield f"the scenario has no ranges or RSSI, so this is for ranges to {tuned.RANGE_ERROR} m"
    given, usual = {**vars(scenario.radio), **vars(ranging or Ranging())}, vars(Radio())
    if faults := [k for k in _FAULTS if given[k] != {**usual, **vars(Ranging())}[k]]:
        yield f"the prediction leaves out the scenario's {', '.join(faults)}"
    if scenario.dimensions == 3 or scenario.deployment.storeys > 1:
        yield "the plan is for x and y on one floor, though the scenario has three dimensions"
    raised = request.mount_height is not None or any(len(p) == 3 for p in plan.anchors.values())
    if raised and request.height is None:
        yield "the anchors count as level with the tags, unless --height gives that of the tags"
    if request.height is not None and request.mount_height is None and request.count != 0:
        yield "new anchors count as level with the tags, unless --mount-height gives their z"
    for name, position in plan.anchors.items():
        if not site.sums([position], plan.floor)[0].any():
            yield f"anchor '{name}' reaches none of the floor: is it in a wall, or off the map?"
