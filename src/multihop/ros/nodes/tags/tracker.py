"""The tracker node: a pose for every tag of a field that has no localizer of its own."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from multihop_localization import msg
from rclpy.time import Time
from std_msgs.msg import String

from multihop.core.estimate import Estimate
from multihop.core.geography import Georeference
from multihop.core.hardware import Hardware, RangeError
from multihop.io.scenarios.files import load_map
from multihop.protocol.samples import TAGS_TOPIC, Sample
from multihop.ros import names
from multihop.ros.configuration.ros_arguments import topic_name
from multihop.ros.messages import diagnostics
from multihop.ros.messages import poses as messages
from multihop.ros.messages.estimates import position_message
from multihop.ros.messages.links import BACKLOG, drop_values
from multihop.ros.nodes.pose_outlet import PoseOutlet
from multihop.ros.nodes.references import FollowedSensors
from multihop.ros.nodes.tags.trails import Trails
from multihop.ros.runtime.context import LATCHED, Runtime, in_field
from multihop.ros.runtime.rounds import on_jump_back
from multihop.ros.runtime.subscriptions import Listener
from multihop.tracking.constants import EPOCH
from multihop.tracking.references import Reading, Reference, TagHeight
from multihop.tracking.settings import Tuning
from multihop.tracking.status import State
from multihop.tracking.tags.tracker import SLOTS, TagTracker

_DIAGNOSTICS_INTERVAL = 1.0
_SPAN, _BEHIND = 0.9 * EPOCH, 0.5
"""The seconds of readings that give one pose, and the age from which they are a backlog."""
_MOST_READINGS = 4 * SLOTS
"""Of one tag in one step, and only those of its last epoch, so that a backlog costs no more."""


class TrackerNode:
    """Gathers the tags' readings, and tracks all that were heard once in each epoch."""

    def __init__(
        self, runtime: Runtime, topic: str, heights: Mapping[str, float], hardware: Hardware
    ) -> None:
        """`heights` are the anchors' z."""
        self._node = node = runtime.clock_node("tracker")
        self._heights, self._hardware = heights, hardware
        self._tuning = Tuning(hardware.range_error) if hardware.range_error else Tuning()
        self._references: dict[str, Reference] = {}
        self._tags: set[str] = set()
        self._dropped: Counter[str] = Counter()
        self._poses: dict[str, PoseOutlet] = {}
        self._trails = Trails(node)
        field = in_field(node, "")
        self._sensors = FollowedSensors(node, field, self._hear, self._dropped, hardware.dimensions)
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        node.create_subscription(String, field + TAGS_TOPIC, self._on_tags, LATCHED)
        topic = topic_name(topic, namespace=field)
        self._listener = Listener(node, topic, msg.Links, self._on_links, BACKLOG)
        node.create_timer(EPOCH, self._step)
        node.create_timer(_DIAGNOSTICS_INTERVAL, self._diagnose)
        self._reset = on_jump_back(node, self._start)
        self._start()

    def _start(self) -> None:
        height = TagHeight.of(self._heights.values(), self._hardware)
        self._tracker = TagTracker(self._tuning, self._hardware, height, self._references)
        self._readings: dict[str, list[Reading]] = defaultdict(list)
        self._states: dict[str, tuple[float, State]] = {}
        self._trails.clear()

    @property
    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9)

    def _on_tags(self, message: String) -> None:
        self._tags = set(message.data.splitlines())

    def _hear(self, estimate: Estimate, suspect: bool) -> None:
        if not suspect and (reference := Reference.of(estimate, self._hardware.dimensions)):
            self._references[estimate.id] = reference
        else:
            self._references.pop(estimate.id, None)

    def _on_links(self, message: msg.Links) -> None:
        tags, hardware, stamp, now = self._tags, self._hardware, message.header.stamp, self._now
        time = messages.seconds(stamp) if messages.is_recent(stamp, now) else now
        for raw in map(Sample.of_link, message.links if tags else ()):
            if (raw.source in tags) == (raw.target in tags):
                continue
            if (sample := raw.sifted(self._dropped)) is None:
                continue
            tag, peer = sample[:2] if sample.source in tags else sample[1::-1]
            self._sensors.follow(peer)
            height = self._heights.get(peer, math.nan) if hardware.dimensions == 2 else math.nan
            if reading := Reading.of(time, peer, sample, height):
                if given := hardware.rssi_bias if reading.is_signal else hardware.range_bias:
                    bias = (given.get(tag, 0.0) + given.get(peer, 0.0)) * (-1) ** reading.is_signal
                    reading = reading._replace(value=reading.value - bias)
                waiting = self._readings.get(tag)
                if waiting and now - _BEHIND < waiting[0].time < time - _SPAN:
                    self._step()  # Its next fix has come before the timer.
                self._readings[tag].append(reading)

    def _step(self) -> None:
        if not self._readings:
            return
        readings, self._readings = self._readings, defaultdict(list)
        fresh = {
            name: [each for each in own[-_MOST_READINGS:] if each.time > own[-1].time - _SPAN]
            for name, own in readings.items()
        }
        fixes = self._tracker.update(fresh)
        columns = (each.tolist() for each in (fixes.times, fixes.positions, fixes.covariances))
        for name, state, time, position, covariance in zip(
            fixes.names, fixes.states, *columns, strict=True
        ):
            if name not in self._poses:
                prefix = in_field(self._node, f"{names.tag_namespace(name)}/")
                self._poses[name] = PoseOutlet(self._node, prefix, self._hardware.georeference)
            if time > self._states.get(name, (-math.inf,))[0]:
                stamp = Time(seconds=time).to_msg()
                self._poses[name].publish(position_message(position, covariance, stamp))
                self._trails.add(name, time, position)
            self._states[name] = time, state

    def _diagnose(self) -> None:
        if not self._tags:
            return
        by_state, since = defaultdict(list), self._now - self._tuning.range_timeout
        for name in sorted(self._tags):
            time, state = self._states.get(name, (math.inf, State.SEARCHING))
            by_state[State.NO_RANGES if time < since else state].append(name)
        values = {
            "tags": len(self._tags),
            **{state.name.lower(): tags for state, tags in by_state.items()},
            **diagnostics.tracker_values(self._tracker.tracker),
            **drop_values(self._dropped),
        }
        good = len(by_state.get(State.TRACKING, ()))
        level = diagnostics.OK if good == len(self._tags) else diagnostics.WARN
        status = diagnostics.status("tags", level, f"{good} of {len(self._tags)} tracking", values)
        stamp, owner = self._node.get_clock().now().to_msg(), self._node.get_namespace()[1:]
        self._diagnostics.publish(diagnostics.diagnostics(stamp, owner, [status]))


def run(
    runtime: Runtime,
    topic: str,
    heights: Mapping[str, float],
    hardware: Mapping[str, Any],
    area: str | None,
) -> None:
    """The entry of the tracker's process: a `Hardware` as plain values, and the file of its map."""
    error = hardware["range_error"] and RangeError(**hardware["range_error"])
    site = hardware["georeference"] and Georeference(**hardware["georeference"])
    facts = Hardware(**{**hardware, "range_error": error, "georeference": site})
    facts = replace(facts, map=load_map(area).area if area else None)
    _node = TrackerNode(runtime, topic, heights, facts)
    runtime.spin()
