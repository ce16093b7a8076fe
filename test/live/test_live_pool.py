"""Pooling live samples, and what the pooled links mean for a field."""

import math
import random

import pytest

from multihop.algorithms.framework import registry
from multihop.core.errors import InputError
from multihop.io.sources import Source
from multihop.live.medium import LiveMedium, patient
from multihop.live.pool import LinkPool
from multihop.protocol.samples import Sample, network_of
from multihop.ros.configuration.plan import Job, plan_field
from multihop.ros.launching.radio_arguments import live_plan
from multihop.simulation.field import Field

ANCHORS = {"a": (0.0, 0.0), "b": (10.0, 0.0), "c": (0.0, 10.0)}


@pytest.fixture
def anchors_file(tmp_path):
    path = tmp_path / "anchors.csv"
    path.write_text("id,x,y\na,0,0\nb,10,0\nc,0,10\n")
    return str(path)


def feed(pool, length, seconds, rng, start=0):
    """Ten noisy samples a second, one of them wild. Returns the revised value by second."""
    revisions = {}
    for now in range(start, start + seconds):
        for _ in range(10):
            value = rng.uniform(0.1, 50) if rng.random() < 0.1 else rng.gauss(length, 0.1)
            pool.add(Sample("a", "n", value), now)
        if links := pool.revise():
            revisions[now] = links[0].range
    return revisions


def test_a_noisy_link_with_wild_samples_gets_a_precise_value_that_holds_still():
    revisions = feed(LinkPool(ANCHORS), 5.0, 300, random.Random(1))
    assert max(revisions) < 5
    assert revisions[max(revisions)] == pytest.approx(5.0, abs=0.05)


@pytest.mark.parametrize("length", [5.4, 2.0])
def test_a_real_change_is_followed_within_seconds(length):
    pool, rng = LinkPool(ANCHORS), random.Random(2)
    feed(pool, 5.0, 20, rng)
    revisions = feed(pool, length, 30, rng, start=20)
    assert min(revisions) <= 22
    assert revisions[max(revisions)] == pytest.approx(length, abs=0.06)


def test_malformed_samples_are_dropped_and_counted():
    pool = LinkPool(ANCHORS)
    bad = [("", "n", 1.0), ("n", "n", 1.0), ("a", "n" * 999), ("a", "n\n"), ("a", "n", -1.0)]
    for values in [*bad, ("a", "n", math.inf), ("a", "n", None, -900.0)]:
        pool.add(Sample(*values), 0)
    assert (pool.revise(), pool.devices) == (None, set(ANCHORS))
    assert sum(pool.dropped.values()) == 7


def test_devices_beyond_the_limit_are_refused_and_known_ones_go_on():
    pool = LinkPool(ANCHORS, max_devices=5)
    for number in range(100):
        pool.add(Sample("a", f"n{number}", 1.0), 0)
    pool.add(Sample("b", "n1", 2.0), 0)
    assert [link[:2] for link in pool.revise()] == [("a", "n0"), ("a", "n1"), ("b", "n1")]
    assert pool.dropped == {"too many devices": 98}


def test_a_silent_link_expires_but_not_while_the_whole_driver_is_silent():
    pool = LinkPool(ANCHORS, timeout=20)
    pool.add(Sample("a", "gone", 1.0), 0)
    pool.add(Sample("a", "n", 1.0), 0)
    pool.add(Sample("a", "n", 1.0), 5000)
    assert len(pool.revise()) == 2
    for now in range(5001, 5021):
        pool.add(Sample("a", "n", 1.0), now)
    assert pool.revise() == [Sample("a", "n", 1.0)]


def test_a_mobile_device_stays_out_also_when_it_is_named_late():
    pool = LinkPool(ANCHORS, mobile=["early"])
    for name in ("early", "late", "n"):
        pool.add(Sample(name, "a", 1.0), 0)
    pool.set_mobile("late")
    assert pool.revise() == [Sample("n", "a", 1.0)]
    assert "early" not in pool.devices


def test_the_medium_starts_new_devices_and_names_changed_links():
    medium = LiveMedium(Field(network_of(ANCHORS, ())))
    medium.offer([Sample("a", "n", 3.0), Sample("b", "n", 8.0)])
    assert ("start", ("n",)) in [(e.action, e.devices) for e in medium.advance(1)]
    medium.offer([Sample("a", "n", 3.0), Sample("n", "b", 7.0)])
    assert [e.devices for e in medium.advance(2) if e.action != "start"] == [("b", "n")]
    assert {name: signal.range for name, signal in medium.receivers("n")} == {"a": 3.0, "b": 7.0}
    medium.offer([])
    assert "split" in [event.action for event in medium.advance(3)]
    assert medium.field.network.ids == ("a", "b", "c", "n")


def test_placeholders_are_counted_and_do_not_outvote_the_readings():
    pool = LinkPool(ANCHORS)
    for length, rssi in [(4.0, -70.0), *[(65.53500366, 127.0), (4.0, 255.0), (999.0, 100.0)] * 3]:
        pool.add(Sample("a", "n", length, rssi), 0)
    assert pool.revise() == [Sample("a", "n", 4.0, -70.0)]
    assert pool.dropped["range is a placeholder"] == pool.dropped["RSSI is a placeholder"] == 6


def test_a_live_rssi_without_its_sign_gets_it():
    medium = LiveMedium(Field(network_of(ANCHORS, ())))
    medium.offer([Sample(a, "n", None, v) for a, v in zip(ANCHORS, (60, 75, 82), strict=True)])
    medium.advance(1)
    assert medium.field.network.links.rssi.tolist() == [-60, -75, -82]


def test_a_gateway_gives_the_anchors_and_the_reason_while_it_cannot_solve():
    choice = patient(registry.choose("joint"))
    early = choice.algorithm.solve(network_of(ANCHORS, [Sample("a", "n", 3.0)]), choice.parameters)
    assert (early["b"].status, early["b"].x, early["n"].status) == ("anchor", 10.0, "unlocated")
    assert "at least 3 anchors with links" in early["n"].note


def test_a_driver_among_the_launch_arguments_adds_an_adapter(anchors_file):
    driver = "{source: id, target: 'nodes[].id', range: 'nodes[].dis'}"
    given = {"anchors": anchors_file, "algorithm": "mlgs", "mobile": "T1, T2", "topic": "uwb"}
    plan = live_plan({**given, "driver": driver})
    assert [worker.name for worker in plan.workers] == ["host_0", "tracker", "adapter"]
    assert plan.workers[2].options["values"]["topic"] == "/uwb"
    assert (plan.job.source.links_topic, plan.job.source.mobile) == ("/links", ("T1", "T2"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"anchors": None}, "--anchors is missing"),
        ({"scenario": "square"}, "no other input"),
        ({"mobile": ("a",)}, "'a' is an anchor"),
        ({"topic": "not a name"}, "must be a ROS name"),
        ({"max_devices": 2}, "most devices"),
        ({"driver": {"source": "id", "target": "peer"}}, "needs 'topic'"),
        ({"driver": {"sorce": "id"}}, "did you mean 'source'"),
        ({"live": False, "topic": "/uwb"}, "go with --bag or --live"),
    ],
)
def test_bad_options_are_refused_before_anything_runs(anchors_file, changes, message):
    with pytest.raises(InputError, match=message):
        plan_field(Job(Source(**{"anchors": anchors_file, "live": True, **changes}), "mlgs"))
