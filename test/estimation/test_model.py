"""The measurement model against numerical references."""

from dataclasses import replace

import numpy as np
import pytest

from multihop import generate
from multihop.core.components import split
from multihop.estimation.connectivity import fit_connectivity
from multihop.estimation.information import Linearization, Normal
from multihop.estimation.learning import first_model, with_walls
from multihop.estimation.maps.floor_plan import FloorPlan
from multihop.estimation.noise import fit_noise
from multihop.estimation.readings import RangeLaw
from multihop.estimation.state import Guide, Law, Prior
from multihop.numerics.areas import Area

STEP = 1e-6


def part_and_truth(field, network=None):
    part = split(network or field.network)[0][0]
    return part, np.array([field.truth[name] for name in part.ids]) - part.origin


def square(nodes, dimensions=2, **radio):
    scenario = {
        "area": {"shape": "square", "size": 100},
        "nodes": nodes,
        "dimensions": dimensions,
        "deployment": {"lowest": 0, "highest": 30} if dimensions == 3 else {},
        "anchors": {"count": 5},
        "radio": radio,
        "ranging": {"noise": "gaussian"},
    }
    return generate(scenario)


def with_every_unknown(dimensions, quantities):
    """A model with missing links, biases, limits, a map and priors, and a state off its optimum."""
    field, rng = square(25, dimensions, range=45, doi=0.2), np.random.default_rng(1)
    links = field.network.links
    rssi = np.clip(-40 - 30 * np.log10(links.range), -86, -75)
    values = {"range": links.range, "rssi": rssi, "prr": 1 - links.range / 60}
    kinds = np.array(quantities)[np.arange(len(links)) % len(quantities)]
    links = replace(links, **{q: np.where(kinds == q, v, np.nan) for q, v in values.items()})
    hardware = replace(field.network.hardware, anchor_radius={"0": 5.0})
    network = replace(field.network, links=links, hardware=hardware)
    if dimensions == 2:
        network = replace(network, anchors={n: (*at, 6.0) for n, at in network.anchors.items()})
    else:
        network = replace(network, hardware=replace(network.hardware, side="above"))
    part, truth = part_and_truth(field, network)
    model, state = first_model(part, truth + rng.normal(0, 4, truth.shape), part.is_anchor)
    priors, readings = dict(model.priors), model.readings
    if "range" in quantities:
        priors |= {Law.STRETCH: Prior(0.1, 1), Law.OFFSET: Prior(0.1, 1)}
        readings = replace(readings[0], law=RangeLaw(40.0)), *readings[1:]
    area = Area.of_shape("o", 100)
    model = with_walls(model, state, FloorPlan.of(area, part.origin, 3.0))
    priors[Law.WALL], state = model.priors[Law.WALL], state.with_law(Law.WALL, 0.2)
    guide = Guide(truth, rng.uniform(0, 0.2, truth.shape))
    scales = np.full(len(part), 0.2)
    model = replace(model, readings=readings, priors=priors, bias_scales=scales, guide=guide)
    return model, replace(state, biases=rng.normal(0, 0.1, len(part)))


def slopes(function, model, state):
    """Numerical ones: by each coordinate and the bias of each device, and by each law."""
    count, dimensions = state.points.shape

    def slope(moved):
        return (function(moved(STEP)) - function(moved(-STEP))) / (2 * STEP)

    def along(unit):
        return lambda h: replace(
            state, points=state.points + h * unit[:, :-1], biases=state.biases + h * unit[:, -1]
        )

    units = np.eye(count * (dimensions + 1)).reshape(-1, count, dimensions + 1)
    by_law = [slope(lambda h, k=k: state.with_law(k, state.laws[k] + h)) for k in model.priors]
    return np.array([slope(along(unit)) for unit in units]), np.array(by_law)


MIXES = pytest.mark.parametrize("quantities", [("range", "rssi", "prr"), ("rssi",), ("prr",)])


@MIXES
@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_gradient_by_every_unknown_matches_the_numerical_one(dimensions, quantities):
    model, state = with_every_unknown(dimensions, quantities)
    assert len(quantities) == 1 or set(Law) - set(model.priors) <= {Law.HEIGHT}
    assert (Law.HEIGHT in model.priors) == (dimensions == 2)
    found = Linearization.of(model, state).gradient()
    for analytic, numerical in zip(found, slopes(model.cost, model, state), strict=True):
        assert analytic == pytest.approx(numerical, rel=1e-4, abs=1e-4)


@MIXES
@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_jacobian_of_every_reading_matches_the_numerical_one(dimensions, quantities):
    model, state = with_every_unknown(dimensions, quantities)

    def expected(at):
        return np.concatenate([model.expected(each, at).values for each in model.readings])

    linear, rows = Linearization.of(model, state), np.arange(len(expected(state)))
    by_device, by_law = slopes(expected, model, state)
    jacobian = linear.jacobian(rows, linear.by_first[:, rows].T).toarray()
    assert jacobian == pytest.approx(by_device.T, abs=1e-5)
    assert linear.by_law[:, rows] == pytest.approx(by_law, abs=1e-5)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_covariance_is_the_inverse_of_the_information(dimensions):
    model, state = with_every_unknown(dimensions, ("range",))
    linear = Linearization.of(model, state)
    normal, rows = Normal(linear), np.arange(len(linear.slopes))
    jacobian = np.hstack([linear.jacobian(rows, linear.by_first.T).toarray(), linear.by_law.T])
    own = np.append(linear.priors[1], model.law_priors(state.laws)[2])
    free = np.append(normal.free, np.ones(len(model.priors), dtype=bool))
    information = jacobian.T * linear.curvatures @ jacobian + np.diag(own)
    variances = np.diag(np.linalg.inv(information[np.ix_(free, free)]))[: normal.free.sum()]
    assert (normal.root**2).sum(axis=2)[normal.free] == pytest.approx(variances, rel=0.02)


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
        reach, log_range = fit_connectivity(part, truth, np.zeros(len(part)), 0.005)
        assert np.exp(log_range) == pytest.approx(20, rel=0.05)
        assert reach.ceilings[0] > 0.95
        widths.append(reach.widths[0])
    assert widths[0] < 0.015 < 0.06 < widths[1]
