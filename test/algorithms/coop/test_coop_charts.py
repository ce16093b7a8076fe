from dataclasses import replace

import numpy as np
import pytest

from multihop import Link, Network, Status, generate, load_scenario, locate, score
from multihop.algorithms.coop.chart import cut_patch, draw_chart
from multihop.algorithms.coop.notes import CHART, HEAD
from multihop.algorithms.coop.region import MOST_MEMBERS, Region, write_record
from multihop.algorithms.framework.registry import choose
from multihop.numerics.rigid_fit import align
from multihop.protocol.payload import unpack
from multihop.simulation.stepper import Simulation


def region_of(points, head, anchors=(), noise=0.03):
    """A disk radio of range 1. `anchors` maps a row to the position that it claims."""
    gaps = np.linalg.norm(points[:, None] - points, axis=2)
    errors = np.triu(np.random.default_rng(1).normal(0, noise, gaps.shape), 1)
    ranges, records = gaps * (1 + errors + errors.T), {}
    for row in range(len(points)):
        near = np.flatnonzero((gaps[row] > 0) & (gaps[row] < 1))
        links = (tuple(map(str, near)), ranges[row, near])
        records[str(row)] = write_record(links, dict(anchors).get(row))
    return Region.around(str(head), records)


def chart_errors(points, region):
    patch = cut_patch(region.ids[0], unpack(draw_chart(region, 0.0, "range")))
    drawn = np.column_stack([patch.points.real, patch.points.imag])
    truth = points[[int(name) for name in patch.ids]]
    return np.linalg.norm(align(drawn, truth)(drawn) - truth, axis=1)


def horseshoe(seed):
    rng = np.random.default_rng(seed)
    turns = np.linspace(0, 1.6 * np.pi, 60)
    return rng.uniform(1.2, 2.2, (60, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])


@pytest.mark.parametrize("seed", range(4))
def test_a_chart_of_a_horseshoe_has_no_fold(seed):
    points = horseshoe(seed)
    assert chart_errors(points, region_of(points, 30)).mean() < 0.15


@pytest.mark.parametrize("shift", [(0.8, 0.5), (40, 0)])
def test_a_mistyped_anchor_does_not_bend_a_chart(shift):
    points = horseshoe(1)
    anchors = {row: points[row] for row in (2, 20, 40)} | {57: points[57] + shift}
    assert np.median(chart_errors(points, region_of(points, 30, anchors))) < 0.1


def test_a_region_is_bounded_and_holds_the_nearest_devices():
    points = np.random.default_rng(2).uniform(-5, 5, (400, 2))
    points[0] = 0
    rows = [int(name) for name in region_of(points, 0).ids]
    assert len(rows) == MOST_MEMBERS
    assert set(np.flatnonzero(np.linalg.norm(points, axis=1) < 1.5)) <= set(rows)


def test_no_two_heads_are_neighbours_and_every_other_device_hears_one():
    field = generate(load_scenario("square", {"nodes": 60, "area.size": 105, "anchors.count": 6}))
    simulation = Simulation(field, choose("coop", {}))
    assert simulation.settle()
    tables = {name: device.sensor.tables() for name, device in simulation.devices.items()}
    notes = {row.id: dict(row.notes) for table in tables.values() for row in table.neighbours}
    heads = {name for name, note in notes.items() if unpack(note[HEAD])}
    assert heads == {name for name, note in notes.items() if CHART in note}
    for name, table in tables.items():
        assert (name in heads) != any(row.id in heads for row in table.neighbours)


def test_a_lobe_that_hangs_on_one_device_is_ambiguous_and_covered():
    truth = {f"g{x}{y}": (6.0 * x, 6.0 * y + x % 2) for x in range(3) for y in range(3)}
    truth |= {"h1": (20, 6), "h2": (21, 9), "j1": (29, 6.5)}
    truth |= {"a": (37, 9), "b": (38.5, 5), "c": (42, 12), "d": (44, 7), "e": (47, 12)}
    links = [
        Link(a, b, gap + 0.03 * np.sin(7 * gap))
        for a in truth
        for b in truth
        if a < b and (gap := float(np.hypot(*np.subtract(truth[a], truth[b])))) < 10
    ]
    anchors = {name: truth[name] for name in ("g00", "g20", "g02")}
    solution = locate(Network.from_links(anchors, links), "coop")
    for name in "ce":
        estimate = solution[name]
        assert estimate.status == Status.AMBIGUOUS
        assert np.hypot(estimate.x - truth[name][0], estimate.y - truth[name][1]) < estimate.radius


def test_ids_too_long_to_relay_cost_only_the_charts():
    changes = {"nodes": 40, "area.size": 45, "anchors.count": 5}
    field = generate(load_scenario("square", changes))
    long = {name: name.rjust(150, "x") for name in field.network.ids}
    anchors = {long[name]: at for name, at in field.network.anchors.items()}
    network = replace(field.network, ids=tuple(long.values()), anchors=anchors)
    result = score(locate(network, "coop"), {long[n]: at for n, at in field.truth.items()})
    assert result.located_share == 1
    assert result.mean_error < 0.05 * field.radio_range
