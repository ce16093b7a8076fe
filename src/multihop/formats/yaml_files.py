"""Reading YAML, and checking the shape of what it held."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from multihop.arrays import Point
from multihop.errors import InputError, suggest
from multihop.parameters import as_number


def read_yaml(path: Path) -> Any:
    """The content of a YAML file."""
    try:
        return yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: {error}") from None


def as_section(value: object, label: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    """A copy of a mapping without its empty values. With `keys`, no other key may appear."""
    if not isinstance(value, dict):
        raise InputError(f"{label} must be a mapping of keys to values, got {_kind(value)}")
    for key in value:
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
        return yaml.safe_load(text)
    except yaml.YAMLError:
        raise InputError(f"{label}: cannot read '{text}' as a value") from None
