"""Writes files so that a reader, or a crash, finds the old content or all of the new."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from multihop.core.errors import InputError

_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/(\d+)")
_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


def write_text(path: str | Path, text: str) -> None:
    """Write one file as UTF-8."""
    write_files({path: text.encode()})


def write_bytes(path: str | Path, content: bytes) -> None:
    """Write one file."""
    write_files({path: content})


def write_files(contents: Mapping[str | Path, bytes]) -> None:
    """Write files, replacing none until all are on the disk.

    A symbolic link is followed, and a file keeps its permissions. Devices and pipes, which cannot
    be replaced, are simply written to.
    """
    check_outputs(contents)
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            with _reporting(path):
                if _is_stream(path):
                    _write_stream(path, content)
                    continue
                target = _resolved(path)
                drafts[target] = target.with_name(f".multihop-{secrets.token_hex(6)}.tmp")
                _write_draft(drafts[target], target, content)
        for target, draft in drafts.items():
            with _reporting(target):
                draft.replace(target)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None] = ()
) -> None:
    """Refuse, before a long job, outputs that cannot be written or would destroy another file."""
    read = [Path(path).expanduser() for path in inputs if path]
    seen = set()
    for path in outputs:
        if path is None:
            continue
        with _reporting(path):
            if _is_stream(path):
                continue
            target = _resolved(path)
            if cause := _obstacle(path, target):
                raise InputError(f"{path or repr(path)}: cannot write: {cause}")
            if target.exists() and any(p.exists() and target.samefile(p) for p in read):
                raise InputError(f"{path}: is an input, and would be overwritten")
        if target in seen:
            raise InputError(f"{path}: is given for two outputs")
        seen.add(target)


def make_folder(path: str | Path) -> Path:
    """Make a folder for output, and its parents, unless it is there."""
    with _reporting(path):
        folder = Path(path).expanduser()
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{path}: is a file, but a folder is needed")
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def _obstacle(path: str | Path, target: Path) -> str:
    if target.is_dir() or str(path).endswith(os.sep):
        return "it is a folder, but a file name is needed"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}"
    if not os.access(target.parent, os.W_OK | os.X_OK):
        return f"the folder {target.parent} is read-only"
    if target.exists() and not os.access(target, os.W_OK):
        return "the file is read-only"
    return ""


def _resolved(path: str | Path) -> Path:
    return Path(path).expanduser().resolve()


def _descriptor(path: str | Path) -> int | None:
    match = _DESCRIPTOR.fullmatch(str(path))
    return int(match[1]) if match else _STREAMS.get(str(path))


def _is_stream(path: str | Path) -> bool:
    file = Path(path).expanduser()
    return _descriptor(path) is not None or file.is_char_device() or file.is_fifo()


def _write_stream(path: str | Path, content: bytes) -> None:
    # Opening /dev/stdout anew would lose the shell's place in a file that it redirects to.
    number = _descriptor(path)
    with Path(path).open("ab") if number is None else os.fdopen(os.dup(number), "wb") as stream:
        stream.write(content)


def _write_draft(draft: Path, target: Path, content: bytes) -> None:
    with draft.open("xb") as stream:
        if target.exists():
            with contextlib.suppress(PermissionError):  # FAT and some network disks have no modes.
                shutil.copymode(target, draft)
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


@contextlib.contextmanager
def _reporting(path: str | Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot write: {getattr(error, 'strerror', error)}") from None
