"""Reading YAML, and checking the shape of what it held."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from multihop.core.arrays import Point
from multihop.core.errors import InputError, suggest
from multihop.core.parameters import as_number
from multihop.io.text import MEGABYTE, read_text

MAX_YAML_BYTES = 10 * MEGABYTE
MAX_NESTING = 50
MAX_VALUES = 1_000_000
"""With every alias written out."""
_TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING}"
_TOO_MANY = f"more than the limit of {MAX_VALUES:,} values, with its aliases written out"

_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_SafeLoader):  # type: ignore[misc]
    """Leaves as text what YAML 1.1 would misread: 010 as 8, 1:30 as 90, and dates."""


def _number(_: object, node: yaml.Node) -> object:
    text = str(node.value).replace("_", "")
    if re.fullmatch(r"[-+]?(0|[1-9]\d{0,29})", text):
        return int(text)
    return (
        float(text) if re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+)([eE][-+]?\d+)?", text) else node.value
    )


for _tag in ("int", "float", "timestamp", "value"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _number)


def read_yaml(path: Path) -> Any:
    """The content of a YAML file."""
    text, _ = read_text(path, MAX_YAML_BYTES)
    # Text that is pasted from a web page or a word processor brings these along.
    text = text.translate({0xA0: " ", 0x200B: None, 0x2212: "-"})
    try:
        return _parse(text)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        cause = " ".join(filter(None, (error.context, error.problem)))
        if re.match(r" *\t", "".join(text.split("\n")[line : line + 1])):
            cause = "YAML is indented with spaces, but this line has a tab"
        raise InputError(f"{path}, line {line + 1}: {cause}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not YAML: {str(error).splitlines()[0]}") from None


def _parse(text: str) -> Any:
    _check_structure(text)
    try:
        return yaml.load(text, _Loader)
    except (KeyError, ValueError) as error:  # From an explicit tag, as in `!!bool maybe`.
        raise yaml.YAMLError(f"a value does not fit its tag: {error}") from None


@dataclass
class _Branch:
    """A value, with its size and depth once its aliases are written out."""

    anchor: str | None = None
    keys: dict[str, int] | None = None
    """Of a mapping: the line of each key so far."""
    children: int = 0
    size: int = 1
    depth: int = 0


def _check_structure(text: str) -> None:
    """Refuse repeated keys, deep nesting and alias bombs, before anything is built."""
    stack, anchors = [_Branch()], dict[str | None, _Branch]()
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            keys = dict[str, int]() if isinstance(event, yaml.MappingStartEvent) else None
            stack.append(_Branch(event.anchor, keys, depth=1))
            _require(len(stack) <= MAX_NESTING + 1, _TOO_DEEP, event)
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            value = stack.pop()
        elif isinstance(event, yaml.AliasEvent):
            known = event.anchor in anchors
            _require(known, f"the alias *{event.anchor} is unknown, or contains itself", event)
            value = anchors[event.anchor]
        elif isinstance(event, yaml.ScalarEvent):
            value = _Branch(event.anchor)
            _note_key(stack[-1], event)
        else:
            continue
        anchors[value.anchor], parent = value, stack[-1]
        parent.children += 1
        parent.size += value.size
        parent.depth = max(parent.depth, value.depth + 1)
        _require(value.depth <= MAX_NESTING, _TOO_DEEP, event)
        _require(parent.size <= MAX_VALUES, _TOO_MANY, event)


def _note_key(parent: _Branch, event: Any) -> None:
    if parent.keys is not None and parent.children % 2 == 0 and event.value != "<<":
        cause = f"the key '{event.value}' is repeated from line {parent.keys.get(event.value)}"
        _require(event.value not in parent.keys, cause, event)
        parent.keys[event.value] = event.start_mark.line + 1


def _require(condition: bool, cause: str, event: Any) -> None:
    if not condition:
        raise yaml.MarkedYAMLError(problem=cause, problem_mark=event.start_mark)


def as_section(value: object, label: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    """A copy of a mapping without its empty values. With `keys`, no other key may appear."""
    if not isinstance(value, dict):
        raise InputError(f"{label} must be a mapping of keys to values, got {_kind(value)}")
    for key, item in value.items():
        if item is None and str(key).isdecimal():
            raise InputError(f"{label}: a stray '{key}': write decimals with a point, not a comma")
        if keys is not None and key not in keys:
            raise InputError(f"{label}: unknown key '{key}': {suggest(str(key), keys)}")
    return {str(key): item for key, item in value.items() if item is not None}


def as_list(value: object, label: str) -> list[Any]:
    """A list."""
    if not isinstance(value, list | tuple):
        raise InputError(f"{label} must be a list, got {_kind(value)}")
    return list(value)


def as_points(value: object, label: str, fewest: int = 0) -> tuple[Point, ...]:
    """A list of [x, y] pairs."""
    points = []
    for number, item in enumerate(as_list(value, label), 1):
        if not isinstance(item, list | tuple) or len(item) != 2:
            raise InputError(f"{label}: point {number} must be [x, y], got {_kind(item)}")
        x, y = (as_number(part, f"{label}: point {number}") for part in item)
        if max(abs(x), abs(y)) > 1e9:
            raise InputError(f"{label}: point {number} is beyond 1e9 m")
        points.append((x, y))
    if len(points) < fewest:
        raise InputError(f"{label} needs at least {fewest} points, got {len(points)}")
    return tuple(points)


def _kind(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, dict):
        return "a mapping"
    return "nothing" if value is None else repr(value)[:60]


def parse_value(text: str, label: str) -> Any:
    """A value typed on the command line, read as YAML."""
    try:
        return _parse(text)
    except yaml.YAMLError:
        raise InputError(f"{label}: cannot read '{text}' as a value") from None
