"""Declares settings as described ROS parameters that take any fitting type and refuse the rest."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from multihop.core.errors import InputError
from multihop.ros.configuration.device_settings import Setting

Values = dict[str, Any]


class NodeParameters:
    """Keeps a node's parameters valid, and says when they have changed."""

    def __init__(
        self,
        node: Node,
        settings: Mapping[str, Setting],
        initial: Mapping[str, Any],
        check: Callable[[Values], object],
        on_change: Callable[[], None],
    ) -> None:
        """`check` gets all values as they would be, and may raise InputError to refuse them."""
        self.values: Values = {name: initial[name] for name in settings}
        self._settings, self._check, self._on_change = settings, check, on_change
        for name, setting in settings.items():
            value = self.values[name]
            node.declare_parameter(name, value, _descriptor(setting), ignore_override=True)
            if value == []:  # It was taken for an array of bytes.
                node.set_parameters([_parameter(name, setting, value)])
        node.add_pre_set_parameters_callback(self._convert)
        node.add_on_set_parameters_callback(self._judge)
        node.add_post_set_parameters_callback(self._take)

    def _convert(self, parameters: list[Parameter]) -> list[Parameter]:
        return [self._converted(parameter) for parameter in parameters]

    def _converted(self, parameter: Parameter) -> Parameter:
        try:
            (name, value), *_ = self._changes([parameter]).items()
        except ValueError:  # Not ours, or one that `_judge` will give a reason for.
            return parameter
        return _parameter(name, self._settings[name], value)

    def _judge(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            self._check({**self.values, **self._changes(parameters)})
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _take(self, parameters: list[Parameter]) -> None:
        if changes := self._changes(parameters):
            self.values.update(changes)
            self._on_change()

    def _changes(self, parameters: list[Parameter]) -> Values:
        ours = [parameter for parameter in parameters if parameter.name in self._settings]
        for parameter in ours:
            if parameter.value is None:
                raise InputError(f"{parameter.name} needs a value")
        return {p.name: self._settings[p.name].convert(p.value) for p in ours}


def _parameter(name: str, setting: Setting, value: Any) -> Parameter:
    is_array = isinstance(setting.default, list)
    return Parameter(name, Parameter.Type.DOUBLE_ARRAY if is_array else None, value)


def _descriptor(setting: Setting) -> ParameterDescriptor:
    # Dynamic typing lets a value of another type reach `_judge`, whose reasons are the clearer.
    out = ParameterDescriptor(
        description=setting.text, read_only=setting.read_only, dynamic_typing=True
    )
    limits = setting.limits
    if limits is None:
        return out
    low, high = limits.low, limits.high
    if limits.choices:
        out.additional_constraints = f"One of: {', '.join(limits.choices)}"
    elif not (math.isfinite(low) and math.isfinite(high)):
        bounds = (f"At least {low:g}" * math.isfinite(low), f"At most {high:g}" * (high < math.inf))
        out.additional_constraints = "".join(bounds)
    elif isinstance(limits.default, int):
        out.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
    else:
        out.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    return out
