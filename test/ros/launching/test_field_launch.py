"""The launch files under the real `ros2 launch`."""

import shutil
import signal
import subprocess
from importlib.util import find_spec

import pytest
import yaml
from graph import (
    PATIENCE,
    Client,
    Program,
    is_alive,
    place,
    read_positions,
    scenario_file,
    wait_until,
)

import multihop
from multihop.core.resources import resource_path
from multihop.ros.launching.field_arguments import device_process

pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and the ros2 command are not installed; the ROS wheels lack them",
)


def launch(folder, file, **arguments):
    words = [f"{name}:={value}" for name, value in arguments.items()]
    return Program(folder, "ros2", "launch", resource_path("launch", file), *words)


def ros2_param(verb, *words):
    command = ["ros2", "param", verb, "--no-daemon", "--spin-time", "1", *words]

    def answer():  # Until discovery is done, the node is "not found".
        result = subprocess.run(
            command, capture_output=True, text=True, timeout=PATIENCE, check=False
        )
        return result.returncode == 0 and result.stdout + result.stderr

    return wait_until(answer, "ros2 param")


def test_a_launched_field_gives_the_result_of_locate(tmp_path):
    path, out = scenario_file(tmp_path, algorithm="ral"), tmp_path / "positions.csv"
    arguments = {"algorithm": "mlgs", "seed": 3, "ttl": 2, "processes": 2, "once": "true"}
    with launch(tmp_path, "field.launch.py", scenario=path, out=out, **arguments) as program:
        assert program.finish() == 0
    expected = multihop.locate(multihop.generate(path, 3), "mlgs", {"ttl": 2})
    for name, row in read_positions(out.read_text()).items():
        assert float(row["x"] or 0) == pytest.approx(expected[name].x or 0, abs=0.01)
    assert "Traceback" not in program.stdout + program.stderr


def test_no_process_outlives_a_launch_that_is_terminated(tmp_path):
    with launch(tmp_path, "field.launch.py", scenario=scenario_file(tmp_path)) as program:
        wait_until(lambda: "settled" in program.stdout, "the field to settle")
        children = program.children("multihop.ros.hosting.process")
        program.process.send_signal(signal.SIGTERM)
        wait_until(lambda: not any(map(is_alive, children)), "its processes to end")
    assert len(children) == 2


def test_bad_input_ends_the_launch_before_any_process_starts(tmp_path):
    with launch(tmp_path, "field.launch.py", scenario="sqare") as program:
        assert program.finish() != 0
    assert "did you mean 'square'" in program.stdout + program.stderr
    assert "process started" not in program.stdout


def test_a_launched_device_takes_a_file_and_answers_ros2_param(tmp_path):
    file = tmp_path / "device.yaml"
    file.write_text("/**: {ros__parameters: {id: 7, position: [0, 0], radio_range: 10}}")
    with (
        launch(tmp_path, "sensor.launch.py", params_file=file, algorithm="mlgs", ttl=4),
        Client() as client,
    ):
        client.follow_estimates(["7"])
        client.wait(lambda: "7" in client.estimates, "an estimate")
        assert client.estimates["7"].status == "anchor"
        assert "successful" in ros2_param("set", "/sensor_7/sensor", "position", "[1, 2.5]")
        client.wait(lambda: place(client.estimates["7"]) == (1, 2.5), "the new position")
        dump = ros2_param("dump", "/sensor_7/localizer")
    values = yaml.safe_load(dump)["/sensor_7/localizer"]["ros__parameters"]
    assert (values["radio_range"], values["ttl"]) == (10.0, 4)

    file.write_text(dump)
    again = device_process({"params_file": str(file)}).options["values"]
    assert (again["id"], again["algorithm"], again["ttl"]) == ("7", "mlgs", 4)


def test_rviz_opens_on_the_whole_field(tmp_path):
    from multihop.ros.launching.actions import fitted_config

    field = multihop.generate(scenario_file(tmp_path))
    view = fitted_config(field)["Visualization Manager"]["Views"]["Current"]
    for x, y in field.truth.values():
        assert max(abs(x - view["X"]), abs(y - view["Y"])) * view["Scale"] < 400
    assert view["Scale"] * 40 > 600
