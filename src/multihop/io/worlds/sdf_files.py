"""Parses SDF files, and finds on the disk what they refer to. Nothing is ever downloaded."""

import io
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl, Locator

import defusedxml.sax
from defusedxml import DefusedXmlException

from multihop.core.errors import InputError
from multihop.io.text import MEGABYTE, decode, read_bytes

MAX_SDF_BYTES = 100 * MEGABYTE
MAX_DEPTH = 100
MAX_ELEMENTS = 2_000_000
PATH_VARIABLES = (
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "GAZEBO_MODEL_PATH",
    "GAZEBO_RESOURCE_PATH",
    "GZ_FILE_PATH",
    "SDF_PATH",
)
_FARTHEST = 1e9
_REMARK = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)", re.DOTALL)
_LONE_AMPERSAND = re.compile(r"&(?!#?\w{1,40};)")


@dataclass(eq=False, slots=True)
class Element:
    """An XML element that knows where it was written."""

    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *tags: str) -> list["Element"]:
        """The children with any of these tags."""
        return [child for child in self.children if child.tag in tags]

    def first(self, tag: str) -> "Element | None":
        """The first child with this tag."""
        return next((child for child in self.children if child.tag == tag), None)

    def get(self, attribute: str) -> str:
        """An attribute, or nothing."""
        return self.attributes.get(attribute, "").strip()

    def text_of(self, tag: str) -> str:
        """A child's text, or nothing."""
        child = self.first(tag)
        return child.text if child else ""

    def numbers(self, count: int) -> list[float]:
        """The text as exactly `count` numbers."""
        try:
            values = [float(word) for word in self.text.split()]
        except ValueError:
            values = []
        if len(values) != count or not all(math.fabs(value) <= _FARTHEST for value in values):
            wanted = "a finite number" if count == 1 else f"{count} finite numbers"
            raise self.error(f"<{self.tag}> must hold {wanted}, got '{self.text[:80]}'")
        return values

    def numbers_of(self, tag: str, *defaults: float) -> list[float]:
        """A child's numbers, or the defaults without it."""
        child = self.first(tag)
        return child.numbers(len(defaults)) if child and child.text else list(defaults)

    def error(self, cause: str) -> InputError:
        """The error for a fault in this element."""
        return InputError(f"{self.path}, line {self.line}: {cause}")


def is_true(text: str) -> bool:
    """Read an SDF boolean."""
    return text.lower() in ("true", "1")


def read_xml(path: Path) -> Element:
    """The root of an XML file, read as leniently as Gazebo does.

    Gazebo's parser takes undeclared prefixes, `--` in comments, a lone `&`, and text before the
    declaration, so published worlds have them all.
    """
    data = read_bytes(path, MAX_SDF_BYTES)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=['\"](?!utf)([\w-]+)", data[:200], re.IGNORECASE)
    text, _ = decode(data, path, declared[1].decode() if declared else None)
    text = _REMARK.sub(lambda m: m[0] if m[0][1:3] == "![" else "\n" * m[0].count("\n"), text)
    builder = _Builder(path)
    try:
        defusedxml.sax.parse(io.BytesIO(_LONE_AMPERSAND.sub("&amp;", text).encode()), builder)
    except SAXParseException as error:
        where = f"{path}, line {error.getLineNumber()}"
        raise InputError(f"{where}: not valid XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise InputError(f"{path}: declares XML entities, which are refused") from None
    return builder.open[0].children[0]


class _Builder(ContentHandler):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.open = [Element("", {}, path, 0)]
        self.texts: list[list[str]] = [[]]
        self.locator = Locator()
        self.count = 0

    def setDocumentLocator(self, locator: Locator) -> None:  # noqa: N802
        self.locator = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        parent = self.open[-1]
        element = Element(name, dict(attrs.items()), parent.path, self.locator.getLineNumber() or 0)
        self.count += 1
        if len(self.open) > MAX_DEPTH:
            raise element.error(f"elements are nested deeper than the limit of {MAX_DEPTH}")
        if self.count > MAX_ELEMENTS:
            raise element.error(f"more than the limit of {MAX_ELEMENTS:,} elements")
        parent.children.append(element)
        self.open.append(element)
        self.texts.append([])

    def characters(self, content: str) -> None:
        self.texts[-1].append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        self.open.pop().text = "".join(self.texts.pop()).strip()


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
        return "it is online, and nothing is downloaded"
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
        yield from _cached_downloads(unquote(name))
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
    yield from (root / name.lstrip("/") for root in roots)


def _cached_downloads(address: str) -> Iterator[Path]:
    """Where Gazebo keeps a Fuel model that it has downloaded before, newest version first."""
    parts = re.fullmatch(
        r"([^/]+)/(?:[\d.]+/)?([^/]+)/models/([^/]+)/?([^/]*)(?:/files/(.*))?", address
    )
    if parts is None:
        return
    host, owner, name, version, file = parts.groups("")
    homes = [Path.home() / ".gz" / "fuel", Path.home() / ".ignition" / "fuel"]
    for cache in [Path(p) for p in [os.environ.get("GZ_FUEL_CACHE_PATH")] if p] or homes:
        for spelling in (f"{owner}/models/{name}".lower(), f"{owner}/models/{name}"):
            if os.path.isdir(folder := cache / host / spelling):  # noqa: PTH112
                kept = [version] if version.isdecimal() else [p.name for p in folder.iterdir()]
                newest = sorted(filter(str.isdecimal, kept), key=int, reverse=True)
                yield from (folder / number / file for number in newest)
