"""Describes all that users hold of this checkout, as plain values.

`python test/release/surface.py FILE` records it for a release. The tests then require that every
later checkout still has what each record holds.
"""

import dataclasses
import enum
import functools
import hashlib
import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import click
import numpy as np

import multihop
from multihop.algorithms.framework import registry
from multihop.cli import main
from multihop.core.parameters import describe
from multihop.core.resources import resource_path

SEEDS = (None, 7)


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    plain = isinstance(value, bool | int | float | str | tuple | None)
    return repr(value) if plain else "optional"


def arguments(function):
    """Each argument's name, kind and default, in order."""
    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, _default(each.default)] for each in listed]


def _members(kind):
    """A class's public attributes, and the operators that it defines."""
    found = dict.fromkeys(getattr(kind, "__dataclass_fields__", ()), "attribute")
    for base in kind.__mro__:
        if not base.__module__.startswith("multihop"):
            continue
        for name, value in vars(base).items():
            if name.startswith("_") and name not in ("__len__", "__getitem__"):
                continue
            if isinstance(value, property | functools.cached_property):
                found[name] = "attribute"
            elif inspect.isroutine(value) and name not in found:
                found[name] = {"arguments": arguments(getattr(kind, name))}
    return found


def _described(value):
    if not inspect.isclass(value):
        return {"arguments": arguments(value)}
    if issubclass(value, enum.Enum):
        return {"values": {member.name: member.value for member in value}}
    if issubclass(value, Exception):
        return {"bases": {base.__name__: True for base in value.__mro__}}
    return {"arguments": arguments(value), "members": _members(value)}


def python_names():
    modules = map(importlib.import_module, ("multihop", "multihop.plugin"))
    return {
        f"{module.__name__}.{name}": _described(getattr(module, name))
        for module in modules
        for name in module.__all__
    }


def _option(parameter):
    default = parameter.default
    return {
        "required": parameter.required,
        "repeats": parameter.multiple,
        "flag": getattr(parameter, "is_flag", False),
        "choices": dict.fromkeys(getattr(parameter.type, "choices", ()), True),
        # Click's versions differ in how they spell that there is none.
        "default": default if isinstance(default, int | float | str) and default else None,
    }


def commands():
    context = click.Context(main)
    named = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {
        name: {word: _option(each) for each in command.params for word in each.opts}
        for name, command in {"": main, **named}.items()
    }


def _setting(each):
    return {
        "default": each.default,
        "type": type(each.default).__name__,
        "low": each.low if np.isfinite(each.low) else None,
        "high": each.high if np.isfinite(each.high) else None,
        "choices": dict.fromkeys(each.choices, True),
    }


def algorithms():
    found = {name: registry.find(name) for name in multihop.algorithm_names()}
    return {
        name: {
            "kind": type(algorithm).__name__,
            "parameters": {k: _setting(v) for k, v in describe(algorithm.parameters).items()},
        }
        for name, algorithm in found.items()
    }


def launch_arguments():
    """The defaults in the table that each launch file declares. It is read without `launch`."""
    declared = {}
    for path in sorted(resource_path("launch").glob("*.launch.py")):
        text = path.read_text()
        table = re.search(r"describe_launch\(\s*(\w+)", text)[1]
        module = re.search(rf"from (\S+) import [^\n]*\b{table}\b", text)[1]
        listed = getattr(importlib.import_module(module), table)
        declared[path.name] = {name: default for name, (default, _) in listed.items()}
    return declared


def messages():
    """Each definition without its comments, which are no part of the type."""
    return {
        path.name: [
            " ".join(words)
            for line in path.read_text().splitlines()
            if (words := line.partition("#")[0].split())
        ]
        for path in sorted(resource_path("msg").glob("*.msg"))
    }


def shipped_files():
    root = resource_path("config")
    return {str(path.relative_to(root)): True for path in sorted(root.rglob("*.*"))}


def fingerprint(field):
    """Enough of a field to tell it from any other, whatever the last digits of its numbers."""
    network, links = field.network, field.network.links
    ends = np.concatenate([links.source, links.target]).astype("<i8").tobytes()
    points = np.array([field.truth[name] for name in network.ids])
    columns = (*points.T, links.range, links.rssi, links.prr)
    names = repr((network.ids, sorted(network.anchors))).encode()
    error = network.hardware.range_error
    return {
        "graph": hashlib.sha256(names + ends).hexdigest()[:16],
        "sums": [float(np.nansum(v * np.cos(np.arange(len(v))))) for v in columns],
        "hardware": [network.hardware.radio_range, *(dataclasses.astuple(error) if error else ())],
    }


def fields(folder):
    """The fields of every scenario file in a folder."""
    return {
        path.stem: [fingerprint(multihop.generate(path, seed)) for seed in SEEDS]
        for path in sorted(folder.glob("*.yaml"))
    }


PARTS = {
    part.__name__: part
    for part in (python_names, commands, algorithms, launch_arguments, messages, shipped_files)
}


def _lost_arguments(old, new):
    if new[: len(old)] != old:
        return True
    return any(default == "required" for _, _, default in new[len(old) :])


def losses(old, new, path=""):
    """Where a description no longer offers what an older one did. Additions are no loss."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            loss
            for key, value in old.items()
            for loss in (
                losses(value, new[key], f"{path}/{key}") if key in new else [f"{path}/{key}: gone"]
            )
        ]
    changed = _lost_arguments(old, new) if path.endswith("/arguments") else old != new
    return [f"{path}: {old} became {new}"] if changed else []


def write_record(path, record):
    """One line for each entry, so that a change shows in a diff."""
    parts = (
        f'"{name}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for name, part in record.items()
    )
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    target = Path(sys.argv[1])
    drawn = {name: fields(target.parent / name) for name in ("built-in", "scenarios")}
    write_record(target, {**{name: part() for name, part in PARTS.items()}, **drawn})
