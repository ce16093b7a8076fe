"""The protocol's clock and tick for all the devices of a process."""

from collections.abc import Callable

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node

from multihop.protocol.timing import TICK

LONGEST_STEP = 1.0
"""The most protocol time that passes between two rounds."""
_LEGS = 4
"""Tables go to the localizer, an answer back, a frame to the radio and on to an inbox."""


class Rounds:
    """Calls `step` every TICK of a node's clock, but never before the last round is worked off.

    While there is news and the next round is not due, `step` is called again with the same time.
    So news can cross many hops in one round, by way of devices that have not yet spoken in it.

    Protocol time counts only what the devices have lived through. It never runs backwards, stands
    still with a paused /clock, and falls behind in a process that is short of CPU. So such a
    process does not take the silence of its own unread inboxes for the death of its neighbours.
    """

    def __init__(self, node: Node, step: Callable[[float], bool]) -> None:
        """`step` takes the protocol time, and says whether the devices had anything new to say."""
        self.now = 0.0
        self._node = node
        self._step = step
        self._last: int | None = None
        self._busy = self._draining = self._overdue = False
        node.create_timer(TICK, self._on_timer)

    def _on_timer(self) -> None:
        if self._draining:
            self._overdue = True
            return
        clock = self._node.get_clock().now().nanoseconds
        passed = 0.0 if self._last is None else max(0.0, (clock - self._last) * 1e-9)
        self._last = clock
        self.now += TICK if self._busy else min(passed, LONGEST_STEP)
        self._busy = self._turn()

    def _turn(self) -> bool:
        if news := self._step(self.now):
            self._draining = True
            self._drain(_LEGS)
        return news

    def _drain(self, legs: int) -> None:
        # The executor's queue is first in, first out: a task runs after all that is in it now.
        if legs:
            self._node.executor.create_task(self._drain, legs - 1)
            return
        overdue, self._draining, self._overdue = self._overdue, False, False
        if overdue:
            self._on_timer()
        else:
            self._turn()


def on_jump_back(node: Node, callback: Callable[[], None]) -> object:
    """Call back when a node's clock is reset, for as long as the returned handle is kept."""
    threshold = JumpThreshold(
        min_forward=None, min_backward=Duration(seconds=-1), on_clock_change=False
    )
    return node.get_clock().create_jump_callback(threshold, post_callback=lambda _: callback())
