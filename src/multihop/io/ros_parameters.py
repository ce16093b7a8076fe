"""ROS parameter files, read without ROS."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from multihop.core.errors import InputError
from multihop.io.yaml_files import read_yaml


def read_sections(path: Path) -> dict[str, dict[str, Any]]:
    """Each node's `ros__parameters` by the node's full name, with every value as text."""
    read_yaml(path)  # For its checks.
    return dict(_sections(yaml.load(path.read_bytes(), yaml.BaseLoader), ""))


def read_node_parameters(path: str | Path, node: str) -> dict[str, Any]:
    """The values for nodes of one name, in any namespace, over those for all nodes."""
    sections = read_sections(Path(path).expanduser())
    named = [name for name in sections if name.rpartition("/")[2] == node]
    common = [name for name in sections if name.rpartition("/")[2] in ("*", "**")]
    if not named and not common:
        raise InputError(f"{path}: has no ros__parameters for /** or {node}")
    if len(named) > 1:
        raise InputError(f"{path}: has sections for {' and '.join(named)}; give each a file")
    return {key: value for name in common + named for key, value in flatten(sections[name]).items()}


def flatten(values: Mapping[str, Any]) -> dict[str, Any]:
    """Nested mappings as dotted names, as ROS has them."""
    flat = {}
    for key, value in values.items():
        inner = flatten(value) if isinstance(value, dict) else None
        flat.update({f"{key}.{k}": v for k, v in inner.items()} if inner else {key: value})
    return flat


def _sections(tree: object, node: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters" and isinstance(value, dict):
            yield node, value
        else:
            yield from _sections(value, f"{node}/{key.strip('/')}")
