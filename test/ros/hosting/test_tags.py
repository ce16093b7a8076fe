"""Tags without odometry on ROS: in a live field, and in a simulated one."""

import math
import re
import time

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from graph import FIELD, Program
from multihop_localization.msg import Links
from radios import Recorder, anchors_file, assert_ends_cleanly, pose_of, ranges_from, seconds
from visualization_msgs.msg import MarkerArray


def test_a_named_tag_and_a_device_that_sets_off_get_poses_and_trails(tmp_path):
    anchors = ("--anchors", anchors_file(tmp_path, z=2.5), "--height", 0.5)
    options = ("--live", "--algorithm", "joint", "--mobile", "T 1")
    with Program(tmp_path, *FIELD, *anchors, *options) as program, Recorder() as client:
        named = client.record(PoseWithCovarianceStamped, "/tag_T__201/pose")
        noticed = client.record(PoseWithCovarianceStamped, "/tag_n/pose")
        client.follow_estimates(["n"])
        client.follow(MarkerArray, "/field/trails")
        links, began = client.publisher(Links, "/links"), math.inf

        def way(now):
            angle = max(now - began, 0) / 3
            return 5 + 3 * math.cos(angle), 4 + 3 * math.sin(angle)

        def measure():
            for name, place in (("T 1", (1, 1)), ("n", way(time.time())), ("s", (6, 5))):
                message = ranges_from(name, place, rise=2.0)
                message.header.stamp = client.stamp()
                links.publish(message)

        def status():
            return getattr(client.estimates.get("n"), "status", None)

        client.repeat_until(measure, lambda: named and status() == "located", "a still field", 0.1)
        assert pose_of(named[-1])[:2] == pytest.approx((1, 1), abs=0.2)
        assert noticed == []
        began = time.time()
        client.repeat_until(
            measure, lambda: len(noticed) > 15 and status() == "unlocated", "motion", 0.1
        )
        assert pose_of(noticed[-1])[:2] == pytest.approx(way(seconds(noticed[-1])), abs=0.3)

        def drawn():
            return {(m.ns, m.text) for m in client.receive("/field/trails").markers}

        client.repeat_until(measure, lambda: ("tag_ids", "n") in drawn(), "its trail", 0.1)
        assert drawn() == {("trails", ""), ("tags", ""), ("tag_ids", "n"), ("tag_ids", "T 1")}
        assert client.statuses["field: links"]["moved"] == "n"
        client.wait(lambda: client.statuses["field: tags"].get("no_ranges") == "T 1, n", "silence")
        assert_ends_cleanly(program)


def test_a_scenarios_tags_are_tracked_in_space_and_scored(tmp_path):
    values = ("nodes=14", "radio.range=60", "tags.count=2", "tags.duration=6")
    words = [word for value in values for word in ("--set", value)]
    with Program(tmp_path, *FIELD, "hall", *words, "--algorithm", "joint", "--once") as program:
        assert program.finish() == 0
    score = re.search(r"tags: position RMSE \S+ m, median (\S+) m.* for (\d+)%", program.stderr)
    assert float(score[1]) < 0.3
    assert int(score[2]) > 80
