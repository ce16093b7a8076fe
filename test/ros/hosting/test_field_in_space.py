"""A running field with heights and antenna delays."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from graph import FIELD, Client, Program, read_positions, scenario_file
from multihop_localization import msg
from visualization_msgs.msg import MarkerArray

import multihop

HALL = {
    "nodes": 24,
    "dimensions": 3,
    "deployment": {"lowest": 0, "highest": 20},
    "anchors": {"count": 8, "placement": "spread"},
    "radio": {"range": 45},
    "ranging": {"noise": "absolute", "size": 0.03, "delay": 0.4, "delay_spread": 0.3},
}


@pytest.mark.parametrize("algorithm", ["coop", "joint"])
def test_poses_markers_and_the_file_have_heights_and_biases(tmp_path, algorithm):
    path, out = scenario_file(tmp_path, **HALL, algorithm=algorithm), tmp_path / "positions.csv"
    field = multihop.generate(path)
    expected = multihop.locate(field, algorithm)["20"]
    with Program(tmp_path, *FIELD, path, "--out", out), Client() as client:
        client.follow(PoseWithCovarianceStamped, "/sensor_20/pose")
        client.follow(MarkerArray, "/field/markers")
        client.follow(msg.Biases, "/field/biases")
        client.settle()
        client.idle(1)
        pose, biases = client.receive("/sensor_20/pose").pose, client.receive("/field/biases")
        layers = {marker.ns: marker for marker in client.receive("/field/markers").markers}
        client.wait(out.exists, "the positions")
    place = pose.pose.position
    assert (place.x, place.y, place.z) == pytest.approx(expected.position, abs=1e-3)
    assert math.dist(expected.position, field.truth["20"]) < 0.2
    covariance = np.reshape(pose.covariance, (6, 6))[:3, :3]
    assert covariance == pytest.approx(covariance.T)
    assert 0 < np.linalg.eigvalsh(covariance).min() <= covariance[2, 2] < expected.radius**2
    found = dict(zip(biases.ids, biases.range_biases, strict=True))
    assert found["20"] == pytest.approx(expected.range_bias, abs=1e-3)
    heights = sorted(position[2] for position in field.network.anchors.values())
    assert sorted(point.z for point in layers["anchors"].points) == pytest.approx(heights)
    row = read_positions(out.read_text())["20"]
    assert float(row["z"]) == pytest.approx(expected.z, abs=1e-3)
    assert float(row["range_bias"]) == pytest.approx(expected.range_bias, abs=1e-3)
