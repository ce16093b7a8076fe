"""The robot's localizer, driven through small fields whose sensors err in known ways."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import multihop
from multihop.core.estimate import RADIUS_IN_DEVIATIONS, Estimate, Fix, Solution
from multihop.core.hardware import RangeError
from multihop.evaluation.robot.score import Scorecard, errors
from multihop.evaluation.robot.trial import trial, tuning_for
from multihop.numerics.poses import UNKNOWN_HEADING_VARIANCE, Belief, Pose, wrap
from multihop.protocol.samples import Sample
from multihop.simulation.robot.drive import ODOMETRY_RATE
from multihop.simulation.robot.mission import Mission
from multihop.tracking.robot.localizer import RobotLocalizer
from multihop.tracking.settings import Tuning
from multihop.tracking.status import State

HALL = {
    "area": {"shape": "square", "size": 20},
    "nodes": 30,
    "anchors": 3,
    "radio": {"range": 7},
    "ranging": {"noise": "absolute", "size": 0.1},
}
TOUR = Mission(((15, 5), (12, 15), (4, 12), (6, 4)), speed=1.5, tag_x=0.3, tag_y=-0.2)
CORNERS = {"a": 0j, "b": 10 + 0j, "c": 10 + 8j, "d": 8j}


def located(field, own=0.05, shared=0j, deviation=0.05):
    """Sensors that are off by an error of their own and a shared one, and claim a deviation."""
    rng = np.random.default_rng(0)
    shift = np.array([shared.real, shared.imag])
    places = {n: rng.normal(p, own) + shift for n, p in field.truth.items()}
    radius = deviation * RADIUS_IN_DEVIATIONS
    return Solution("", {n: Fix(p, radius).as_estimate(n) for n, p in places.items()})


def drive(seconds, mission=TOUR, scenario=HALL, localizer=None, **faults):
    field = multihop.generate(scenario)
    moments = trial(field, located(field, **faults), mission, localizer)
    return list(islice(moments, round(seconds * ODOMETRY_RATE)))


def figures(moments):
    card = Scorecard()
    for moment in moments:
        card.hear_truth(moment.time, moment.truth)
        if moment.belief:
            card.hear_pose(moment.time, moment.belief)
    return card.figures


def assert_on_target(moments):
    result = figures(moments)
    assert result["position_rmse"] < 0.25
    assert result["heading_rmse"] < 5
    assert result["coverage"] >= 0.9


def miss(moment):
    return abs(moment.belief.pose.position - moment.truth.position)


class Bench:
    """A localizer among a few anchors, fed by hand with exact values."""

    def __init__(self, anchors=CORNERS, **tuning):
        self.localizer, self.anchors, self.now = RobotLocalizer(Tuning(**tuning)), anchors, 0.0
        for name, place in anchors.items():
            self.localizer.hear_estimate(Estimate.anchor(name, place.real, place.imag))

    def step(self, truth, odometry=None, ranges=True, rise=0.0, extra=None):
        self.now += 0.1
        if odometry is not None:
            self.localizer.hear_odometry(self.now, odometry)
        for name, place in self.anchors.items() if ranges else ():
            length = math.hypot(abs(truth - place), rise) + (extra or {}).get(name, 0.0)
            self.localizer.hear_range(self.now, name, Sample("tag", name, length), rise)
        return self.localizer.update(self.now)

    def stand(self, truth, steps=12, **options):
        return [self.step(truth, Pose(), **options) for _ in range(steps)][-1]

    def go(self, start, steps=30, **options):
        """Straight ahead at 1 m/s."""
        ways = 0.1 * np.arange(steps)
        return [self.step(start.place(way), Pose(way), **options) for way in ways][-1]


def test_it_meets_its_targets_from_an_unknown_pose_despite_wild_ranges():
    moments = drive(15, replace(TOUR, outliers=0.15))
    assert_on_target(moments)
    assert moments[-1].state == State.TRACKING


def test_the_heading_is_unknown_until_the_robot_moves():
    bench = Bench()
    still = bench.stand(3 + 2j)
    assert still.pose.position == pytest.approx(3 + 2j, abs=0.05)
    assert still.covariance[2, 2] == pytest.approx(UNKNOWN_HEADING_VARIANCE)
    assert bench.localizer.state == State.NO_HEADING
    assert bench.go(Pose(3 + 2j, 2.0)).pose.yaw == pytest.approx(2.0, abs=0.03)
    assert bench.localizer.state == State.TRACKING


def test_the_pose_is_that_of_the_base_and_not_of_the_tag():
    mission = replace(TOUR, tag_x=0.8, tag_y=0.5)
    assert figures(drive(8, mission))["position_rmse"] < 0.15
    assert figures(drive(8, mission, localizer=RobotLocalizer(Tuning())))["position_rmse"] > 0.6


def test_an_error_that_all_sensors_share_stays_inside_the_ellipse():
    moments = drive(15, own=0.1, shared=0.3 + 0.2j, deviation=0.28)
    assert figures(moments)["position_rmse"] > 0.3
    assert figures(moments)["coverage"] > 0.95


def test_sensors_that_are_worse_than_they_claim_widen_the_ellipse():
    assert figures(drive(10, own=0.4, deviation=0.05))["coverage"] > 0.85


def test_a_delay_in_the_tags_antenna_is_learnt():
    bench, start = Bench(), Pose(1 + 1j, 0.6)
    belief = bench.go(start, 90, extra=dict.fromkeys(CORNERS, 0.15))
    assert belief.pose.position == pytest.approx(start.place(8.9), abs=0.06)


def test_standing_still_does_not_average_the_sensors_errors_away():
    moments = drive(15, Mission(((10, 10),)), own=0.3, deviation=0.3)
    early, late = (np.trace(moments[row].belief.covariance[:2, :2]) for row in (50, -1))
    assert late > 0.7 * early > 0.02


def test_a_blocked_path_is_ignored_for_as_long_as_it_lasts():
    bench = Bench({**CORNERS, "e": 5 + 9j})
    bench.stand(3 + 2j)
    belief = bench.go(Pose(3 + 2j, 0.5), 50, extra={"c": 0.6})
    assert belief.pose.position == pytest.approx(Pose(3 + 2j, 0.5).place(4.9), abs=0.06)
    assert bench.localizer.tracker.rejected >= 45


def test_ranges_that_are_noisier_than_stated_widen_the_ellipse():
    localizer = RobotLocalizer(Tuning(RangeError(0.1), TOUR.tag_x, TOUR.tag_y))
    noisy = {**HALL, "ranging": {"noise": "absolute", "size": 0.5}}
    assert figures(drive(12, scenario=noisy, localizer=localizer))["coverage"] > 0.9
    assert 0.4 < localizer.tracker.quantities[0].spread.deviation < 0.6


def test_without_ranges_the_covariance_grows_and_holds_the_truth():
    moments = drive(18, replace(TOUR, outage_at=5, outage_length=10))
    blind = [moment for moment in moments if 5 < moment.time < 14.9]
    sizes = [np.linalg.det(moment.belief.covariance) for moment in blind[::20]]
    assert sizes == sorted(sizes)
    assert np.trace(blind[-1].belief.covariance) > 10 * np.trace(blind[0].belief.covariance)
    assert all(errors(moment.belief, moment.truth)[2] for moment in blind)
    assert blind[-1].state == State.NO_RANGES
    assert moments[-1].state == State.TRACKING
    assert miss(moments[-1]) < 0.2


def test_it_admits_to_a_kidnapping_at_once_and_recovers():
    moments = drive(14, replace(TOUR, kidnap_at=5))
    after = [moment for moment in moments if moment.time > 5.5]
    assert abs(moments[130].truth.position - moments[120].truth.position) > 5
    assert all(miss(m) < 1 or m.state == State.LOST for m in after)
    assert_on_target(after)


@pytest.mark.parametrize("shove", [0.5, 2j])
def test_it_recovers_from_a_small_shove(shove):
    bench = Bench()
    bench.stand(3 + 2j)
    assert bench.stand(3 + 2j + shove, 30).pose.position == pytest.approx(3 + 2j + shove, abs=0.1)


def test_a_mirror_image_is_no_fix_until_a_turn_tells_them_apart():
    bench = Bench({"a": 0j, "b": 6 + 0j})
    start = Pose(2 + 3j, 0.3)
    assert bench.go(start) is None
    for way in 0.1 * np.arange(1, 30):
        odometry = Pose(2.9 + 1j * way, math.pi / 2)
        belief = bench.step(start.then(odometry).position, odometry)
    assert belief.pose.position == pytest.approx(start.then(odometry).position, abs=0.3)


def test_sensors_that_are_unsure_of_their_place_give_no_fix():
    bench = Bench()
    bench.localizer.hear_estimate(Estimate.unlocated("a", "is switched off"))
    bench.localizer.hear_estimate(Fix(np.array([10.0, 0.0]), 9, ambiguous=True).as_estimate("b"))
    assert bench.stand(3 + 2j) is None
    assert bench.localizer.correction is None


def test_a_given_pose_holds_without_ranges_and_yields_to_them_if_it_is_wrong():
    bench = Bench(tag_x=0.5)
    bench.localizer.set_pose(Belief(Pose(8 + 6j, 1.0), np.diag([0.25, 0.25, 0.07])))
    given = bench.stand(0j, ranges=False)
    assert (given.pose.position, given.pose.yaw) == pytest.approx((8 + 6j, 1.0))
    assert np.diag(given.covariance) == pytest.approx([0.25, 0.25, 0.07], rel=0.05)
    assert bench.stand(2 + 2j, 30).pose.position == pytest.approx(2 + 2j, abs=0.15)


def test_the_correction_carries_odometry_onto_the_pose_even_after_odometry_is_reset():
    bench, start = Bench(), Pose(3 + 2j, 1.0)
    belief = bench.go(start)
    assert bench.localizer.correction.place(2.9) == pytest.approx(belief.pose.position)
    assert abs(wrap(bench.localizer.correction.yaw - 1.0)) < 0.03
    after = bench.step(start.place(2.9), Pose(500j, 2.0))
    assert after.pose.position == pytest.approx(belief.pose.position, abs=0.03)
    assert bench.localizer.correction.place(500j) == pytest.approx(after.pose.position)


def test_a_late_range_counts_for_where_the_robot_was():
    bench, start = Bench(), Pose(2 + 2j, 0.4)
    bench.go(start)
    for way in 0.1 * np.arange(30, 60):
        belief = bench.step(None, Pose(way), ranges=False)
        for name, place in CORNERS.items():
            sample = Sample("tag", name, abs(start.place(way - 0.8) - place))
            bench.localizer.hear_range(bench.now - 0.8, name, sample)
    assert belief.pose.position == pytest.approx(start.place(5.9), abs=0.05)
    assert bench.localizer.tracker.rejected == 0


def test_slant_ranges_are_levelled():
    assert Bench().stand(1 + 1j, rise=2.5).pose.position == pytest.approx(1 + 1j, abs=0.05)


def test_without_odometry_there_is_a_position_but_no_correction():
    bench = Bench()
    belief = [bench.step(2 + 2j + 0.1 * step) for step in range(40)][-1]
    assert belief.pose.position == pytest.approx(5.9 + 2j, abs=0.1)
    assert (bench.localizer.state, bench.localizer.correction) == (State.NO_ODOMETRY, None)


def test_signal_strengths_do_where_there_are_no_ranges():
    scenario = {**HALL, "ranging": {"noise": "rssi", "size": 3, "exponent": 2.2, "power": -52}}
    assert tuning_for(multihop.generate(scenario), TOUR).rssi_exponent == Tuning().rssi_exponent
    result = figures(drive(12, scenario=scenario))
    assert result["position_rmse"] < 0.7
    assert result["coverage"] > 0.9


def test_more_sensors_than_slots_are_no_harm():
    assert_on_target(drive(6, scenario={**HALL, "nodes": 160}))


def test_the_scale_of_the_ranges_and_each_sensors_delay_are_learnt():
    ranging = {**HALL["ranging"], "scale": 1.07, "delay": 0.2, "delay_spread": 0.15}
    result = figures(drive(15, scenario={**HALL, "ranging": ranging}, own=0.0))
    assert result["position_rmse"] < 0.1
    assert result["coverage"] > 0.9


@pytest.mark.parametrize("mirrored", [False, True])
def test_mirrored_anchors_are_named_after_a_turn_and_give_no_correction(mirrored):
    bench, rng = Bench(), np.random.default_rng(0)
    for angle in 0.05 * np.arange(100):
        place = 2j - 2j * np.exp(1j * angle)
        truth = 5 + 4j + (place - 2j).conjugate() if mirrored else 5 + 2j + place
        noise = dict(zip(CORNERS, rng.normal(0, 0.1, 4), strict=True))
        belief = bench.step(truth, Pose(place, wrap(angle)), extra=noise)
    assert bench.localizer.state == (State.MIRRORED if mirrored else State.TRACKING)
    assert (bench.localizer.correction is None) == mirrored
    assert belief.pose.position == pytest.approx(truth, abs=0.2)


def test_an_unknown_heading_holds_still_while_the_robot_does():
    bench, rng = Bench(tag_x=0.2), np.random.default_rng(1)
    for _ in range(100):
        noise = dict(zip(CORNERS, rng.normal(0, 0.1, 4), strict=True))
        belief = bench.step(3 + 2j, Pose(rng.normal(0, 1e-3)), extra=noise)
        assert belief.pose.yaw == 0
