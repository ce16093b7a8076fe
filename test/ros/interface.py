"""Starts every kind of node that we ship, and describes what it offers on the live graph.

`./run exec python test/ros/interface.py FILE`, with test/release on the path, records it.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

from graph import FIELD, Client, Program, scenario_file
from radios import MULTIHOP, anchors_file
from rcl_interfaces import srv
from rclpy.parameter import parameter_value_to_python

from multihop.ros.launching.field_arguments import device_process

RUNS = ("field", "gateway", "testbed", "alone")


def _commands(run, folder):
    if run == "field":
        robot = {"waypoints": [[10, 10], [30, 10]]}
        return [(*FIELD, scenario_file(folder, robot=robot))]
    if run == "gateway":
        return [(*FIELD, scenario_file(folder, algorithm="joint"))]
    if run == "testbed":
        return [(*FIELD, "--anchors", anchors_file(folder), "--live")]
    driver = ("-p", "topic=/uwb", "-p", "source_id=T", "-p", "target=header.frame_id")
    return [
        device_process({"id": "1"}).command,
        (*MULTIHOP, "adapter", *driver, "-p", "type=sensor_msgs/msg/Range"),
        (*MULTIHOP, "robot"),
    ]


@contextlib.contextmanager
def running(run, folder):
    """A client beside the processes of one of the RUNS."""
    with contextlib.ExitStack() as stack:
        for number, command in enumerate(_commands(run, folder)):
            stack.enter_context(Program(folder, *command, name=f"{run}_{number}"))
        yield stack.enter_context(Client())


def _path(namespace, name):
    return f"{namespace.rstrip('/')}/{name}"


def _is_shown(name):
    """One device stands for all."""
    others = "/sensor_" in name and "/sensor_1/" not in name
    return not others and name not in ("/client", "/rosout", "/parameter_events")


def endpoints(node):
    """By node: the type, its hash and the QoS of each topic, and the type of each service."""
    found = {}
    for topic, _ in node.get_topic_names_and_types():
        for role, ask in (
            ("publishes", node.get_publishers_info_by_topic),
            ("subscribes", node.get_subscriptions_info_by_topic),
        ):
            for info in ask(topic) if _is_shown(topic) else ():
                qos, owner = info.qos_profile, _path(info.node_namespace, info.node_name)
                ours = info.topic_type.startswith("multihop")
                facts = [info.topic_type, qos.reliability.name, qos.durability.name]
                facts += [bytes(info.topic_type_hash.value).hex()] * ours
                found.setdefault(owner, {})[f"{role} {topic}"] = facts
    for name, namespace in node.get_node_names_and_namespaces():
        with contextlib.suppress(RuntimeError):  # A node of an earlier run may just have left.
            for service, types in node.get_service_names_and_types_by_node(name, namespace):
                found.setdefault(_path(namespace, name), {})[f"serves {service}"] = types
    return {name: found[name] for name in sorted(found) if _is_shown(name)}


def parameters(client, node):
    """The type and value of each parameter of a node, and whether it is read-only."""
    names = client.call(srv.ListParameters, f"{node}/list_parameters").result.names
    values = client.call(srv.GetParameters, f"{node}/get_parameters", names=names).values
    described = client.call(srv.DescribeParameters, f"{node}/describe_parameters", names=names)
    return {
        name: [value.type, repr(parameter_value_to_python(value)), descriptor.read_only]
        for name, value, descriptor in zip(names, values, described.descriptors, strict=True)
    }


def _record(run):
    with tempfile.TemporaryDirectory() as folder, running(run, Path(folder)) as client:
        client.idle(20)
        found = endpoints(client.node)
        asked = [n for n in found if f"serves {n}/list_parameters" in found[n] and run == "alone"]
        return found, {node: parameters(client, node) for node in asked}


if __name__ == "__main__":
    from surface import write_record

    record = {}
    for each in RUNS:
        record[each], record["parameters"] = _record(each)
    write_record(Path(sys.argv[1]), record)
