"""ROS parameter files, read without ROS."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from multihop.core.errors import InputError
from multihop.io.yaml_files import read_yaml

_OF_EVERY_NODE = ("start_type_description_service", "qos_overrides")
"""What `ros2 param dump` lists for any node, besides `use_sim_time`."""
_LAUNCH_TAG = "python/tuple"
"""launch_ros writes it before every list, and ROS ignores it."""


@dataclass(frozen=True)
class Section:
    """Values for the nodes whose full names fit a pattern, such as `/robot1/**`."""

    origin: str
    pattern: str
    values: Mapping[str, Any]

    @property
    def name(self) -> str:
        """The node's name without its namespace, or empty for a wildcard."""
        return self.pattern.rpartition("/")[2].strip("*")

    def is_for(self, nodes: Iterable[str]) -> bool:
        """Whether it fits any of some full names. As in rcl, `*` is one part and `**` any."""
        parts = {"*": r"/\w+", "**": r"(/\w+)*"}
        regex = "".join(parts.get(p, f"/{re.escape(p)}") for p in self.pattern.split("/") if p)
        return any(re.fullmatch(regex, node) for node in nodes)


def read_sections(path: str | Path) -> list[Section]:
    """A file's `ros__parameters`, in its order, with every value as text.

    ROS itself would refuse `[0, 2.5]`, and read the id 007 as 7.
    """
    file = Path(path).expanduser()
    try:
        read_yaml(file)  # For its checks, of which that of the tags comes last.
    except InputError as error:
        if _LAUNCH_TAG not in str(error):
            raise
    return [
        Section(str(path), pattern, _own(flatten(values)))
        for pattern, values in _sections(yaml.load(file.read_bytes(), yaml.BaseLoader), "")
    ]


def read_node_parameters(
    path: str | Path, node: str, known: Collection[str] | None = None
) -> dict[str, Any]:
    """The values for nodes of one name, in any namespace, over the `known` ones for all nodes."""
    sections = read_sections(path)
    named = [each for each in sections if each.name == node]
    common = [each for each in sections if not each.name]
    if not named and not common:
        raise InputError(f"{path}: has no ros__parameters for /** or {node}")
    if len(named) > 1:
        patterns = " and ".join(each.pattern for each in named)
        raise InputError(f"{path}: has sections for {patterns}; give each a file")
    shared = {k: value for k, value in merged(common).items() if known is None or k in known}
    return shared | merged(named)


def merged(sections: Iterable[Section]) -> dict[str, Any]:
    """The values of all, of which the last wins."""
    return {name: value for each in sections for name, value in each.values.items()}


def flatten(values: Mapping[str, Any]) -> dict[str, Any]:
    """Nested mappings as dotted names, as ROS has them."""
    flat = {}
    for key, value in values.items():
        inner = flatten(value) if isinstance(value, dict) else None
        flat.update({f"{key}.{k}": v for k, v in inner.items()} if inner else {key: value})
    return flat


def _own(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if not name.startswith(_OF_EVERY_NODE)}


def _sections(tree: object, node: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters" and isinstance(value, dict):
            yield node, value
        else:
            yield from _sections(value, f"{node}/{key.strip('/')}".rstrip("/"))
