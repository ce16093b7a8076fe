"""A device's sensor on ROS: frames in and out, tables to the localizer, its answers back."""

from collections import Counter
from dataclasses import dataclass, field

from builtin_interfaces.msg import Time
from multihop_localization import msg
from rclpy.node import Node

from multihop.protocol.sensor import Sensor
from multihop.protocol.timing import SLACK
from multihop.protocol.wire import encode
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.frames import FRAME, frame_message, read_reception
from multihop.ros.messages.tables import ANNOUNCEMENT, TABLES, tables_message
from multihop.ros.runtime.context import FRAMES, INBOX, LATCHED, publish_on, subscribe
from multihop.ros.runtime.rounds import Rounds


@dataclass
class Tally:
    """What the sensors of a process have sent and refused."""

    frames: int = 0
    bytes: int = 0
    dropped: Counter[str] = field(default_factory=Counter)


class SensorNode:
    """Connects a `Sensor` to the topics in a node's namespace. It begins switched off."""

    def __init__(self, node: Node, rounds: Rounds, tally: Tally) -> None:
        self.sensor: Sensor | None = None
        self._rounds = rounds
        self._tally = tally
        self._version: int | None = None
        self._done_at: float | None = None
        """The last round in which it has had its turn."""
        self._unanswered = self._withheld = self._news = self._prompt = False
        self._beacons = publish_on(node, msg.Frame, "beacons", FRAMES)
        self._hop_counts = publish_on(node, msg.HopCounts, "hop_counts", LATCHED)
        subscribe(node, msg.Reception, "inbox", self._hear, INBOX, raw=True)
        subscribe(node, msg.Announcement, "announcement", self._announce, LATCHED, raw=True)

    @property
    def unsettled(self) -> bool:
        """Whether the sensor, or its localizer, has work left."""
        return self.sensor is not None and (self._unanswered or self._news or self.sensor.unsettled)

    def run(self, sensor: Sensor | None, prompt: bool = False) -> None:
        """Start afresh with a new sensor, or with None switch off. See `Distributed.prompt`."""
        self._prompt = prompt
        self.sensor, self._version, self._unanswered = sensor, None, False
        if sensor is not None:
            sensor.dropped = self._tally.dropped

    def tick(self, now: float, stamp: Time) -> bool:
        """Send whatever is due, and say whether any of it was new.

        The frame waits for a prompt answer to the tables, or else for the next tick. Until it has
        sent one, a prompt device may tick again in the same round.
        """
        sensor = self.sensor
        if sensor is None:
            return False
        if now != self._done_at and (self._withheld or sensor.due <= now + SLACK):
            if tables := sensor.fresh_tables(now):
                self._news = self._unanswered = True
                self._hop_counts.publish(TABLES.write(tables_message(tables, stamp), tables))
            if tables and self._prompt and not self._withheld:
                self._withheld = True
            else:
                self._send(sensor, now)
        if not self._prompt:
            self._done_at = now
        news, self._news = self._news, False
        return news

    def _send(self, sensor: Sensor, now: float) -> None:
        self._withheld = False
        if frame := sensor.tick(now):
            self._news |= frame.version != self._version
            self._version, self._done_at = frame.version, now
            self._tally.frames += 1
            self._tally.bytes += len(encode(frame))
            self._beacons.publish(FRAME.write(frame_message(frame), frame))

    def _hear(self, serialized: bytes) -> None:
        if self.sensor is not None:
            try:
                self.sensor.hear(*read_reception(serialized), self._rounds.now)
            except MalformedError as error:
                self._tally.dropped[str(error)] += 1

    def _announce(self, serialized: bytes) -> None:
        if self.sensor is None:
            return
        self._unanswered = False
        try:
            wish = ANNOUNCEMENT.read(serialized)
        except MalformedError as error:
            self._tally.dropped[str(error)] += 1
        else:
            self.sensor.announce(wish)
            if wish.again:
                self._done_at = self._rounds.now
        if self._withheld:
            self._send(self.sensor, self._rounds.now)
