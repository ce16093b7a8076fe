"""`multihop.track` on simulated logs: tags without odometry, and robots with it."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import multihop
from multihop import Hardware, InputError, Link, Log, Network
from multihop.simulation.medium import Medium
from multihop.simulation.robot.drive import Drive, Tag
from multihop.simulation.robot.mission import Mission
from multihop.simulation.tags import simulate_log

CORNERS = {"a": (0, 0), "b": (12, 0), "c": (12, 9), "d": (0, 9)}
CEILING = {name: (*place, 3.0) for name, place in CORNERS.items()}


def simulated(scenario="tags", **overrides):
    values = {"tags.count": 1, "tags.duration": 30, **overrides}
    return simulate_log(multihop.generate(multihop.load_scenario(scenario, values)))


def by_hand(ways, anchors=CORNERS, seconds=20, rate=10, noise=0.05, pairs=None, **hardware):
    """`ways` gives each device's position at a time. All range to the anchors, or by `pairs`."""
    rng, times = np.random.default_rng(0), np.arange(seconds * rate) / rate
    pairs = pairs or [(name, anchor) for name in ways for anchor in anchors]

    def place(name, time):
        return anchors[name] if name in anchors else ways[name](time)

    links = [
        Link(a, b, math.dist(place(a, time), place(b, time)) + rng.normal(0, noise))
        for time in times
        for a, b in pairs
    ]
    truth = {
        name: np.array([(time, *way(time), math.nan, math.nan)[:5] for time in times])
        for name, way in ways.items()
    }
    network = Network.from_links(anchors, links, Hardware(**hardware))
    return Log(network, times.repeat(len(pairs))), truth


def circling(time, z=None):
    return (6 + 4 * math.cos(time / 4), 4.5 + 3 * math.sin(time / 4), *[z] * (z is not None))


def scored(log, truth, **options):
    return multihop.score_tracks(multihop.track(log, **options), truth)


def test_a_walking_tag_is_followed_despite_wild_ranges_and_smoothing_halves_the_error():
    log, truth = simulated()
    live, smooth = scored(log, truth), scored(log, truth, smooth=True)
    assert live.rmse < 0.1
    assert smooth.rmse < 0.6 * live.rmse
    assert min(live.coverage, smooth.coverage) > 0.9
    assert np.median(live.radii) < 3.5 * np.median(live.errors)


def test_a_live_position_does_not_depend_on_later_readings():
    log, _ = simulated()
    early = log.times < 15
    cut = Log(replace(log.network, links=log.network.links.take(early)), log.times[early])
    whole, part = multihop.track(log)["tag1"], multihop.track(cut)["tag1"]
    assert part.positions[:-1] == pytest.approx(whole.positions[: len(part.times) - 1])


def test_the_order_of_a_logs_rows_does_not_matter():
    log, _ = simulated(**{"tags.duration": 5})
    order = np.random.default_rng(0).permutation(len(log.times))
    mixed = Log(replace(log.network, links=log.network.links.take(order)), log.times[order])
    assert multihop.track(mixed)["tag1"].positions == pytest.approx(
        multihop.track(log)["tag1"].positions
    )


@pytest.mark.parametrize("smooth", [False, True])
def test_the_scale_the_delays_and_the_noise_are_learnt(smooth):
    faults = {"scale": 1.07, "delay": 0.2, "delay_spread": 0.2, "size": 0.3}
    log, truth = simulated(**{f"ranging.{key}": value for key, value in faults.items()})
    tracks = multihop.track(log, smooth)
    score = multihop.score_tracks(tracks, truth)
    assert score.rmse < 0.3
    assert score.coverage > 0.88
    assert any("% too long" in warning for warning in tracks.warnings)


def test_the_path_loss_law_is_learnt():
    score = scored(*simulated(ranging={"noise": "rssi", "size": 3, "exponent": 2, "power": -60}))
    assert score.rmse < 2
    assert score.coverage > 0.9


def test_a_fix_every_ten_seconds_is_as_good_as_its_own_ranges():
    score = scored(*simulated(**{"tags.rate": 0.1, "tags.in_turn": False, "tags.duration": 300}))
    assert np.median(score.errors) < 0.1
    assert np.median(score.radii) < 0.25


def test_each_of_several_tags_is_tracked_though_they_come_and_go():
    log, truth = simulated(**{"tags.count": 3, "tags.duration": 20})
    tag = np.array(log.network.ids)[log.network.links.source]
    heard = ~((tag == "tag1") & (abs(log.times - 10) < 5)) & ~((tag == "tag2") & (log.times < 8))
    log = Log(replace(log.network, links=log.network.links.take(heard)), log.times[heard])
    tracks = multihop.track(log)
    score = multihop.score_tracks(tracks, truth)
    assert list(tracks.tracks) == ["tag1", "tag2", "tag3"]
    assert tracks["tag2"].times[0] == pytest.approx(8.2, abs=0.2)
    assert np.median(score.errors) < 0.1
    assert score.coverage > 0.9


def test_a_tag_that_leaps_is_found_again():
    log, truth = by_hand({"t": lambda time: (2, 2) if time < 10 else (10, 7)})
    track = multihop.track(log)["t"]
    assert track.positions[track.times > 12] == pytest.approx(np.full((79, 2), (10, 7)), abs=0.25)
    assert scored(log, truth).longest_miss < 1
    assert np.quantile(scored(log, truth, smooth=True).errors, 0.85) < 0.2


@pytest.mark.parametrize("smooth", [False, True])
def test_a_drone_is_tracked_in_space(smooth):
    log, truth = simulated("hall", **{"tags.duration": 10, "nodes": 40, "radio.range": 25})
    score = scored(log, truth, smooth=smooth)
    assert score.rmse < 0.15
    assert score.coverage > 0.9


def test_anchors_in_one_plane_leave_the_side_open_unless_it_is_given():
    log, truth = by_hand({"t": lambda time: circling(time, 0.5)}, CEILING, dimensions=3)
    track = multihop.track(log)["t"]
    assert set(track.statuses[5:]) == {"ambiguous"}
    assert track.radii[-1] > 4
    for side, z in (("below", 0.5), ("above", 5.5)):
        track = multihop.track(log, side=side)["t"]
        assert (track.statuses[-1], track.positions[-1, 2]) == (
            "tracking",
            pytest.approx(z, abs=0.5),
        )
    assert scored(log, truth, side="below").coverage > 0.9


def test_two_anchors_give_a_radius_that_covers_both_sides():
    log, truth = by_hand({"t": circling}, {"a": (0, 0), "b": (12, 0)})
    assert multihop.track(log)["t"].statuses[-1] == "ambiguous"
    assert scored(log, truth).coverage > 0.9


@pytest.mark.parametrize("height", [0.5, None])
def test_in_the_plane_the_tags_height_is_given_or_learnt(height):
    log, truth = by_hand({"t": lambda time: circling(time, 0.5)}, CEILING, height=height)
    assert np.median(scored(log, truth).errors) < 0.08


def test_devices_at_rest_are_located_first_and_one_that_sets_off_is_not_among_them():
    still = {"p": (3, 6), "q": (9, 6), "r": (6, 1)}
    ways = {name: lambda _, at=at: at for name, at in still.items()}
    ways |= {"t": circling, "late": lambda time: (2 + max(time - 16, 0), 3)}
    pairs = [(name, anchor) for name in (*still, "late") for anchor in CORNERS]
    pairs += [(tag, name) for tag in ("t", "late") for name in still]
    log, truth = by_hand(ways, pairs=pairs)
    tracks = multihop.track(log)
    assert set(tracks.tracks) == {"t", "late"}
    for name, place in still.items():
        assert tracks.references[name].position == pytest.approx(place, abs=0.05)
    assert np.median(multihop.score_tracks(tracks, truth).errors) < 0.1


def driven(mission, seconds=40, flip=1):
    field = multihop.generate(multihop.load_scenario("tags", {"ranging.scale": 1.05}))
    drive, tag = Drive(field, mission), Tag(Medium(field), mission)
    links, times, odometry, truth = [], [], [], []
    for step in islice(range(10**6), seconds * 10):
        pose, wheels = drive.truth, drive.odometry
        odometry.append((drive.time, wheels.position.real, wheels.position.imag, wheels.yaw))
        truth.append(
            (drive.time, pose.position.real, flip * pose.position.imag, math.nan, flip * pose.yaw)
        )
        for sample in tag.measure(pose, drive.time)[step % 8 :][:1]:
            links.append(Link(*sample[:3]))
            times.append(drive.time)
        drive.advance(0.1)
    anchors = {name: (x, flip * y) for name, (x, y) in field.network.anchors.items()}
    return Log(Network.from_links(anchors, links), times, odometry), {"": np.array(truth)}


TOUR = Mission(((15, 5), (12, 12), (4, 11), (6, 4)), speed=1.0, tag_x=0.3, outliers=0.03)


def test_odometry_gives_a_heading_and_smoothing_bridges_an_outage():
    log, truth = driven(replace(TOUR, outage_at=20, outage_length=10))
    live, smooth = (multihop.track(log, each, {"tag_x": 0.3}) for each in (False, True))
    scores = [multihop.score_tracks(each, truth) for each in (live, smooth)]
    assert scores[1].rmse < min(0.12, scores[0].rmse)
    assert np.degrees(np.abs(scores[1].yaw_errors).mean()) < 3
    assert min(score.coverage for score in scores) > 0.9
    assert "no_ranges" in set(live["robot"].statuses) & set(smooth["robot"].statuses)
    assert math.isnan(live["robot"].yaws[0])
    assert (smooth["robot"].times[0], math.isfinite(smooth["robot"].yaws[0])) == (0, True)


def test_smoothing_does_not_drag_a_kidnapped_robot_across_the_floor():
    log, truth = driven(replace(TOUR, kidnap_at=20))
    score = scored(log, truth, smooth=True, parameters={"tag_x": 0.3})
    assert np.quantile(score.errors, 0.9) < 0.15
    assert score.coverage > 0.9


def test_mirrored_anchors_are_named_and_the_track_is_in_their_coordinates():
    log, truth = driven(TOUR, flip=-1)
    tracks = multihop.track(log, True, {"tag_x": 0.3})
    assert any("mirrored" in warning for warning in tracks.warnings)
    assert multihop.score_tracks(tracks, truth).rmse < 0.1


def test_a_long_log_is_smoothed_in_pieces_that_join(monkeypatch):
    monkeypatch.setattr("multihop.tracking.logs.smoothing._PIECE", 100)
    monkeypatch.setattr("multihop.tracking.logs.smoothing._OVERLAP", 30)
    assert scored(*simulated(), smooth=True).rmse < 0.06
    log, truth = driven(replace(TOUR, outage_at=8, outage_length=25))
    assert scored(log, truth, smooth=True, parameters={"tag_x": 0.3}).coverage > 0.9


@pytest.mark.parametrize(
    ("odometry", "options", "message"),
    [
        ([(0, 0, 0, 0), (9, 1, 0, 0)], {}, "any of 't', 'u': choose with --tag"),
        ([(500, 0, 0, 0), (509, 1, 0, 0)], {"tag": "t"}, "both need the same clock"),
        (None, {"mobile": ["a"]}, "'a' is an anchor"),
        (None, {"mobile": ["tt"]}, "no device 'tt'"),
        (None, {"parameters": {"tagx": 1}}, "did you mean 'tag_x'"),
        (None, {"dimensions": 3}, "every anchor's z"),
    ],
)
def test_bad_input_is_named(odometry, options, message):
    log, _ = by_hand({"t": circling, "u": lambda time: circling(time + 9)}, seconds=5)
    with pytest.raises(InputError, match=message):
        multihop.track(replace(log, odometry=odometry), **options)


def test_ranges_in_another_unit_give_no_confident_track():
    log, _ = by_hand({"t": circling}, seconds=5)
    links = replace(log.network.links, range=1000 * log.network.links.range)
    with pytest.raises(InputError, match="mm"):
        multihop.track(replace(log, network=replace(log.network, links=links)))


@pytest.mark.parametrize("smooth", [False, True])
def test_wild_ranges_that_agree_by_chance_do_not_carry_a_tag_off(smooth):
    assert scored(*simulated(**{"tags.outliers": 0.3}), smooth=smooth).rmse < 0.2


def test_a_single_fix_is_a_track_too():
    assert scored(*by_hand({"t": circling}, seconds=1, rate=1), smooth=True).rmse < 0.2


def test_odometry_that_is_reset_is_spliced():
    log, truth = driven(TOUR, seconds=20)
    log.odometry[100:, 1] += 50
    assert scored(log, truth, smooth=True, parameters={"tag_x": 0.3}).rmse < 0.1
