"""Settings that describe themselves, so that files, options and ROS all check them alike."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from multihop.core.errors import InputError, suggest

Value = bool | int | float | str
_Default = TypeVar("_Default", bool, int, float, str)
_Settings = TypeVar("_Settings")

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Description:
    """One setting. Its type is that of its default."""

    default: Value
    text: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def convert(self, value: object, label: str) -> Value:
        """The value in this setting's type, from that type or from text."""
        if isinstance(self.default, bool):
            if str(value).strip().lower() not in _TRUTHS:
                raise InputError(f"{label} must be true or false, got {value!r}")
            return _TRUTHS[str(value).strip().lower()]
        if isinstance(self.default, str):
            return self._word(value, label)
        number = as_number(value, label)
        if isinstance(self.default, int) and not number.is_integer():
            raise InputError(f"{label} must be a whole number, got {value!r}")
        if number < self.low:
            raise InputError(f"{label} must be at least {self.low:g}, got {value}")
        if number > self.high:
            raise InputError(f"{label} must be at most {self.high:,.10g}, got {value}")
        return int(number) if isinstance(self.default, int) else number

    def _word(self, value: object, label: str) -> str:
        if isinstance(value, list | dict):
            raise InputError(f"{label} must be a word, got a {type(value).__name__}")
        if not self.choices:
            return str(value)
        word = str(value).strip().lower()
        if word not in self.choices:
            raise InputError(f"{label} cannot be '{value}': {suggest(word, self.choices)}")
        return word


def as_number(value: object, label: str) -> float:
    """A finite number, from a number or from text."""
    if isinstance(value, list | dict):
        raise InputError(f"{label} must be a number, got a {type(value).__name__}")
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{label} must be a finite number, got {value!r}")
    return number


def parameter(
    default: _Default,
    text: str,
    low: float = -math.inf,
    high: float = math.inf,
    choices: Sequence[str] = (),
) -> _Default:
    """Declare a dataclass field as a setting, with its description and its limits."""
    description = Description(default, text, low, high, tuple(choices))
    return dataclasses.field(default=default, metadata={"description": description})


def describe(settings: type[Any]) -> dict[str, Description]:
    """The settings of a dataclass that were declared with `parameter`, by name."""
    fields = dataclasses.fields(settings)
    return {f.name: f.metadata["description"] for f in fields if "description" in f.metadata}


def configure(settings: type[_Settings], values: Mapping[str, object], owner: str) -> _Settings:
    """Build a dataclass of settings from a user's values. `owner` starts every message."""
    described = describe(settings)
    for name in values:
        if name not in described:
            known = suggest(str(name), described) if described else "it takes none"
            raise InputError(f"{owner}: unknown key '{name}': {known}")
    return settings(**{n: described[n].convert(v, f"{owner}: '{n}'") for n, v in values.items()})
