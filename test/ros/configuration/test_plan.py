import math

import pytest
from graph import scenario_file

import multihop
from multihop.core.errors import InputError
from multihop.io.sources import Source
from multihop.ros.bootstrap.environment import LOOPBACK_PROFILE, apart_variables
from multihop.ros.configuration.partition import partition
from multihop.ros.configuration.plan import Job, Part, plan_field, with_hosts_apart
from multihop.ros.launching.field_arguments import device_process, field_plan


def device_values(folder, text, **arguments):
    (folder / "device.yaml").write_text(text)
    process = device_process({"params_file": str(folder / "device.yaml"), **arguments})
    return process.options["values"]


def test_parts_run_every_host_once_and_one_monitor(tmp_path):
    job = Job(Source(str(scenario_file(tmp_path))), hosts=5)
    plans = [plan_field(job, Part(number, 3)) for number in (1, 2, 3)]
    assert [w.options["index"] for plan in plans for w in plan.workers] == [0, 1, 2, 3, 4]
    assert all(plan.workers for plan in plans)
    assert [plan.monitor is not None for plan in plans] == [True, False, False]


def test_only_a_large_field_gets_several_hosts_by_default():
    large = Source("square", overrides={"nodes": 1000, "radio.range": 15})
    assert plan_field(Job(Source("square"), "mlgs")).job.hosts == 1
    assert plan_field(Job(large, "mlgs")).job.hosts > 1
    assert plan_field(Job(large, "joint", hosts=4)).job.hosts == 1


def test_a_large_fields_hosts_are_kept_apart_only_under_our_own_profile():
    ours = apart_variables({"FASTRTPS_DEFAULT_PROFILES_FILE": str(LOOPBACK_PROFILE)})
    theirs = apart_variables({"FASTRTPS_DEFAULT_PROFILES_FILE": "own.xml"})
    large = Source("square", overrides={"nodes": 1000, "radio.range": 15})
    plan, small = (
        plan_field(Job(large, "mlgs", hosts=3)),
        plan_field(Job(Source("square"), hosts=3)),
    )
    apart = with_hosts_apart(plan, 3, ours)
    assert [each.variables for each in apart.workers] == [ours] * 3
    assert all(each.options["job"]["relayed"] for each in apart.workers)
    assert with_hosts_apart(plan, None, ours).job.hosts == 4
    assert with_hosts_apart(plan, 3, theirs) is plan
    assert with_hosts_apart(small, 3, ours) is small


def test_shares_are_equal_and_few_links_cross_them():
    network = multihop.generate("square").network
    owners = partition(network, 2)
    ends = zip(network.pairs.source, network.pairs.target, strict=True)
    crossing = sum(owners[network.ids[a]] != owners[network.ids[b]] for a, b in ends)
    assert sorted(owners.values()) == [0] * 100 + [1] * 100
    assert crossing < 0.15 * len(network.pairs)


def test_launch_arguments_reach_the_field_and_its_algorithm():
    plan = field_plan(
        {
            "scenario": "",
            "algorithm": "mlgs",
            "seed": "4",
            "set": "{nodes: 50, radio.range: 60}",
            "parameters": "{max_anchors: 9, ttl: 2}",
            "ttl": "3",
            "processes": "2",
            "use_sim_time": "True",
            "an_outer_launch_files_argument": "x",
        }
    )
    assert (plan.field.seed, len(plan.field.network.ids), len(plan.workers)) == (4, 50, 2)
    assert (plan.choice.parameters.ttl, plan.choice.parameters.max_anchors) == (3, 9)
    assert all(process.use_sim_time for process in (plan.monitor, *plan.workers))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seed": "x"}, "seed must be"),
        ({"processes": "0"}, "1 to 64 processes"),
        ({"part": "3/2"}, "NUMBER/COUNT"),
        ({"part": "1/3", "processes": "2"}, "3 parts need"),
        ({"part": "1/2", "algorithm": "joint"}, "centralized"),
        ({"parameters": "{tll: 3}"}, "did you mean 'ttl'"),
        ({"anchors": "/dev/stdin", "links": "links.csv"}, "is a pipe"),
        ({"out": "/no/such/folder/positions.csv"}, "no folder"),
    ],
)
def test_bad_launch_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        field_plan({"algorithm": "mlgs", **arguments})


def test_a_parameter_file_may_hold_integers_for_numbers_and_ids(tmp_path):
    text = "/**: {ros__parameters: {id: 007, position: [0, 2.5], radio_range: 10, algorithm: mlgs}}"
    values = device_values(tmp_path, text)
    assert (values["id"], values["position"], values["radio_range"]) == ("007", [0.0, 2.5], 10.0)
    assert math.isnan(values["height"])


def test_a_device_takes_its_own_section_over_the_wildcard_and_arguments_over_both(tmp_path):
    text = """
/sensor_1/sensor: {ros__parameters: {position: [1, 1]}}
/sensor_2: {localizer: {ros__parameters: {ttl: 2}}}
/**: {ros__parameters: {ttl: 9, height: 1, algorithm: mlgs}}
/amcl: {ros__parameters: {alpha1: 0.2}}
"""
    values = device_values(tmp_path, text, id="2", height="3")
    assert (values["position"], values["ttl"], values["height"]) == ([], 2, 3.0)
    with pytest.raises(InputError, match="several devices"):
        device_values(tmp_path, text)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("positon: [0, 0]", "did you mean 'position'"),
        ("position: [1]", r"position must be \[x, y\]"),
        ("position: [.inf, 0]", "finite"),
        ("radio_range: -1", "at least 0"),
        ("range_error: much", "range error"),
        ("algorithm: joint", "centralized"),
    ],
)
def test_a_bad_parameter_is_named_with_its_file(tmp_path, values, message):
    with pytest.raises(InputError, match=rf"device\.yaml: .*{message}"):
        device_values(tmp_path, f"sensor: {{ros__parameters: {{{values}}}}}")
