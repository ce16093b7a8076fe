"""What --ros-args and parameter files make of a node, with rclpy as the judge."""

import pytest
import rclpy

from multihop.core.errors import InputError
from multihop.io.sources import Source
from multihop.ros.configuration.device_settings import device_values
from multihop.ros.configuration.node_settings import adapter_values, robot_values
from multihop.ros.configuration.plan import Job, plan_field
from multihop.ros.configuration.ros_arguments import RosArguments, split

FLEET = """
/**: {ros__parameters: {bond_heartbeat_period: 0.1, tag_x: 0.5, tag_id: any}}
/left/**: {ros__parameters: {tag_id: L, odom_frame_id: left/odom}}
right: {localizer: {ros__parameters: {tag_id: R, initial_pose: {x: 2.0}, alpha1: 0.2}}}
/*/localizer: {ros__parameters: {tag_y: 0.25}}
/**/other: {ros__parameters: {tag_id: O}}
localizer: {ros__parameters: {tag_z: 3.0}}
"""


def words(text):
    return ["--ros-args", *text.split()]


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "params.yaml").write_text(text)
        return str(tmp_path / "params.yaml")

    return write


@pytest.fixture
def plain_node():
    context = rclpy.Context()
    rclpy.init(context=context)
    yield lambda arguments, **options: rclpy.create_node(
        "localizer", context=context, cli_args=arguments, namespace="/robot", **options
    )
    rclpy.shutdown(context=context)


@pytest.mark.parametrize(
    "names", ["__ns:=/left", "__ns:=/right", "__ns:=/left/rear", "__ns:=/left -r __node:=other"]
)
def test_a_file_is_matched_to_the_node_as_rclpy_does(written, plain_node, names):
    arguments = words(f"-r {names} --params-file {written(FLEET)} -p publish_rate:=5.0")
    node = plain_node(arguments, automatically_declare_parameters_from_overrides=True)
    theirs = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
    ours, defaults = (robot_values({}, None, "", each) for each in (arguments, arguments[:-4]))
    assert ours["node"] == node.get_fully_qualified_name()
    assert ours == {name: theirs.get(name, default) for name, default in defaults.items()}
    node.destroy_node()


@pytest.mark.parametrize(
    ("rules", "topic", "expected"),
    [
        ("-r /tf:=tf", "/tf", "/tf"),
        ("-r __ns:=/robot1 -r /tf:=tf", "/tf", "/robot1/tf"),
        ("-r odom:=wheels", "/odom", "/wheels"),
        ("-r pose:=/here", "pose", "/here"),
        ("-r other:/odom:=/wheels", "/odom", "/odom"),
    ],
)
def test_relative_rules_start_from_the_given_namespace(plain_node, rules, topic, expected):
    node = plain_node(RosArguments.parse(words(rules)).for_rcl)
    assert node.resolve_topic_name(topic) == expected
    node.destroy_node()


def test_a_params_file_gives_each_robot_its_own_and_ignores_other_nodes_keys(written):
    file = written(FLEET.replace(", alpha1: 0.2", ""))
    left, right = (robot_values({"robot_namespace": n}, file, "") for n in ("left", "right"))
    assert (left["tag_id"], right["tag_id"], right["odom_frame_id"]) == ("L", "R", "odom")
    assert left["tag_z"] == 3.0
    with pytest.raises(InputError, match="unknown parameter 'alpha1'"):
        robot_values({"robot_namespace": "right"}, written(FLEET), "")


def test_a_likely_slip_is_pointed_out(capsys):
    robot_values({}, None, "", words("-p tagid:=T1 -p bond_heartbeat_period:=0.1"))
    assert capsys.readouterr().err.count("did you mean 'tag_id'") == 1


def test_in_lifecycle_mode_the_node_is_amcl_and_takes_that_section(written):
    file = written("amcl: {ros__parameters: {alpha1: 0.2, base_frame_id: base_footprint}}")
    values = robot_values({"lifecycle": "true"}, file, "")
    assert (values["node"], values["base_frame_id"]) == ("/amcl", "base_footprint")
    assert values["robot_namespace"] == "/robot"


def test_an_adapter_s_relative_topic_lies_in_its_namespace_and_the_links_do_not(written):
    file = written("/**/adapter: {ros__parameters: {topic: uwb, source_id: 007, range: 'data[]'}}")
    values = adapter_values({}, None, "", words(f"--params-file {file} -p target:={{#}}"))
    assert (values["node"], values["source_id"], values["target"]) == ("/uwb/adapter", "007", "{#}")
    values = adapter_values({"target": "{#}"}, file, "", words("-r __ns:=/a"))
    assert [values[n] for n in ("node", "topic", "links_topic")] == [
        "/a/adapter",
        "/a/uwb",
        "/links",
    ]


def test_a_device_takes_the_sections_of_its_own_namespace(written):
    file = written("""
/**: {ros__parameters: {bond_heartbeat_period: 0.1}}
/a/sensor_7/sensor: {ros__parameters: {position: !!python/tuple [0, 2.5]}}
/b/**: {ros__parameters: {position: [9, 9]}}
""")
    values = device_values({}, None, "", words(f"-r __ns:=/a --params-file {file}"))
    assert (values["id"], values["position"]) == ("7", [0.0, 2.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-p tag_id=T1", "takes NAME:=VALUE"),
        ("-r", "needs a value"),
        ("-r __ns:=robot1", "expected __ns:=/NAMESPACE"),
        ("-p tag_x:=far", "--ros-args: tag_x must be"),
        ("--params-file absent.yaml", "absent.yaml"),
    ],
)
def test_bad_arguments_are_named(text, message):
    with pytest.raises(InputError, match=message):
        robot_values({}, None, "", words(text))


def test_a_field_takes_the_clock_but_not_one_name_for_all_its_nodes():
    source = Source("square", overrides={"nodes": 100, "radio.range": 60})
    plan = plan_field(Job(source, "mlgs", ros_arguments=words("-p use_sim_time:=True")))
    assert all(process.use_sim_time for process in (plan.monitor, *plan.workers))
    with pytest.raises(InputError, match="many nodes"):
        plan_field(Job(source, "mlgs", ros_arguments=words("-r __node:=field")))


def test_a_double_dash_ends_the_ros_arguments():
    assert split(["a", *words("-r x:=y -- -p b=1")]) == (["a", "-p", "b=1"], words("-r x:=y"))
