"""The `events` list of a scenario."""

from typing import Any

from multihop.core.errors import InputError
from multihop.core.parameters import as_number
from multihop.io.yaml_files import as_list, as_points, as_section
from multihop.simulation.scenario import Event

_ACTIONS = ("stop", "start", "restart", "move", "split", "heal")
_LATEST = 86_400.0


def read_events(value: object, nodes: int) -> tuple[Event, ...]:
    """The events of a field whose ids are 0 to `nodes` - 1."""
    items = enumerate(as_list(value, "events"), 1)
    return tuple(_event(item, f"event {number}", nodes) for number, item in items)


def _event(value: object, label: str, nodes: int) -> Event:
    section = as_section(value, label, ("at", *_ACTIONS, "to"))
    at = as_number(section.get("at"), f"{label}: 'at'")
    if not 0 <= at <= _LATEST:
        raise InputError(f"{label}: 'at' must be 0 to {_LATEST:g} seconds, got {at:g}")
    actions: list[Any] = [action for action in _ACTIONS if action in section]
    if len(actions) != 1:
        raise InputError(f"{label} needs exactly one of: {', '.join(_ACTIONS)}")
    action, subject = actions[0], section[actions[0]]
    if action == "heal":
        return Event(at, action)
    if action == "split":
        line = as_points(subject, f"{label}: 'split'", 2)
        if len(line) != 2 or line[0] == line[1]:
            raise InputError(f"{label}: 'split' needs two different points on the dividing line")
        return Event(at, action, points=line)
    if action == "move":
        target = as_points([section.get("to")], f"{label}: 'to'")
        return Event(at, action, _devices([subject], label, nodes), points=target)
    if isinstance(subject, str) and subject.endswith("%"):
        share = as_number(subject[:-1], f"{label}: '{action}'") / 100
        if not 0 < share <= 1:
            raise InputError(f"{label}: '{action}' must be above 0% and at most 100%")
        return Event(at, action, share=share)
    names = subject if isinstance(subject, list) else [subject]
    return Event(at, action, _devices(names, label, nodes))


def _devices(values: list[object], label: str, nodes: int) -> tuple[str, ...]:
    names = tuple(str(value) for value in values)
    for name in names:
        if not (name.isdecimal() and str(int(name)) == name and int(name) < nodes):
            raise InputError(f"{label}: no device '{name}'; the ids are 0 to {nodes - 1}")
    return names
