"""Faults on the real graph. A fast /clock shortens the minutes that expiry takes."""

import contextlib
import math

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from graph import FIELD, Client, Program, agrees, mean_error, place, scenario_file
from multihop_localization import msg
from visualization_msgs.msg import MarkerArray

import multihop
from multihop.algorithms.framework.registry import choose
from multihop.protocol.frames import MAX_ANCHORS, Advert, Beacon, Frame, Kind
from multihop.ros.messages.frames import frame_message


@contextlib.contextmanager
def running(folder, **changes):
    path = scenario_file(folder, **changes)
    field = multihop.generate(path)
    with Program(folder, *FIELD, path, "--use-sim-time") as program, Client() as client:
        client.follow_estimates(field.network.ids)
        client.clock_runs = True
        client.settle()
        yield field, client
        assert "Traceback" not in program.stderr
        assert "starting it again" not in program.stderr


def table_of(client, name):
    client.follow(msg.HopCounts, f"/sensor_{name}/hop_counts")
    return client.receive(f"/sensor_{name}/hop_counts")


def seconds(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


@pytest.mark.parametrize(
    "faults",
    [{"loss": 0.3, "delay": 0.5, "duplicates": 0.2}, {"preset": "802.15.4", "loss": 0.2}],
    ids=["frames", "packets"],
)
def test_losses_hardly_change_the_error(tmp_path, faults):
    lossless = multihop.generate(scenario_file(tmp_path))
    expected = multihop.score(multihop.locate(lossless), lossless.truth).mean_error
    with running(tmp_path, radio={"range": 20, **faults}) as (field, client):
        client.wait(lambda: client.diagnosed("localization")["settled"] == "true", "diagnostics")
        assert client.diagnosed("localization")["located_share"] == "1"
        assert float(client.diagnosed("score")["mean_error"]) <= 1.25 * expected
        assert mean_error(client.estimates, field.truth) <= 1.25 * expected


class TestDevicesThatComeAndGo:
    DEAD = ("0", "7", "8", "9")

    @pytest.fixture(scope="class")
    @classmethod
    def settled(cls, tmp_path_factory):
        events = [
            {"at": 6, "stop": list(cls.DEAD)},
            {"at": 7, "start": 10},
            {"at": 8, "restart": [1, 11]},
            {"at": 9, "move": 2, "to": [20, 20]},
        ]
        with running(tmp_path_factory.mktemp("events"), events=events) as (field, client):
            expected = multihop.locate(field)
            client.wait(lambda: agrees(client.estimates, expected, 0.5), "the simulator's result")
            yield field, client

    def test_the_dead_leave_every_table(self, settled):
        field, client = settled
        for name in set(field.network.ids) - set(self.DEAD):
            table = table_of(client, name)
            assert not set(self.DEAD) & {*table.anchor_ids, *table.neighbour_ids}
            assert max(table.hops) < 6

    def test_the_dead_withdraw_their_poses(self, settled):
        _, client = settled
        for name in ("7", "12"):
            client.follow(PoseWithCovarianceStamped, f"/sensor_{name}/pose")
        client.receive("/sensor_12/pose")
        client.idle(0.5)
        assert "/sensor_7/pose" not in client.last
        assert (client.estimates["7"].status, client.estimates["7"].radius) == (
            "unlocated",
            math.inf,
        )

    @pytest.mark.parametrize("name", ["10", "11"])
    def test_a_late_or_restarted_device_is_heard_and_located(self, settled, name):
        field, client = settled
        estimate = client.estimates[name]
        assert math.dist(place(estimate), field.truth[name]) <= estimate.radius < math.inf
        assert name in table_of(client, table_of(client, name).neighbour_ids[0]).neighbour_ids

    def test_a_restarted_and_a_moved_anchor_are_in_the_tables(self, settled):
        field, client = settled
        table = table_of(client, "12")
        places = dict(
            zip(table.anchor_ids, zip(table.anchor_x, table.anchor_y, strict=True), strict=True)
        )
        assert (places["1"], places["2"]) == (field.truth["1"], (20, 20))


def forged(origins=("ghost",), **fields):
    adverts = (Advert(Beacon(o, 1, Kind.ANCHOR, (1.0, 2.0), 50), ((3, 9.0, 9),)) for o in origins)
    message = frame_message(Frame("stranger", 1, 0, 1, adverts=tuple(adverts)))
    for name, value in fields.items():
        setattr(message, name, value)
    return msg.Reception(frame=message, has_range=True, range=5.0)


class TestASettledField:
    @pytest.fixture(scope="class")
    @classmethod
    def settled(cls, tmp_path_factory):
        with running(tmp_path_factory.mktemp("settled")) as both:
            yield both

    def test_a_subscriber_that_starts_30_s_later_gets_every_pose_and_the_markers(self, settled):
        field, client = settled
        later = client.status.elapsed + 30
        client.wait(lambda: client.status.elapsed > later, "30 s")
        with Client() as late:  # The clock now stands still, so nothing is published anew.
            late.follow(MarkerArray, "/field/markers")
            for name in field.network.ids:
                late.follow(PoseWithCovarianceStamped, f"/sensor_{name}/pose")
            for name, estimate in client.estimates.items():
                assert place(late.receive(f"/sensor_{name}/pose").pose) == place(estimate)
            assert late.receive("/field/markers").markers

    def test_one_subscription_in_each_process_follows_the_clock(self, settled):
        _, client = settled
        assert client.node.count_subscribers("/clock") == 2
        assert all(1000 < seconds(e) <= client.sim_time for e in client.estimates.values())

    def test_nothing_runs_in_a_pause_and_nobody_expires_in_a_leap(self, settled):
        _, client = settled
        client.clock_runs = False
        client.idle(1.0)
        paused, before = client.status, dict(client.estimates)
        client.idle(1.5)
        assert client.status == paused
        client.sim_time += 3600
        client.clock_runs = True
        client.wait(lambda: client.status.elapsed > paused.elapsed + 25, "the field to go on")
        assert client.status.elapsed < paused.elapsed + 1000
        assert client.estimates == before

    def test_stamps_and_timers_follow_a_reset(self, settled):
        _, client = settled
        client.sim_time, later = 1.0, client.status.elapsed + 10
        client.wait(lambda: client.status.elapsed > later, "the field to go on")
        client.wait(lambda: max(map(seconds, client.estimates.values())) < 1000, "new stamps")
        assert seconds(client.status) <= client.sim_time
        assert client.status.settled

    def test_malformed_frames_are_dropped_and_counted_by_reason(self, settled):
        field, client = settled
        negative = forged()
        negative.range = -1.0
        cases = {
            "position is not finite": forged(x=[math.nan]),
            "path length is negative or not finite": forged(route_lengths=[math.inf]),
            "range is negative or not finite": negative,
            "arrays are of unequal length": forged(y=[]),
            "hop count is absurd": forged(route_hops=[60000]),
            "beacon is of an unknown kind": forged(kinds=[9]),
            "too many anchors": forged([f"ghost{i}" for i in range(3 * MAX_ANCHORS)]),
        }
        inbox = client.publisher(msg.Reception, "/sensor_9/inbox")
        for message in cases.values():
            inbox.publish(message)
        client.wait(lambda: client.diagnosed("traffic")["dropped"] == str(len(cases)), "the count")
        assert all(client.diagnosed("traffic")[f"dropped: {reason}"] == "1" for reason in cases)
        assert "stranger" not in table_of(client, "9").neighbour_ids
        assert agrees(client.estimates, multihop.locate(field))

    def test_a_flood_of_invented_anchors_leaves_tables_bounded_and_expires(self, settled):
        field, client = settled
        limit = 1 + choose("mlgs").parameters.max_anchors
        table_of(client, "9")
        ghosts = [f"ghost{i}" for i in range(2 * MAX_ANCHORS)]
        flood = forged(ghosts, route_hops=[1] * len(ghosts))
        client.publisher(msg.Reception, "/sensor_9/inbox").publish(flood)

        def anchors():
            return set(client.last["/sensor_9/hop_counts"].anchor_ids)

        client.wait(lambda: "ghost0" in anchors(), "the flood")
        assert len(anchors()) <= limit
        client.wait(lambda: anchors() == set(field.network.anchors), "its expiry")
        expected = multihop.locate(field)
        client.wait(lambda: agrees(client.estimates, expected), "the estimates of before")
