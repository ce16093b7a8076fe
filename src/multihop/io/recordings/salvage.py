"""Reads a file without its index, from the start up to where it was cut off.

The rosbags library reads only files that were closed. The formats are those of mcap.dev/spec,
wiki.ros.org/Bags/Format/2.0 and rosbag2's SQLite schema.
"""

import bz2
import io
import os
import sqlite3
import struct
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, BinaryIO

from lz4.frame import LZ4FrameDecompressor
from rosbags.interfaces import (
    Connection,
    ConnectionExtRosbag1,
    MessageDefinition,
    MessageDefinitionFormat,
)
from rosbags.rosbag1.reader import Header, ReaderError, RecordType
from rosbags.typesys.msg import normalize_msgtype

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["SCANNERS", "Remains", "unpacked", "zstd"]

Records = Iterator[Any]
"""Connections, and for each message the id of its connection, its nanoseconds and its bytes."""

_UNPACKERS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}
_DAMAGE = (
    *(struct.error, sqlite3.Error, zstd.ZstdError, ReaderError),
    *(ValueError, LookupError, EOFError, RuntimeError, OSError),
)
_LARGEST_CHUNK = 1 << 30
_MCAP_MAGIC, _BAG_MAGIC = b"\x89MCAP0\r\n", b"#ROSBAG V2.0\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15


class Remains:
    """What a scanner finds in a file, offered as the library's readers do."""

    def __init__(self, scanner: Callable[[Path], Records], path: Path) -> None:
        self._scanner, self._path = scanner, path
        found, self.count = {}, 0
        for record in self._records():
            if isinstance(record, Connection):
                found[record.id] = record
            else:
                self.count += 1
        self.connections = list(found.values())

    def _records(self) -> Records:
        with suppress(*_DAMAGE):
            yield from self._scanner(self._path)

    def messages(self, connections: Sequence[Any]) -> Iterator[tuple[Any, int, bytes]]:
        """The messages of some connections, in the file's order."""
        chosen = {each.id: each for each in connections}
        for record in self._records():
            if not isinstance(record, Connection) and record[0] in chosen:
                yield chosen[record[0]], record[1], record[2]


def unpacked(compression: str, data: bytes) -> bytes:
    """As much as can be had of a chunk that may lack its end."""
    if compression in ("", "none"):
        return data
    return bytes(_UNPACKERS[compression]().decompress(data, _LARGEST_CHUNK))


def _connection(key: int, topic: str, kind: str, form: str, text: str, ext: Any = None) -> Any:
    formats = MessageDefinitionFormat
    definition = MessageDefinition(formats.IDL if "idl" in form else formats.MSG, text)
    return Connection(key, topic, kind, definition, "", 0, ext, None)


def _sized(stream: BinaryIO, layout: str = "<I", whole: bool = True) -> bytes:
    """The bytes that follow their own length."""
    (size,) = struct.unpack(layout, stream.read(struct.calcsize(layout)))
    data = stream.read(min(size, _LARGEST_CHUNK))
    if whole and len(data) < size:
        raise EOFError
    return data


def _scan_mcap(path: Path) -> Records:
    with path.open("rb") as stream:
        if stream.read(len(_MCAP_MAGIC)) == _MCAP_MAGIC:
            yield from _mcap_records(stream, {})


def _mcap_records(stream: BinaryIO, schemas: dict[int, list[str]]) -> Records:
    while (kind := stream.read(1)) and kind[0] not in (0, _DATA_END):
        record = io.BytesIO(_sized(stream, "<Q", whole=kind[0] != _CHUNK))
        if kind[0] == _SCHEMA:
            (key,) = struct.unpack("<H", record.read(2))
            schemas[key] = [_sized(record).decode() for _ in ("name", "encoding", "data")]
        elif kind[0] == _CHANNEL:
            key, schema = struct.unpack("<HH", record.read(4))
            name, form, text = schemas.get(schema, ("", "", ""))
            yield _connection(key, _sized(record).decode(), name, form, text)
        elif kind[0] == _MESSAGE:
            key, _, time, _ = struct.unpack("<HIQQ", record.read(22))
            yield key, time, record.read()
        elif kind[0] == _CHUNK:
            record.seek(28)  # Past its times, size and checksum
            content = unpacked(_sized(record).decode(), _sized(record, "<Q", whole=False))
            yield from _mcap_records(io.BytesIO(content), schemas)


def _scan_bag(path: Path) -> Records:
    with path.open("rb") as stream:
        if stream.read(len(_BAG_MAGIC)) == _BAG_MAGIC:
            yield from _bag_records(stream)


def _bag_records(stream: BinaryIO) -> Records:
    while stream.read(1):
        stream.seek(-1, os.SEEK_CUR)
        header = Header.read(stream)
        kind = header.get_uint8("op")
        data = _sized(stream, whole=kind != RecordType.CHUNK)
        if kind == RecordType.CHUNK:
            compression = header.get_string("compression")
            # The chunk that was being written has no length yet.
            data = data or (b"" if compression == "none" else stream.read(_LARGEST_CHUNK))
            yield from _bag_records(io.BytesIO(unpacked(compression, data)))
        elif kind == RecordType.CONNECTION:
            fields = Header.read(io.BytesIO(struct.pack("<I", len(data)) + data))
            yield _connection(
                header.get_uint32("conn"),
                header.get_string("topic"),
                normalize_msgtype(fields.get_string("type")),
                "msg",
                fields.get_string("message_definition"),
                ConnectionExtRosbag1(None, None),
            )
        elif kind == RecordType.MSGDATA:
            yield header.get_uint32("conn"), header.get_time("time"), data


def _scan_db3(path: Path) -> Records:
    """Needs a copy that it may write to."""
    with path.open("r+b") as stream:
        magic, page = struct.unpack(">16sH", stream.read(18))
        if magic.startswith(b"SQLite") and page:  # Half a page would read as false rows.
            size = stream.seek(0, os.SEEK_END)
            stream.truncate(size - size % (65_536 if page == 1 else page))
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA writable_schema = ON")  # Lets it be shorter than its header says.
        definitions = {}
        with suppress(sqlite3.Error):
            query = (
                "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
            )
            definitions = {kind: (form, text) for kind, form, text in database.execute(query)}
        for key, topic, kind in database.execute("SELECT id, name, type FROM topics").fetchall():
            yield _connection(key, topic, kind, *definitions.get(kind, ("", "")))
        yield from database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id")


SCANNERS = {".mcap": _scan_mcap, ".bag": _scan_bag, ".db3": _scan_db3}
