"""Paths to the fields of a message, such as `nodes[].id`. A message is any object, or JSON."""

import dataclasses
import numbers
import re
import string
from collections.abc import Mapping
from typing import Any

from multihop.core.errors import InputError, suggest

POSITION = "#"
"""In place of a path: an entry's position in its list, from 0, or its key in a JSON object."""
_STEP = re.compile(r"(?!__)([\w@$][\w@$ -]*)(?:\[(\d{0,6})\])?")
_MOST_LISTED = 30


class Keyed(list[Any]):
    """The values of a JSON object, as a list that knows their keys."""

    keys: list[str]


class FieldPath:
    """Leads to one value, or through each list on its way to a list of values."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.found = False
        """Whether it has ever led to a value."""
        self.missed = ""
        """What the first JSON object lacked that it found nothing in."""
        steps = [_STEP.fullmatch(part) for part in text.split(".")]
        if not all(steps):
            raise InputError(f"'{text}' is no path to a field, such as range or nodes[].dis")
        self._steps = [(step[1], step[2]) for step in steps if step]

    def read(self, message: Any, depth: int = 0) -> Any:
        """The value, InputError for a field that is not there, or IndexError for a short list.

        JSON has no fixed type, so what it lacks is None.
        """
        if message is None:
            return None
        if _is_list(message):
            return [self.read(entry, depth) for entry in message]
        if depth == len(self._steps):
            self.found = True
            return self._plain(message)
        name, index = self._steps[depth]
        value = self._field(message, name, depth)
        if index == "" and isinstance(value, Mapping):
            entries = Keyed(self.read(entry, depth + 1) for entry in value.values())
            entries.keys = list(value)
            return entries
        if index and value is not None:
            if not _is_list(value):
                raise InputError(f"'{self.text}': '{name}' is no list")
            value = value[int(index)]
        return self.read(value, depth + 1)

    def _field(self, message: Any, name: str, depth: int) -> Any:
        if isinstance(message, Mapping) and (name in message or self.missed):
            return message.get(name)
        fields = _fields(message)
        for spelling in (name, f"{name}_"):  # A recording has `from_` for ROS 1's `from`.
            if spelling in fields and not isinstance(message, Mapping):
                return getattr(message, spelling)
        cause = f"there is no field '{name}': {suggest(name, fields[:_MOST_LISTED])}"
        if isinstance(message, Mapping):
            self.missed = f"'{self.text}': {cause}"
            return None
        cause = cause if fields else f"'{self._steps[depth - 1][0]}' has no fields"
        raise InputError(f"'{self.text}': {cause}")

    def _plain(self, value: Any) -> str | int | float:
        if isinstance(value, str):
            return value
        if isinstance(value, bytes):  # rclpy's form of a byte
            return int.from_bytes(value, "big")
        if isinstance(value, numbers.Integral):
            return int(value)
        if isinstance(value, numbers.Real):
            return float(value)
        fields = ", ".join(_fields(value))
        raise InputError(f"'{self.text}' is neither a number nor a text; its fields are {fields}")


class IdPattern:
    """Spells an id: a path, or a text with paths in braces, as in `A{anchorId}` or `{id:04X}`."""

    def __init__(self, text: str) -> None:
        self._text = text
        try:
            parts = list(string.Formatter().parse(text if "{" in text else f"{{{text}}}"))
        except ValueError as error:
            raise InputError(f"'{text}' is no pattern of an id: {error}") from None
        self._parts = [(words, name, style or "") for words, name, style, _ in parts]
        if any(re.search(r"\d{4}", style) for *_, style in self._parts):
            raise InputError(f"'{text}' pads an id to an absurd width")
        names = (name for _, name, _ in self._parts if name not in (None, POSITION))
        self.paths = [FieldPath(str(name)) for name in names]

    def spell(self, values: dict[str, Any]) -> str:
        """The id, from the value of each path. It is empty if a number in it is not whole."""
        pieces = []
        for words, name, style in self._parts:
            value = "" if name is None else values[name]
            if value is None:
                return ""
            if isinstance(value, float):
                if not value.is_integer():
                    return ""
                value = int(value)
            try:
                pieces.append(words + format(value, style))
            except (ValueError, OverflowError) as error:
                raise InputError(f"'{self._text}' cannot spell {value!r}: {error}") from None
        return "".join(pieces).strip()


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping)


def _fields(message: Any) -> list[str]:
    if isinstance(message, Mapping):
        return list(message)
    if hasattr(message, "get_fields_and_field_types"):
        return list(message.get_fields_and_field_types())
    if dataclasses.is_dataclass(message):
        return [name for name in vars(message) if not name.startswith("_")]
    return []
