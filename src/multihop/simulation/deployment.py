"""Where a scenario's sensors and anchors stand."""

import numpy as np
import shapely
from shapely.ops import nearest_points

from multihop.core.arrays import Floats, Ints, norms
from multihop.core.errors import InputError
from multihop.numerics.areas import Area
from multihop.simulation.scenario import AnchorPlan, Deployment, Scenario

_MOST_DRAWS = 1000
_CLEARANCE = 1e-3
"""Placed anchors keep this share of the area's width from its edge, so no wall touches them."""


def deploy(scenario: Scenario, rng: np.random.Generator) -> Floats:
    """The positions of all nodes, anchors first: (nodes, 2), or with heights (nodes, 3)."""
    plan = scenario.anchors
    placed = _placed_anchors(scenario.area, plan)
    points = _scatter(scenario.area, scenario.deployment, scenario.nodes - len(placed), rng)
    if scenario.deployment.has_heights or placed.shape[1] == 3:
        own = rng.spawn(1)[0]
        placed, points = (_raised(each, scenario.deployment, own) for each in (placed, points))
    if len(placed) or plan.count == 0:
        return np.vstack([placed, points])
    chosen = _chosen_anchors(scenario.area, plan, points)
    return np.vstack([points[chosen], np.delete(points, chosen, axis=0)])


def _raised(points: Floats, deployment: Deployment, rng: np.random.Generator) -> Floats:
    """The points with a z, unless they have one. They take the storeys in turn."""
    if points.shape[1] == 3:
        return points
    floors = np.arange(len(points)) % deployment.storeys * deployment.storey_height
    heights = rng.uniform(deployment.lowest, deployment.highest, len(points))
    return np.column_stack([points, floors + heights])


def spread_out(points: Floats, count: int, first: int = 0) -> Ints:
    """Rows of well-spread points: each is the farthest from those before it."""
    chosen = [first]
    gaps = norms(points - points[first])
    while len(chosen) < count:
        gaps[chosen[-1]] = -1.0
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, norms(points - points[chosen[-1]]))
    return np.array(chosen, dtype=np.int64)


def _scatter(area: Area, deployment: Deployment, count: int, rng: np.random.Generator) -> Floats:
    if deployment.layout == "grid" and count:
        return _grid(area, deployment.jitter, count, rng)
    x0, y0, x1, y1 = area.bounds
    points = np.empty((0, 2))
    for _ in range(_MOST_DRAWS):
        if len(points) >= count:
            return points[:count]
        drawn = rng.uniform((x0, y0), (x1, y1), (max(2 * count, 1000), 2))
        kept = area.contains(drawn) & (rng.random(len(drawn)) < _density(area, deployment, drawn))
        points = np.vstack([points, drawn[kept]])
    raise InputError("the area has too little free space within its bounds to place the nodes")


def _density(area: Area, deployment: Deployment, points: Floats) -> Floats:
    """The density at each point, as a share of the greatest there can be."""
    density = np.ones(len(points))
    for region in deployment.regions:
        inside = shapely.contains_xy(shapely.Polygon(region.polygon), points[:, 0], points[:, 1])
        density[inside] = region.density
    density /= max([1.0, *(region.density for region in deployment.regions)])
    if deployment.layout == "uneven" and not deployment.regions:
        x0, _, x1, _ = area.bounds
        east = (points[:, 0] - x0) / (x1 - x0)
        density *= (1 + (deployment.ratio - 1) * east) / max(deployment.ratio, 1.0)
    return density


def _grid(area: Area, jitter: float, count: int, rng: np.random.Generator) -> Floats:
    x0, y0, x1, y1 = area.bounds
    step = float(np.sqrt(area.free.area / count))
    while True:
        x, y = np.meshgrid(np.arange(x0 + step / 2, x1, step), np.arange(y0 + step / 2, y1, step))
        points = np.column_stack([x.ravel(), y.ravel()])
        points += rng.uniform(-jitter, jitter, points.shape) * step
        points = points[area.contains(points)]
        if len(points) >= count:
            return rng.permutation(points)[:count]
        step *= 0.99


def _placed_anchors(area: Area, plan: AnchorPlan) -> Floats:
    """The anchors that are put in given spots, as opposed to picked among the scattered nodes."""
    if plan.positions:
        return np.array(plan.positions, dtype=float)
    if plan.placement not in ("corners", "perimeter") or plan.count == 0:
        return np.empty((0, 2))
    x0, y0, x1, y1 = area.bounds
    inner = area.free.buffer(-_CLEARANCE * min(x1 - x0, y1 - y0), join_style="mitre")
    if plan.placement == "perimeter":
        # Where a ring starts depends on the GEOS version, unless it is normalized.
        outline = shapely.normalize(max(shapely.get_parts(inner), key=shapely.area)).exterior
        shares = np.arange(plan.count) / plan.count
        spots = shapely.line_interpolate_point(outline, shares, normalized=True)
    else:
        # Beyond four, further anchors halve the gaps along the sides of the bounding box.
        slots = 4 * 2 ** int(np.ceil(np.log2(max(plan.count / 4, 1))))
        order = sorted(range(slots), key=lambda slot: -((slot + slots) & -(slot + slots)))
        ring = shapely.LinearRing([(0, 0), (1, 0), (1, 1), (0, 1)])
        unit = shapely.line_interpolate_point(ring, 4 * np.array(order[: plan.count]) / slots)
        targets = (x0, y0) + shapely.get_coordinates(unit) * (x1 - x0, y1 - y0)
        spots = [nearest_points(inner, target)[0] for target in shapely.points(targets)]
    positions: Floats = shapely.get_coordinates(spots)
    return positions


def _chosen_anchors(area: Area, plan: AnchorPlan, points: Floats) -> Ints:
    if plan.placement == "random":
        return np.arange(plan.count, dtype=np.int64)
    if plan.placement == "spread":
        return spread_out(points, plan.count)
    x0, y0, x1, y1 = area.bounds
    corner = (x0 if plan.placement == "clustered" else x1, y1)
    # The points are in random order. Those in the corner tie, and the nearest others fill up.
    depths = (np.abs(points[:, :2] - corner) / (x1 - x0, y1 - y0)).max(axis=1)
    return np.argsort(np.maximum(depths, plan.extent), kind="stable")[: plan.count]
