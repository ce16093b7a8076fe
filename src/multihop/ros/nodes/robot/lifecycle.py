"""A lifecycle node as Nav2's manager expects it."""

import uuid
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from multihop.core.errors import InputError
from multihop.ros.runtime.subscriptions import message_class

_HEARTBEAT, _BOND_TIMEOUT = 0.1, 4.0
"""In seconds, as Nav2's own servers have them."""


class ManagedNode(LifecycleNode):
    """While it is active it keeps up a bond, without which the manager takes a server for dead."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.active = False
        self.clean_up: Callable[[], None] = lambda: None
        self._instance = ""
        for service in self.services:
            if service.srv_name.endswith("/change_state"):
                service.callback = partial(_refusing, service.callback)
        try:
            self._status = message_class("bond/msg/Status")
        except InputError:  # Then Nav2 is not installed here either.
            self._bond = None
            self.get_logger().warning(
                "the package bond is missing: set the bond_timeout of a Nav2 manager to 0"
            )
        else:
            self._bond = self.create_publisher(self._status, "bond", 5)
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self.create_timer(_HEARTBEAT, self._keep_bond, clock=steady)

    def on_activate(self, _: object) -> TransitionCallbackReturn:
        """Form a new bond."""
        self.active, self._instance = True, str(uuid.uuid4())
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _: object) -> TransitionCallbackReturn:
        """Break the bond."""
        if self.active:
            self.active = False
            self._beat()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_deactivate

    def on_cleanup(self, _: object) -> TransitionCallbackReturn:
        """Have the owner forget what it has found."""
        self.clean_up()
        return TransitionCallbackReturn.SUCCESS

    def _keep_bond(self) -> None:
        if self.active:
            self._beat()

    def _beat(self) -> None:
        if self._bond is not None:
            status = self._status(id=self.get_name(), instance_id=self._instance)
            status.header.stamp, status.active = self.get_clock().now().to_msg(), self.active
            status.heartbeat_period, status.heartbeat_timeout = _HEARTBEAT, _BOND_TIMEOUT
            self._bond.publish(status)


def _refusing(change_state: Callable[[Any, Any], Any], request: Any, response: Any) -> Any:
    """rclpy would end the process on a transition that its state does not have."""
    try:
        return change_state(request, response)
    except RuntimeError:
        response.success = False
        return response
