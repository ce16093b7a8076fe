"""Turns a file into text, however it was saved."""

import codecs
from pathlib import Path

from multihop.core.errors import InputError

MEGABYTE = 1_000_000

# UTF-32's marks come first, since the little-endian one starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAYS = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive: save or unpack it as plain text",
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"\x89PNG": "a picture",
    b"%PDF-": "a PDF document",
    b"\x89MCAP": "a recording: give it to --bag",
    b"#ROSBAG": "a recording: give it to --bag",
    b"SQLite format": "a database or a recording",
}


def read_bytes(path: str | Path, limit: int) -> bytes:
    """The content of a file or a pipe, of at most `limit` bytes."""
    try:
        file = Path(path).expanduser()
        if file.stat().st_size <= limit:
            with file.open("rb") as stream:
                data = stream.read(limit + 1)
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a file") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from None
    raise InputError(f"{path}: larger than the limit of {limit // MEGABYTE} MB")


def read_text(path: str | Path, limit: int, encoding: str | None = None) -> tuple[str, bool]:
    """A file's text with Unix line ends, and whether its code page had to be guessed."""
    return decode(read_bytes(path, limit), path, encoding)


def decode(data: bytes, path: str | Path, encoding: str | None = None) -> tuple[str, bool]:
    """As `read_text`. `encoding`, by default Windows-1252, is for files that are not Unicode."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path}: not a text file; it is {kind}")
    marked = _marked_encoding(data)
    try:
        text, guessed = data.decode(marked or "utf-8"), False
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{path}: broken {marked.upper()} at byte {error.start}") from None
        text, guessed = _legacy(data, path, encoding), encoding is None
    # Loggers pad with NUL, DOS ends with Ctrl-Z, and joined files have marks in the middle.
    text = text.rstrip("\0\x1a").replace("\ufeff", "").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{path}: not a text file; line {line} holds binary data")
    return text, guessed


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # UTF-16 without a mark: most characters are ASCII, so every other byte is zero.
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy(data: bytes, path: str | Path, encoding: str | None) -> str:
    if encoding is None:
        # UTF-8 with a few stray bytes, as when a second program has added rows.
        mixed = data.decode("utf-8", "surrogateescape")
        strays = len(mixed) - len(data.decode("utf-8", "ignore"))
        if len(data) - len(mixed) > strays:
            return mixed.translate(_STRAYS)
    try:
        return data.decode(encoding or "cp1252")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}': try cp1250, cp1251 or cp932") from None
    except UnicodeError:
        if encoding is None:
            return data.decode("latin-1")
        raise InputError(f"{path}: neither Unicode nor {encoding}") from None
