"""How `coop` divides a field, and what comes of the regions."""

from dataclasses import replace

import numpy as np
import pytest

from multihop import Hardware, Link, Network, generate, load_scenario, locate, score
from multihop.algorithms.coop.cells import WHOLE, branches
from multihop.algorithms.coop.records import key_of
from multihop.protocol.frames import MAX_PAYLOAD


def square(nodes, reach, **overrides):
    settings = {"nodes": nodes, "radio.range": reach, "connected": True, **overrides}
    return generate(load_scenario("square", settings))


def cells_of(network, region, load=100):
    """Let the devices answer each other's notes until none changes. Their branches, by head."""
    keys, pairs = [key_of(name) for name in network.ids], network.pairs
    near = {key: {} for key in keys}
    for a, b, length in zip(pairs.source, pairs.target, pairs.range, strict=True):
        near[keys[a]][keys[b]] = near[keys[b]][keys[a]] = length**0.5
    notes, before = dict.fromkeys(keys, ()), None
    for _ in range(300):
        before, notes = (
            notes,
            {
                key: branches(
                    key, load, {k: (w, notes[k]) for k, w in near[key].items()}, own, region
                )
                for key, own in notes.items()
            },
        )
        if notes == before:
            break
    assert notes == before
    cells = {}
    for own in notes.values():
        cells.setdefault(own[-1].head, []).append(own[-1])
    return cells


@pytest.mark.parametrize(
    ("nodes", "reach", "region"), [(60, 50, 150), (400, 22, 150), (200, 30, 40)]
)
def test_every_device_is_in_one_cell_that_fits_a_region(nodes, reach, region):
    cells = cells_of(square(nodes, reach).network, region)
    assert (len(cells) == 1) == (nodes <= region)
    for cell in cells.values():
        assert {branch.verdict for branch in cell} == {WHOLE}
        assert [branch.size for branch in cell if branch.parent is None] == [len(cell)]
        assert len(cell) <= region


def test_a_cell_is_split_when_the_records_of_a_branch_would_not_fit_a_note():
    cells = cells_of(square(100, 40).network, 150, load=6000)
    assert len(cells) > 1
    assert max(branch.load for cell in cells.values() for branch in cell) < MAX_PAYLOAD


@pytest.mark.parametrize(
    "overrides",
    [{}, {"ranging": "rssi"}, {"ranging": "prr"}, {"ranging": "none"}, {"ranging.delay_spread": 2}],
    ids=["ranges", "rssi", "prr", "hops", "delays"],
)
def test_a_network_of_one_region_gets_the_answer_of_joint(overrides):
    network = replace(
        square(60, 60, **{"anchors.count": 6}, **overrides).network, hardware=Hardware()
    )
    ours, theirs = locate(network, "coop"), locate(network, "joint")
    assert ours.traffic.frames > len(network.ids)
    for name, expected in theirs.estimates.items():
        found = ours[name]
        assert found.status == expected.status
        assert found.position == pytest.approx(expected.position, abs=0.01)
        assert found.radius == pytest.approx(expected.radius, rel=0.01)
        assert found.range_bias == pytest.approx(expected.range_bias, abs=0.01)


@pytest.mark.parametrize(
    "anchors", [{"count": 12}, {"count": 4, "placement": "corners"}], ids=["many", "corners"]
)
def test_small_regions_agree_with_each_other(anchors):
    field = square(130, 36, anchors=anchors)
    result = score(locate(field, "coop", {"region": 60}), field.truth).in_units_of(36)
    assert result.located_share == 1
    assert result.mean_error < 0.08
    assert result.coverage >= 0.85


def test_the_longest_ids_fit_the_frames():
    field = square(120, 45)
    long = {name: name.rjust(200, "ü") for name in field.network.ids}
    anchors = {long[name]: at for name, at in field.network.anchors.items()}
    network = replace(field.network, ids=tuple(long.values()), anchors=anchors)
    result = score(locate(network, "coop"), {long[name]: at for name, at in field.truth.items()})
    assert result.located_share == 1
    assert result.mean_error < 0.05 * 45


def test_more_tags_than_fit_a_region_are_all_located():
    rng = np.random.default_rng(1)
    anchors = {"a": (0, 0), "b": (10, 0), "c": (10, 8), "d": (0, 8), "e": (5, 9)}
    tags = {str(i): tuple(rng.uniform((1, 1), (9, 7))) for i in range(70)}
    links = [
        Link(tag, name, float(np.hypot(*np.subtract(at, there))) + rng.normal(0, 0.05))
        for tag, at in tags.items()
        for name, there in anchors.items()
    ]
    result = score(locate(Network.from_links(anchors, links), "coop", {"region": 30}), tags)
    assert result.located_share == 1
    assert result.mean_error < 0.1
    assert result.coverage >= 0.85
