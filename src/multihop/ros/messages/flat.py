"""Between rows of values and the flat arrays that messages hold."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, TypeVar

_Sliced = TypeVar("_Sliced", bytes, tuple[Any, ...])
UNEQUAL = "arrays are of unequal length"


class MalformedError(ValueError):
    """A message that breaks its format. The text is the reason under which it is counted."""


def columns(rows: Iterable[Sequence[Any]], count: int) -> list[list[Any]]:
    """The `count` columns of some rows, also of none."""
    return [list(column) for column in zip(*rows, strict=True)] or [[] for _ in range(count)]


def rows(*arrays: Sequence[Any]) -> tuple[tuple[Any, ...], ...]:
    """The rows of parallel arrays."""
    try:
        return tuple(zip(*arrays, strict=True))
    except ValueError:
        raise MalformedError(UNEQUAL) from None


def join(payloads: Sequence[bytes]) -> tuple[list[int], "array[int]"]:
    """The sizes of some payloads, and the payloads end to end."""
    return [len(payload) for payload in payloads], array("B", b"".join(payloads))


def split(whole: _Sliced, sizes: Sequence[int]) -> list[_Sliced]:
    """Cut a sequence into pieces that must use it up."""
    ends = [0, *accumulate(sizes)]
    if ends[-1] != len(whole):
        raise MalformedError(UNEQUAL)
    return [whole[start:end] for start, end in pairwise(ends)]


def put_notes(message: Any, notes: Iterable[tuple[str, bytes]]) -> None:
    """Fill the three note fields that Frame, HopCounts and Announcement have."""
    message.note_names, payloads = columns(notes, 2)
    message.note_sizes, message.note_data = join(payloads)


def take_notes(message: Any) -> tuple[tuple[str, bytes], ...]:
    """The inverse of `put_notes`."""
    return rows(message.note_names, split(bytes(message.note_data), message.note_sizes))
