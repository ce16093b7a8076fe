"""One real device: a sensor node and a localizer node with parameters, and no radio of ours."""

import math
import random
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from multihop.algorithms.framework.reports import gather
from multihop.core.estimate import Status, Traffic
from multihop.protocol.sensor import Sensor
from multihop.ros import names
from multihop.ros.configuration.device_settings import SENSOR, localizer_settings, make_localizer
from multihop.ros.messages import diagnostics
from multihop.ros.nodes.localizer import BiasOutlet, LocalizerNode, Outlet
from multihop.ros.nodes.sensor import SensorNode, Tally
from multihop.ros.runtime.context import LATCHED, Runtime
from multihop.ros.runtime.parameters import NodeParameters
from multihop.ros.runtime.rounds import Rounds, on_jump_back

DIAGNOSTICS_INTERVAL = 1.0


class Device:
    """The two nodes of a device. A driver sends its `beacons` and fills its `inbox`."""

    def __init__(self, runtime: Runtime, values: Mapping[str, Any]) -> None:
        """`values` come from `device_settings.device_values`."""
        name, self._algorithm = values["id"], values["algorithm"]
        namespace = names.device_namespace(name)
        self._tally = Tally()

        self._node = node = runtime.clock_node(runtime.arguments.name or "sensor", namespace)
        self._sensor_values = NodeParameters(node, SENSOR, values, lambda _: None, self._place)
        self._sensor = Sensor(name, random.Random(), 0.0)
        self._sensor_node = SensorNode(node, Rounds(node, self._step), self._tally)
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        node.create_timer(DIAGNOSTICS_INTERVAL, self._diagnose)

        node = runtime.clock_node("localizer", namespace)
        self._localizer_values = NodeParameters(
            node,
            localizer_settings(self._algorithm),
            values,
            lambda proposed: make_localizer(proposed, math.nan),
            self._reconfigure,
        )
        self._outlet = Outlet(node, node.get_clock(), name, self._algorithm)
        self._localizer_node = LocalizerNode(node, self._outlet, self._tally)
        self._biases = BiasOutlet(node)
        self._reset = on_jump_back(node, self._outlet.repeat)
        prompt = make_localizer(self._localizer_values.values, math.nan).is_prompt
        self._sensor_node.run(self._sensor, prompt)
        self._place()

    def _step(self, now: float) -> bool:
        return self._sensor_node.tick(now, self._node.get_clock().now().to_msg())

    def _place(self) -> None:
        position, height = (self._sensor_values.values[key] for key in ("position", "height"))
        # In 3D a height only tells the side, and must not level any range.
        unknown = math.isnan(height) or self._localizer_values.values["dimensions"] == 3
        self._sensor.place(position or None, None if unknown else height)
        self._reconfigure()

    def _reconfigure(self) -> None:
        height = self._sensor_values.values["height"]
        self._localizer_node.replace(make_localizer(self._localizer_values.values, height))

    def _diagnose(self) -> None:
        report, tally = self._outlet.report, self._tally
        if report is None:
            return
        self._biases.publish([self._outlet])
        estimate, tables = report.estimate, self._sensor.tables()
        level = diagnostics.WARN if estimate.status == Status.UNLOCATED else diagnostics.OK
        text = ": ".join(filter(None, (str(estimate.status), estimate.note)))
        heard = {"neighbours": len(tables.neighbours), "anchors": len(tables.anchors)}
        statuses = (
            diagnostics.status("localization", level, text, {"status": estimate.status, **heard}),
            diagnostics.traffic_status(Traffic(tally.frames, tally.bytes), 1, tally.dropped),
            diagnostics.measurements_status(gather(self._algorithm, [report], None)),
            diagnostics.localizers_status([report]),
        )
        stamp, owner = self._node.get_clock().now().to_msg(), self._node.get_namespace()[1:]
        self._diagnostics.publish(diagnostics.diagnostics(stamp, owner, statuses))


def run(runtime: Runtime, values: Mapping[str, Any]) -> None:
    """The entry of a device's process."""
    _device = Device(runtime, values)
    runtime.spin()
