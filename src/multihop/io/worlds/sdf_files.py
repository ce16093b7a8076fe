"""Parses SDF files, with their xacro macros."""

import io
import math
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl, Locator

import defusedxml.sax
from defusedxml import DefusedXmlException

from multihop.core.errors import InputError
from multihop.io.text import MEGABYTE, decode, read_bytes

MAX_SDF_BYTES = 100 * MEGABYTE
MAX_DEPTH = 100
MAX_ELEMENTS = 2_000_000
MAX_XACRO_SECONDS = 60
_XACRO_SAYS = ("warning: ", "error: ")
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
    """0 if it comes from expanded macros."""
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

    @property
    def place(self) -> str:
        """Where in its file it is."""
        return f"line {self.line}" if self.line else "with its macros expanded"

    def error(self, cause: str) -> InputError:
        """The error for a fault in this element."""
        return InputError(f"{self.path}, {self.place}: {cause}")


def is_true(text: str) -> bool:
    """Read an SDF boolean."""
    return text.lower() in ("true", "1")


def read_sdf(path: Path) -> tuple[Element, list[str]]:
    """The root of an SDF file with any macros expanded, whatever its name, and xacro's warnings."""
    text = lenient_xml(read_bytes(path, MAX_SDF_BYTES), path)
    root = _parse(text, path)
    if path.suffix.lower() != ".xacro" and "<xacro:" not in text:
        return root, []
    script = Path(__file__).with_name("xacro_process.py")
    try:
        done = subprocess.run(
            [sys.executable, script, path.absolute()],
            input=text.encode(),
            capture_output=True,
            timeout=MAX_XACRO_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{path}: its macros take over the limit of {MAX_XACRO_SECONDS} s"
        ) from None
    said = [line[:300] for line in done.stderr.decode(errors="replace").splitlines()]
    if done.returncode:
        raise InputError(f"{path}: xacro cannot expand it: {''.join(said[-1:])}")
    warnings = [f"xacro, on {path.name}: {line}" for line in said if line.startswith(_XACRO_SAYS)]
    return _parse(done.stdout.decode(), path, expanded=True), warnings


def read_xml(path: Path) -> Element:
    """The root of an XML file."""
    return _parse(lenient_xml(read_bytes(path, MAX_SDF_BYTES), path), path)


def lenient_xml(data: bytes, path: Path) -> str:
    """XML that Gazebo takes, as text that a strict parser takes, line for line.

    Gazebo's parser takes undeclared prefixes, `--` in comments, a lone `&`, and text before the
    declaration, so published worlds have them all.
    """
    declared = re.match(rb"\s*<\?xml[^>]*encoding=['\"](?!utf)([\w-]+)", data[:200], re.IGNORECASE)
    text, _ = decode(data, path, declared[1].decode() if declared else None)
    text = _REMARK.sub(lambda m: m[0] if m[0][1:3] == "![" else "\n" * m[0].count("\n"), text)
    return _LONE_AMPERSAND.sub("&amp;", text)


def _parse(text: str, path: Path, expanded: bool = False) -> Element:
    builder = _Builder(path, expanded)
    try:
        defusedxml.sax.parse(io.BytesIO(text.encode()), builder)
    except SAXParseException as error:
        where = f"{path}, line {error.getLineNumber()}"
        raise InputError(f"{where}: not valid XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise InputError(f"{path}: declares XML entities, which are refused") from None
    return builder.open[0].children[0]


class _Builder(ContentHandler):
    def __init__(self, path: Path, expanded: bool) -> None:
        super().__init__()
        self.expanded = expanded
        self.open = [Element("", {}, path, 0)]
        self.texts: list[list[str]] = [[]]
        self.locator = Locator()
        self.count = 0

    def setDocumentLocator(self, locator: Locator) -> None:  # noqa: N802
        self.locator = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        parent = self.open[-1]
        line = 0 if self.expanded else self.locator.getLineNumber() or 0
        element = Element(name, dict(attrs.items()), parent.path, line)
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
