"""The parts of `joint` against numerical references."""

from dataclasses import replace

import numpy as np
import pytest

from multihop import generate
from multihop.algorithms.joint.laws import Belief, Law
from multihop.algorithms.joint.learning import first_model
from multihop.algorithms.joint.noise import fit_noise
from multihop.algorithms.joint.normal import stiffness
from multihop.algorithms.joint.reach import fit_reach
from multihop.core.components import split


def part_and_truth(field, network=None):
    part = split(network or field.network)[0][0]
    return part, np.array([field.truth[name] for name in part.ids]) - part.origin


def square(nodes, **radio):
    area = {"shape": "square", "size": 100}
    return generate(
        {
            "area": area,
            "nodes": nodes,
            "anchors": {"count": 5},
            "radio": radio,
            "ranging": {"noise": "gaussian"},
        }
    )


def test_the_gradient_by_positions_and_by_every_law_matches_the_numerical_one():
    field, rng = square(25, range=45, doi=0.2), np.random.default_rng(1)
    links = field.network.links
    kinds, rssi = np.arange(len(links)) % 3, np.maximum(-40 - 30 * np.log10(links.range), -86)
    values = links.range, rssi, 1 - links.range / 60
    columns = {
        name: np.where(kinds == i, values[i], np.nan)
        for i, name in enumerate(("range", "rssi", "prr"))
    }
    anchors = {name: (*at, 6.0) for name, at in field.network.anchors.items()}
    network = replace(field.network, anchors=anchors, links=replace(links, **columns))
    part, truth = part_and_truth(field, network)
    model, layout = first_model(part, truth + rng.normal(0, 2, truth.shape), part.is_anchor)
    beliefs = {**model.beliefs, Law.STRETCH: Belief(0.1, 1), Law.OFFSET: Belief(0.1, 1)}
    model = replace(model, beliefs=beliefs, handicaps=rng.normal(0, 0.05, len(part)))
    assert set(model.beliefs) == set(Law)
    stiff, step = stiffness(model, layout, model.terms(layout)), 1e-6

    def slope(moved):
        return (model.cost(moved(step)) - model.cost(moved(-step))) / (2 * step)

    units = np.eye(truth.size).reshape(-1, *truth.shape)
    by_position = [slope(lambda h, u=u: layout.at(layout.points + h * u)) for u in units]
    by_law = [slope(lambda h, k=k: layout.with_law(k, layout.laws[k] + h)) for k in model.beliefs]
    assert stiff.gradient == pytest.approx(by_position, rel=1e-4, abs=1e-5)
    assert stiff.law_gradient == pytest.approx(by_law, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("grows", [False, True])
def test_the_noise_is_learnt_through_blocked_paths(grows):
    rng = np.random.default_rng(1)
    lengths = rng.uniform(0.2, 2, 2000)
    errors = rng.normal(0, 0.1, 2000) * (lengths if grows else 1)
    errors[:200] += rng.uniform(1, 5, 200)
    spread, tails = fit_noise(errors, lengths, 0.25)
    assert spread.deviation == pytest.approx(0.1, rel=0.15)
    assert (spread.growth > 0.8) == grows
    assert tails.shares[1].sum() > 3 * tails.shares[0].sum()


def test_the_edge_of_the_reach_is_sharp_for_a_disk_and_wide_for_an_irregular_radio():
    widths = []
    for doi in (0.0, 0.3):
        part, truth = part_and_truth(square(200, range=20, doi=doi))
        reach, log_range, _ = fit_reach(part, truth, np.zeros(len(part)), 0.005)
        assert np.exp(log_range) == pytest.approx(20, rel=0.05)
        assert reach.ceilings[0] > 0.95
        widths.append(reach.widths[0])
    assert widths[0] < 0.015 < 0.06 < widths[1]
