"""Each fault of real radios, against the same field without it."""

import numpy as np
import pytest

from multihop import InputError, generate, load_scenario

RSSI = {"noise": "rssi", "size": 0}


def field(**ranging):
    return generate(load_scenario("square", {"ranging": {"noise": "absolute", **ranging}}))


def per_device(links, excess):
    """The least-squares split of each link's excess between its ends, and what is left."""
    ends = np.eye(200)[links.source] + np.eye(200)[links.target]
    biases = np.linalg.lstsq(ends, excess, rcond=None)[0]
    return biases, excess - ends @ biases


def test_delays_belong_to_devices():
    links = field(delay=0.5, delay_spread=0.1).network.links
    delays, left = per_device(links, links.range - field().network.links.range)
    assert (delays.mean(), delays.std()) == pytest.approx((0.5, 0.1), abs=0.03)
    assert left == pytest.approx(0, abs=1e-9)


def test_the_scale_stretches_every_range():
    stretched = field(scale=1.07).network.links.range
    assert stretched == pytest.approx(1.07 * field().network.links.range)


def test_blocked_links_are_only_ever_long():
    excess = field(blocked=0.35, blocked_excess=2).network.links.range - field().network.links.range
    assert excess.min() == 0
    assert np.mean(excess > 0) == pytest.approx(0.35, abs=0.05)
    assert excess[excess > 0].mean() == pytest.approx(2, rel=0.2)


def test_gains_belong_to_devices():
    links = field(**RSSI, gain_spread=3).network.links
    gains, left = per_device(links, links.rssi - field(**RSSI).network.links.rssi)
    assert gains.std() == pytest.approx(3, rel=0.2)
    assert left == pytest.approx(0, abs=1e-9)


def test_nearby_links_share_their_shadowing():
    shaded = field(**RSSI, shared_shadowing=4, shadowing_distance=15)
    links, points = shaded.network.links, np.array(list(shaded.truth.values()))
    shadows = links.rssi - field(**RSSI).network.links.rssi
    middles = (points[links.source] + points[links.target]) / 2
    gaps, products = np.linalg.norm(middles[:, None] - middles, axis=2), np.outer(shadows, shadows)
    assert shadows.std() == pytest.approx(4, rel=0.25)
    assert products[(gaps > 0) & (gaps < 5)].mean() > 0.7 * shadows.var()
    assert abs(products[gaps > 60].mean()) < 0.2 * shadows.var()


def test_signals_stop_at_a_floor_and_a_ceiling_and_are_lost_below_the_sensitivity():
    clean = field(**RSSI).network.links.rssi
    lost, low, high = np.quantile(clean, [0.1, 0.3, 0.8])
    rssi = field(**RSSI, sensitivity=lost, floor=low, ceiling=high).network.links.rssi
    assert rssi == pytest.approx(np.clip(clean[clean >= lost], low, high))


def test_reception_ratios_fall_with_distance():
    lossy = field(noise="prr")
    links, points = lossy.network.links, np.array(list(lossy.truth.values()))
    shares = np.linalg.norm(points[links.source] - points[links.target], axis=1) / lossy.radio_range
    assert np.isnan([links.range, links.rssi]).all()
    assert links.prr[shares < 0.3].mean() > 0.9 > 0.4 > links.prr[shares > 0.9].mean() > 0


def test_a_share_of_the_links_in_range_is_missing():
    fewer = generate(load_scenario("square", {"radio.missing": 0.3})).network.links
    assert len(fewer) / len(generate("square").network.links) == pytest.approx(0.7, abs=0.05)


def test_devices_stand_on_storeys_and_ranges_are_slant():
    storeys = generate(load_scenario("storeys", {"ranging.size": 0}))
    links, points = storeys.network.links, np.array(list(storeys.truth.values()))
    levels, heights = np.divmod(points[:, 2], 3.5)
    assert set(levels) == {0, 1, 2}
    assert 0.5 <= heights.min() < heights.max() <= 2.5
    slants = np.linalg.norm(points[links.source] - points[links.target], axis=1)
    assert links.range == pytest.approx(slants)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"ranging": {"noise": "rssi", "delay": 1}}, "'delay' does not apply"),
        ({"ranging": {"noise": "absolute", "gain_spread": 1}}, "'gain_spread' does not apply"),
        ({"ranging": {"noise": "rssi", "floor": -50, "ceiling": -60}}, "below 'ceiling'"),
        ({"deployment": {"lowest": 2, "highest": 1}}, "below 'lowest'"),
        ({"dimensions": 3}, "needs heights"),
    ],
)
def test_a_key_that_cannot_work_is_refused(overrides, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("square", overrides)
