"""The names of nodes, topics and frames. Imports no ROS."""

import hashlib
import re

MAP_FRAME = "map"
FIELD_NAMESPACE = "/field"
HOST_STATUS = "/field/hosts"
FIELD_STATUS = "/field/status"
BIASES = "/field/biases"
RELAY = "/field/relay"
MARKERS = "/field/markers"
TRAILS = "/field/trails"
DIAGNOSTICS = "/diagnostics"

_PLAIN = re.compile(r"[A-Za-z0-9_]+")
_LONGEST = 160
"""Keeps the longest of a device's service names within DDS's 255 characters."""


def device_namespace(name: str) -> str:
    """The namespace of a device's nodes and topics. No two ids share one.

    Only an escaped id holds a double underscore, which stands before the hex code of a byte, or
    before `h` and the hash of an id that is too long.
    """
    escaped = name
    if not _PLAIN.fullmatch(name) or "__" in name:
        escaped = re.sub(rb"[^A-Za-z0-9]", lambda m: b"__%02x" % m[0][0], name.encode()).decode()
    if len(escaped) > _LONGEST:
        escaped = f"{escaped[:64]}__h{hashlib.sha256(name.encode()).hexdigest()[:32]}"
    return f"/sensor_{escaped}"


def tag_namespace(name: str) -> str:
    """That of a tag's pose."""
    return f"/tag_{device_namespace(name).removeprefix('/sensor_')}"


def numbered(name: str, index: int, count: int) -> str:
    """The name of one of several like nodes. A single one has no number."""
    return name if count == 1 else f"{name}_{index}"
