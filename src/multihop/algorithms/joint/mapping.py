"""Takes up the search again with a map, from the layout that the measurements alone gave."""

from dataclasses import replace

import numpy as np
import shapely

from multihop.algorithms.joint import constants as tuned
from multihop.algorithms.joint.folds import find_hinged_groups
from multihop.algorithms.joint.search import Search, moved_singly
from multihop.algorithms.joint.shaking import is_torn, objections, shaken
from multihop.core.arrays import Bools, Floats, norms
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.ids import listed
from multihop.estimation.constants import PLAY
from multihop.estimation.fit import Fit
from multihop.estimation.learning import with_walls
from multihop.estimation.maps.floor_plan import FloorPlan
from multihop.estimation.maps.walls import best_shift
from multihop.estimation.uncertainty import Placing, widened
from multihop.numerics.areas import Area

_ROUNDS = 3
_IGNORED = "the map was not used, since {}: is it of this site, and in the anchors' frame?"


def on_map(fit: Fit, search: Search, area: Area) -> tuple[Fit, tuple[str, ...]]:
    """The best fit with a map. If the measurements contradict that: the old fit, and a warning."""
    model, part, rng = fit.model, fit.model.part, np.random.default_rng(0)
    variances = np.trace(fit.normal.covariances()[~model.fixed, :2, :2], axis1=1, axis2=2) / 2
    plan = FloorPlan.of(area, part.origin, PLAY * float(np.sqrt(np.median(variances))))
    if cause := _beyond(plan, part.known[model.fixed], model.typical):
        return fit, (_IGNORED.format(cause),)
    if np.count_nonzero(model.fixed) < FEWEST_ANCHORS:
        return fit, (f"the map was not used, since that takes {FEWEST_ANCHORS} anchors",)
    shift = best_shift(plan, part, fit.state.points)
    plan = FloorPlan.of(area, part.origin[:2] - shift, plan.play)
    new = Fit(with_walls(model, fit.state, plan), fit.state)
    for turn in range(_ROUNDS):
        before = new.state.points
        new = shaken(moved_singly(search.folded(new, 10), turn), search, rng).settled(3)
        if (norms(new.state.points - before) < tuned.MOVED * model.typical).all():
            break
    new = shaken(search.finished(new), search, rng)
    if cause := _contradiction(new, plan):
        return fit, (_IGNORED.format(cause),)
    moved = (
        f"the map fits the anchors' frame only when it is moved by ({shift[0]:.2f}, "
        f"{shift[1]:.2f}) m, and was used so: check its origin"
    )
    return new, (moved,) if shift.any() else ()


def within_map(fit: Fit, placing: Placing) -> tuple[Placing, tuple[str, ...]]:
    """The placing with every device in free space, and doubt of those that the map contradicts."""
    if (walls := fit.model.walls) is None:
        return placing, ()
    part, heat = fit.model.part, objections(Fit(fit.model, fit.state.at(placing.points)))
    torn = is_torn(fit, heat)
    least = torn * part.graph(fit.model.lengths(fit.state.points)).max(axis=1).toarray().ravel()
    for group in find_hinged_groups(fit.model) if torn.any() else ():
        if torn[group.rows].any() and heat[group.rows].mean() > tuned.CLOSE_CALL / 2:
            extent = np.ptp(placing.points[group.rows], axis=0)
            least[group.rows] = np.maximum(least[group.rows], norms(extent))
    placing = replace(placing, ambiguous=placing.ambiguous | (least > 0))
    placing = widened(placing, np.maximum(placing.radii, least))
    names = listed([part.ids[row] for row in np.flatnonzero(torn)])
    warning = f"the map contradicts the links of {names}, which are therefore ambiguous"
    return in_free_space(walls.plan, placing, part.is_anchor), (warning,) if names else ()


def in_free_space(plan: FloorPlan, placing: Placing, anchors: Bools) -> Placing:
    """The placing drawn into free space. A device that is too sure of being outside is in doubt."""
    points = np.where(
        anchors[:, None], placing.points, plan.drawn_in(placing.points, placing.radii)
    )
    gaps = norms(plan.ways_in(points)) * ~anchors
    placing = replace(placing, points=points, ambiguous=placing.ambiguous | (gaps > placing.radii))
    return widened(placing, placing.radii + gaps)


def _beyond(plan: FloorPlan, anchors: Floats, typical: float) -> str:
    """Anchors may hang over shelves and in walls, but not well beyond the whole site."""
    gaps = shapely.distance(plan.area.free.convex_hull, shapely.points(anchors[:, :2]))
    count = np.count_nonzero(gaps > tuned.MOVED * typical)
    return f"{count} anchors lie beyond it" if count > len(anchors) / 3 else ""


def _contradiction(fit: Fit, plan: FloorPlan) -> str:
    part, walls = fit.model.part, fit.model.walls
    strays = np.count_nonzero(plan.is_beyond(fit.state.points, plan.play) & ~part.is_anchor)
    if strays > max(1, tuned.MOST_STRAYS * len(part)):
        return f"the measurements put {strays} devices outside its free space"
    if walls and walls.explained < tuned.LEAST_EXPLAINED:
        return "its walls are not where the links go missing"
    return ""
