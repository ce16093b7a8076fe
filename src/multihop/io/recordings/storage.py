"""Opens a recording: a rosbag2 folder, or .db3, .mcap and ROS 1 .bag files."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2

from multihop.core.errors import InputError
from multihop.io.recordings.salvage import SCANNERS, Remains, unpacked, zstd

_KINDS = "a recording is a rosbag2 folder, or a .db3, .mcap or ROS 1 .bag file"
_ZSTD = b"\x28\xb5\x2f\xfd"


class Recording(ExitStack):
    """The topics and the messages of all of a recording's files."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self._parts: list[Any] = []

    @property
    def connections(self) -> list[Any]:
        """As the rosbags library has them. A topic has one in each file."""
        return [connection for part in self._parts for connection in part.connections]

    def messages(self, connections: Sequence[Any]) -> Iterator[tuple[Any, int, bytes]]:
        """The connection, the nanoseconds of arrival and the bytes of each message."""
        chosen = set(map(id, connections))
        for part in self._parts:
            if own := [each for each in part.connections if id(each) in chosen]:
                for connection, time, data in part.messages(own):
                    # Only the metadata would tell that each message was compressed.
                    yield connection, time, unpacked("zstd", data) if data[:4] == _ZSTD else data

    def add(self, path: Path) -> None:
        """Open a folder or a file."""
        if not path.exists():
            raise InputError("no such file or folder")
        path = path.parent if path.name == "metadata.yaml" else path
        if not path.is_dir():
            self._add_file(path)
            return
        files = sorted((each for each in path.iterdir() if _kind(each)), key=_in_order)
        cause = "has no metadata.yaml"
        if (path / "metadata.yaml").exists():
            failure = (
                "a file has a journal"
                if any(map(_journals, files))
                else self._try(rosbag2.Reader, path)
            )
            if not failure:
                return
            cause = f"is damaged ({failure})"
        if not files:
            raise InputError(f"{cause}, and holds no .db3, .mcap or .bag file")
        count = "its one file is" if len(files) == 1 else f"its {len(files)} files are"
        self.warnings.append(f"{cause}, so {count} read as found")
        for file in files:
            try:
                if file.suffix != ".zstd" or file.with_suffix("") not in files:
                    self._add_file(file)
            except InputError as error:
                self.warnings.append(f"{file.name} is left out: it {error}")
        if not self._parts:
            raise InputError(self.warnings[-1])

    def _add_file(self, path: Path) -> None:
        if not (kind := _kind(path)):
            raise InputError(_KINDS)
        if path.suffix == ".zstd":
            path = self._decompressed(path)
        journals = _journals(path)
        reader = rosbag1.Reader if kind == ".bag" else rosbag2.Reader
        if not journals and not self._try(reader, path):
            return
        if kind == ".db3":  # SQLite mends a file by writing to it.
            folder = self._scratch()
            path, *_ = [
                Path(shutil.copyfile(each, folder / each.name)) for each in (path, *journals)
            ]
        remains = Remains(SCANNERS[kind], path)
        if not remains.connections:
            raise InputError("is no recording, or is cut off before its first message")
        self._parts.append(remains)
        self.warnings.append(
            f"{path.name} was cut off or never closed; the {remains.count:,} messages up to there "
            "are read"
        )

    def _try(self, kind: Any, path: Path) -> str:
        """Open a whole recording with the library, or say why not."""
        try:
            reader = kind(path)
            reader.open()
        except PermissionError:
            raise
        except Exception as error:  # noqa: BLE001 - a damaged file fails in any layer of the library
            return brief(error)
        self._parts.append(self.enter_context(closing(reader)))
        return ""

    def _scratch(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory()))

    def _decompressed(self, path: Path) -> Path:
        plain = self._scratch() / path.stem
        with zstd.open(path) as source, plain.open("wb") as target:
            try:
                shutil.copyfileobj(source, target)
            except (EOFError, zstd.ZstdError):
                self.warnings.append(f"{path.name} cannot be unpacked to its end")
        return plain


def brief(error: Exception) -> str:
    """The first line of what a library says."""
    return str(error).splitlines()[0][:200] if str(error) else type(error).__name__


def _kind(path: Path) -> str:
    match = re.search(r"(\.db3|\.mcap|\.bag)(\.zstd|\.active)?$", path.name)
    return match[1] if match and path.is_file() else ""


def _in_order(path: Path) -> tuple[int, str]:
    """Puts `_2` before `_10`."""
    return len(path.name.partition(".")[0]), path.name


def _journals(path: Path) -> list[Path]:
    """What a killed recorder leaves beside a .db3 file. The library would ignore it."""
    beside = (path.with_name(f"{path.name}-{ending}") for ending in ("wal", "journal"))
    return [each for each in beside if each.exists() and each.stat().st_size]
