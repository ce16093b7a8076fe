"""Which simulated devices hear each other, and what their radios measure."""

import math

import numpy as np

from multihop.core.arrays import Floats, Ints, distances_between, norms
from multihop.core.errors import InputError
from multihop.core.hardware import NOMINAL_EXPONENT, RangeError
from multihop.core.network import Links
from multihop.simulation.scenario import MAX_LINKS, Ranging, Scenario

_MOST_WALLS = {"open": 0, "block": 1, "attenuate": 100}
_FEW = 1000
"""Up to this many points, comparing all pairs is quicker than importing SciPy."""
_NEAR_FIELD = 0.1
"""Metres below which the signal grows no stronger."""


def pairs_within(points: Floats, reach: float) -> tuple[Ints, Ints]:
    """The pairs of rows, lower first, that are at most `reach` apart."""
    if len(points) <= _FEW:
        first, second = np.nonzero(np.triu(distances_between(points, points) <= reach, 1))
        return first, second
    from scipy.spatial import cKDTree

    tree = cKDTree(points)
    count = (tree.count_neighbors(tree, reach) - len(points)) // 2
    if count > MAX_LINKS:
        raise InputError(f"the radio range gives {count:,} links; the limit is {MAX_LINKS:,}")
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.int64)
    pairs = pairs[np.lexsort((pairs[:, 1], pairs[:, 0]))]
    return pairs[:, 0], pairs[:, 1]


def range_for_connectivity(points: Floats, connectivity: float, area: float) -> float:
    """The radio range at which these points have the given mean degree in the open."""
    wanted = min(round(connectivity * len(points) / 2), len(points) * (len(points) - 1) // 2)
    reach = math.sqrt(connectivity * area / (math.pi * len(points)))
    while len((pairs := pairs_within(points, reach))[0]) < wanted:
        reach *= 1.3
    lengths = np.sort(norms(points[pairs[0]] - points[pairs[1]]))
    return float(lengths[wanted - 1]) * (1 + 1e-9) if wanted else reach


def measure_links(
    scenario: Scenario,
    radio_range: float,
    points: Floats,
    pairs: tuple[Ints, Ints],
    rng: np.random.Generator,
) -> Links:
    """Those of the candidate pairs that hear each other, with a clean measurement each."""
    radio, ranging = scenario.radio, scenario.ranging
    source, target = pairs
    distances = norms(points[source] - points[target])
    walls = np.zeros(len(source), dtype=np.int64)
    if most := _MOST_WALLS[radio.walls]:
        walls = scenario.area.walls_between(points[source, :2], points[target, :2], most)
    reach = radio_range * (1 + rng.uniform(-radio.doi, radio.doi, len(source)))
    exponent = ranging.exponent if ranging else NOMINAL_EXPONENT
    heard = distances <= reach * 10.0 ** (-walls * radio.wall_loss / (10 * exponent))
    if radio.walls == "block":
        heard &= walls == 0
    source, target, distances, walls = source[heard], target[heard], distances[heard], walls[heard]
    ranges, rssi, prr = np.full((3, len(source)), np.nan)
    if ranging and ranging.noise in ("rssi", "prr"):
        path_loss = 10 * exponent * np.log10(np.maximum(distances, _NEAR_FIELD))
        shadowing = rng.normal(0, ranging.size, len(source))
        rssi = ranging.power - path_loss - walls * radio.wall_loss + shadowing
    elif ranging:
        detour = walls * radio.wall_bias * rng.uniform(0.5, 1.5, len(source))
        ranges = np.abs(distances + detour + _noise(ranging, distances, rng))
    return Links(source, target, ranges, rssi, prr)


def range_error(ranging: Ranging | None) -> RangeError | None:
    """The standard deviation of a ranging model, as a user would tell it to an algorithm."""
    if ranging is None:
        return None
    return {
        "none": RangeError(),
        "uniform": RangeError(share=ranging.size / math.sqrt(3)),
        "gaussian": RangeError(share=ranging.size),
        "absolute": RangeError(metres=ranging.size),
        "rssi": None,
        "prr": None,
    }[ranging.noise]


def _noise(ranging: Ranging, distances: Floats, rng: np.random.Generator) -> Floats:
    if ranging.noise == "uniform":
        return distances * rng.uniform(-ranging.size, ranging.size, len(distances))
    error = range_error(ranging) or RangeError()
    return error.deviation(distances) * rng.standard_normal(len(distances))
