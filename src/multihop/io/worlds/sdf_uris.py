"""Finds on the disk what an SDF file refers to. Nothing is ever downloaded."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from multihop.io.worlds.sdf_files import read_xml

PATH_VARIABLES = (
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "GAZEBO_MODEL_PATH",
    "GAZEBO_RESOURCE_PATH",
    "GZ_FILE_PATH",
    "SDF_PATH",
)
_CACHE_VARIABLES = ("GZ_FUEL_CACHE_PATH", "IGN_FUEL_CACHE_PATH")
_FUEL = re.compile(r"([^/]+)/+(?:\d+\.\d+/+)?([^/]+)/+models/+([^/]+)/*([^/]*)(?:/+files/+(.*))?/?")
"""A model's address: its server, owner, name and version, and a file in it."""


def find_model(uri: str, referrer: Path, world: Path) -> Path | None:
    """The SDF file of an included model."""
    for path in _places(uri, referrer, world):
        for file in (path, *_model_files(path)):
            if _is_file(file):
                return file.resolve()
    return None


def find_file(uri: str, referrer: Path, world: Path) -> Path | None:
    """A mesh's file."""
    return next((path.resolve() for path in _places(uri, referrer, world) if _is_file(path)), None)


def why_missing(uri: str) -> str:
    """What to tell the user about a URI that was not found."""
    if uri.lower().startswith(("http:", "https:")):
        return "it is online, not in Gazebo's Fuel cache, and nothing is downloaded"
    return f"not found in a models folder or in {PATH_VARIABLES[0]}"


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113  Path.is_file raises on a name that is too long.


def _model_files(folder: Path) -> Iterator[Path]:
    """The files that a model's manifest lists, newest SDF version first, then the usual name."""
    if _is_file(folder / "model.config"):
        listed = read_xml(folder / "model.config").all("sdf")
        listed.sort(
            key=lambda e: [-int(n) for n in re.findall(r"\d{1,9}", e.get("version"))] or [0]
        )
        yield from (folder / entry.text for entry in listed)
    yield folder / "model.sdf"


def _places(uri: str, referrer: Path, world: Path) -> Iterator[Path]:
    scheme, _, name = uri.replace("\\", "/").rpartition("://")
    if scheme.lower() in ("http", "https"):
        yield from _cached_downloads(name)
        return
    if scheme in ("", "file"):
        yield referrer.parent / name
    roots = [Path(p) for v in PATH_VARIABLES for p in os.environ.get(v, "").split(os.pathsep) if p]
    roots += [world.parent, *(folder / "models" for folder in world.parents)]
    roots.append(Path.home() / ".gazebo" / "models")
    if scheme in ("model", "package"):
        # A model names its own meshes by its folder, and a package's files name the package.
        first = name.lstrip("/").partition("/")[0]
        roots += [folder.parent for folder in referrer.parents if folder.name == first]
        roots += [referrer.parent.parent]
        prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
        roots += [Path(prefix, "share") for prefix in prefixes if prefix]
    # A package that exports its models folder exports its own too, for `file://models/...`.
    folders = [*roots, *referrer.parents]
    roots += [f.parent for f in folders if f.name == "models" and os.path.isdir(f)]  # noqa: PTH112
    yield from (root / name.lstrip("/") for root in roots)


def _cached_downloads(address: str) -> Iterator[Path]:
    """Where Gazebo keeps a Fuel model that it has downloaded before, newest version first."""
    parts = _FUEL.fullmatch(address)
    if parts is None:
        return
    host, owner, name, version, file = parts.groups("")
    given = [Path(p) for v in _CACHE_VARIABLES if (p := os.environ.get(v))]
    folders = given or [Path.home() / ".gz" / "fuel", Path.home() / ".ignition" / "fuel"]
    # Gazebo lowers the case, and keeps a space or a `%20` as the first address for it had it.
    for wanted in (host, owner, "models", name):
        folders = [
            f for f in _within(folders) if unquote(f.name).lower() == unquote(wanted).lower()
        ]
    kept = [f for f in _within(folders) if f.name.isdecimal()]
    for folder in sorted(kept, key=lambda f: -int(f.name)):
        if not version.isdecimal() or folder.name == version:
            yield from (folder / file, folder / unquote(file))


def _within(folders: list[Path]) -> list[Path]:
    return [entry for folder in folders for entry in sorted(folder.glob("*"))]
