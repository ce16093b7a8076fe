"""Solves each part of a network, and puts the results into the user's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint import constants as tuned
from multihop.algorithms.joint.distortion import unbent
from multihop.algorithms.joint.explanations import Explanation, explain
from multihop.algorithms.joint.heights import is_level
from multihop.algorithms.joint.mapping import on_map, within_map
from multihop.algorithms.joint.tiles import tiles
from multihop.core.arrays import Floats, Ints, norms
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.components import Part, estimates_for, split, symmetric
from multihop.core.estimate import Fix, Solution, with_biases
from multihop.core.network import Network
from multihop.core.progress import counted, stage
from multihop.estimation.fit import Fit
from multihop.estimation.readings import RangeLaw
from multihop.estimation.sampling import can_sample, sampled
from multihop.estimation.state import Law
from multihop.estimation.uncertainty import (
    Alternative,
    Placing,
    covering,
    placing_of,
    widened,
    with_anchors_doubt,
    with_floor,
)
from multihop.numerics.rigid_fit import align

_LEAST_ODDS = 0.005
_NOT_LEVEL = (
    "the devices are not at one height, which makes their positions worse: "
    "use --dimensions 3, and give the z of any anchors"
)


@dataclass(frozen=True, eq=False)
class Findings:
    """All that is found about a part, in its own rows and from its own origin."""

    fit: Fit
    placing: Placing
    misplaced: dict[int, str]
    """A note for each anchor that is not where it is said to be."""
    suspect_links: Ints
    range_biases: Floats | None
    rssi_biases: Floats | None
    warnings: tuple[str, ...]

    def fix(self, row: int) -> Fix:
        """One device's position in the map."""
        placing, origin = self.placing, self.fit.model.part.origin
        columns = placing.radii[row], placing.shapes[row], bool(placing.ambiguous[row])
        return Fix(placing.points[row] + origin, *columns)

    def suspect_pairs(self) -> list[tuple[str, str]]:
        """The ids at the ends of each suspect link."""
        part = self.fit.model.part
        wild = part.pairs.take(self.suspect_links)
        return [(part.ids[a], part.ids[b]) for a, b in zip(wild.source, wild.target, strict=True)]

    def biases(self, row: int) -> tuple[float | None, float | None]:
        """One device's range bias and RSSI bias."""
        ranges, rssi = self.range_biases, self.rssi_biases
        return None if ranges is None else ranges[row], None if rssi is None else rssi[row]


def solve(
    network: Network, restarts: int, check_anchors: bool, fewest: int = FEWEST_ANCHORS
) -> Solution:
    """Locate every part of a network that has the `fewest` anchors."""
    parts, notes = split(_near_together(by_name(network)), fewest)
    fixes: dict[str, Fix] = {}
    biases: dict[str, tuple[float | None, float | None]] = {}
    misplaced: dict[str, str] = {}
    links: list[tuple[str, str]] = []
    warnings: list[str] = []
    jobs = [tile for part in parts for tile in tiles(part)]
    for part, own in counted(jobs, len(jobs), "parts") if len(jobs) > 1 else jobs:
        found = with_symmetries(solve_part(part, restarts, check_anchors))
        rows = {part.ids[row]: row for row in np.flatnonzero(own).tolist()}
        fixes |= {name: found.fix(row) for name, row in rows.items()}
        biases |= {name: found.biases(row) for name, row in rows.items()}
        misplaced |= {part.ids[row]: note for row, note in found.misplaced.items() if own[row]}
        links += [pair for pair in found.suspect_pairs() if pair[0] in rows]
        warnings += found.warnings
    estimates = {
        name: with_biases(estimate, network.hardware, *biases.get(name, (None, None)))
        for name, estimate in estimates_for(network, fixes, notes | misplaced).items()
    }
    row, ids = network.index, network.ids
    ends = sorted(sorted((row[a], row[b])) for a, b in links)
    suspects = tuple((ids[a], ids[b]) for a, b in ends), tuple(n for n in ids if n in misplaced)
    return Solution("joint", estimates, tuple(dict.fromkeys(warnings)), *suspects)


def by_name(network: Network) -> Network:
    """With its devices sorted by id, so that no result depends on the order of the input."""
    return _reordered(network, sorted(range(len(network.ids)), key=network.ids.__getitem__))


def _near_together(network: Network) -> Network:
    """A large one with neighbours in nearby rows, where the processor's caches find them."""
    if (count := len(network.ids)) <= tuned.MOST_RESTARTED:
        return network
    links = network.links
    graph = symmetric(links.source, links.target, np.ones(len(links)), count)
    return _reordered(network, csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True).tolist())


def _reordered(network: Network, order: list[int]) -> Network:
    rows, links = np.argsort(order), network.links
    links = replace(links, source=rows[links.source], target=rows[links.target])
    return replace(network, ids=tuple(network.ids[row] for row in order), links=links)


def solve_part(part: Part, restarts: int, check_anchors: bool) -> Findings:
    """Locate a part. With a single anchor, the layout is right up to a turn about it."""
    with stage(f"searching for the layout of {len(part):,} devices"):
        explanations = explain(part, restarts, check_anchors)
    with stage("finding the radii" if part.hardware.map is None else "fitting it to the map"):
        return findings_of(part, explanations, check_anchors)


def findings_of(part: Part, explanations: Sequence[Explanation], check_anchors: bool) -> Findings:
    """What follows from the first explanation, with radii that cover the others."""
    best, *others = explanations
    fit, rows, alternatives = best.fit, np.arange(len(part)), []
    area = part.hardware.map
    fit, of_map = (fit, ()) if area is None else on_map(fit, best.search, area)
    mapped = placing_of(fit) if fit.model.walls else None
    for other in others:
        if (odds := float(np.exp(min(best.surprise - other.surprise, 0)))) > _LEAST_ODDS:
            placing = placing_of(other.fit)
            points = placing.points
            if fit.model.is_floating:
                points = align(points, best.fit.state.points)(points)
            points = points + fit.state.points - best.fit.state.points
            # The others were fitted without the map, which would narrow them as well.
            alternatives.append(Alternative(rows, points, (mapped or placing).radii, odds))
    if can_sample(fit):
        fit, placing = sampled(fit)
    else:
        placing = covering(mapped or placing_of(fit), alternatives, fit.model.typical)
    if part.measure != "range":
        placing = unbent(fit, placing, best.search.initial, check_anchors)
    placing, of_devices = within_map(fit, with_anchors_doubt(fit, with_floor(fit, placing)))
    of_map += of_devices
    if not is_level(fit):
        # What seems wrong with links, anchors and radios is then only their heights.
        return Findings(fit, placing, {}, rows[:0], None, None, (_NOT_LEVEL, *of_map))
    misplaced = _misplaced_anchors(part, placing.points, fit.model.typical)
    suspects = _suspect_links(best.fit if can_sample(fit) else fit)
    return Findings(fit, placing, misplaced, suspects, *_biases(fit), (*_warnings(fit), *of_map))


def with_symmetries(found: Findings) -> Findings:
    """With radii that cover every turn and mirror image which one or two anchors leave open."""
    part, placing = found.fit.model.part, found.placing
    spots = np.unique(part.known[part.is_anchor], axis=0)
    if len(spots) >= FEWEST_ANCHORS:
        return found
    offsets, axis = placing.points - spots[0], spots[-1] - spots[0]
    across = 2 * norms(offsets - np.outer(offsets @ axis, axis) / (axis @ axis + 1e-300))
    ambiguous = ~part.is_anchor & (placing.ambiguous | (across > placing.radii))
    # The search has often found the mirror image itself.
    covered = placing.ambiguous & (across < placing.radii) & (placing.radii < 1.5 * across)
    placing = widened(replace(placing, ambiguous=ambiguous), placing.radii + across * ~covered)
    return replace(found, placing=placing)


def _biases(fit: Fit) -> tuple[Floats | None, Floats | None]:
    """What each device adds to its ranges and to its RSSI, where the model has that."""
    model, state, part = fit.model, fit.state, fit.model.part
    if part.measure == "rssi":
        return None, -state.laws[Law.RSSI_SLOPE] * state.biases
    if part.measure != "range" or not (Law.OFFSET in model.priors or model.bias_scales.any()):
        return None, None
    biases = state.biases + state.laws[Law.OFFSET] / 2
    if not (part.is_anchor[part.pairs.source] == part.is_anchor[part.pairs.target]).any():
        # Only sums over an anchor and a tag are measured, so the median tag is the reference.
        biases += np.median(biases[~part.is_anchor]) * np.where(part.is_anchor, 1, -1)
    return biases, None


def _misplaced_anchors(part: Part, points: Floats, typical: float) -> dict[int, str]:
    notes, shifts = {}, norms(points - part.known)
    moved = np.flatnonzero(shifts > 1e-6 * typical + tuned.ASTRAY * part.anchor_radii)
    for row in moved.tolist():
        place = ", ".join(f"{value:.2f}" for value in points[row] + part.origin)
        notes[row] = f"its links place it at ({place}), {shifts[row]:.3g} m from here"
        gaps = norms(part.known[moved] - points[row]) + norms(points[moved] - part.known[row])
        if gaps.min() < 0.4 * shifts[row]:
            notes[row] += f": is it swapped with '{part.ids[moved[gaps.argmin()]]}'?"
    return notes


def _suspect_links(fit: Fit) -> Ints:
    """The links whose reading is wild, or whose ends are far out of each other's reach."""
    model, state = fit.model, fit.state
    lengths, suspect = model.lengths(state.points), np.zeros(len(model.part.pairs), dtype=bool)
    if (law := model.connectivity) is not None:
        log_range, gains = state.laws[Law.REACH], model.link_biases(state.biases) * model.has_gains
        suspect = law.beyond(lengths, model.link_kinds, log_range, gains)[0] > 15
        suspect &= lengths > tuned.FALSE_LINK * np.exp(log_range + law.shifts[model.link_kinds])
    for readings in model.readings:
        limits = tuned.WILD_LINK * np.maximum(readings.deviations, 0.7 * readings.spread.deviation)
        if isinstance(readings.law, RangeLaw):
            limits = np.maximum(limits, tuned.LEAST_WILD * model.typical)
        suspect[readings.links] |= np.abs(model.errors(readings, state)) > limits
    return np.flatnonzero(suspect)


def _warnings(fit: Fit) -> tuple[str, ...]:
    """What the user should know about the ranges as a whole."""
    model, warnings = fit.model, []
    stretch, offset = fit.state.laws[Law.STRETCH], fit.state.laws[Law.OFFSET]
    if abs(stretch) > tuned.NOTABLE_BIAS:
        warnings.append(
            f"the ranges are {abs(stretch):.0%} too {'long' if stretch > 0 else 'short'} for the "
            "anchors' positions, and were corrected: check the radios' calibration and the units"
        )
    if abs(offset) > tuned.NOTABLE_BIAS * model.typical:
        warnings.append(
            f"the ranges are {abs(offset):.3g} m too {'long' if offset > 0 else 'short'}, and "
            "were corrected: check the radios' antenna delay, of which range_bias has each one's"
        )
    for readings in model.readings:
        given, found = model.part.hardware.range_error, readings.spread.deviation
        usual = tuned.NOTABLE_NOISE * model.typical
        expected = usual if given is None else max(2.5 * given.deviation(model.typical), usual / 15)
        if isinstance(readings.law, RangeLaw) and np.isfinite(most := readings.law.most):
            warnings.append(f"the ranges level off at {most:.3g} m, and say nothing beyond it")
        if isinstance(readings.law, RangeLaw) and found > expected:
            than = "" if given is None else ", far more than the given range error"
            warnings.append(
                f"the ranges disagree with each other or with the anchors by about {found:.2g} m"
                f"{than}; the radii allow for it"
            )
    return tuple(warnings)
