"""Messages as bytes, for topics whose two ends are mostly in one process."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from rclpy.serialization import deserialize_message, serialize_message

from multihop.ros.messages.flat import MalformedError

_MOST_UNREAD = 1024
_Value = TypeVar("_Value")


def deserialized(serialized: bytes, kind: type) -> Any:
    """The message in some bytes, or MalformedError."""
    try:
        return deserialize_message(serialized, kind)
    except (RuntimeError, ValueError, MemoryError):
        raise MalformedError("message is unreadable") from None


class Codec(Generic[_Value]):
    """Remembers the immutable values that it has serialized, until their bytes come back.

    Turning bytes into a message, and that into a value, costs more than DDS takes to deliver them.
    """

    def __init__(self, kind: type, read: Callable[[Any], _Value]) -> None:
        self._kind, self._read = kind, read
        self._unread: dict[bytes, _Value] = {}

    def write(self, message: Any, value: _Value) -> bytes:
        """Serialize the message that was made of a value."""
        serialized: bytes = serialize_message(message)
        self._unread[serialized] = value
        if len(self._unread) > _MOST_UNREAD:
            del self._unread[next(iter(self._unread))]
        return serialized

    def read(self, serialized: bytes) -> _Value:
        """The value in a serialized message, or MalformedError."""
        return self._unread.pop(serialized, None) or self._read(
            deserialized(serialized, self._kind)
        )
