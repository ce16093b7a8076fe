"""Lets long work say where it is, without knowing whether anybody is looking."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

_T = TypeVar("_T")
_stages: list[Callable[[], str]] = []
on_leaving: list[Callable[[], None]] = []
"""Called when the outermost stage ends."""


@contextmanager
def stage(text: str | Callable[[], str]) -> Iterator[None]:
    """Tell what is being done within a block, or a function that it decorates.

    A function in place of the text is called, from any thread, only for that to be shown.
    """
    describe = text if callable(text) else lambda: text
    _stages.append(describe)
    try:
        yield
    finally:
        _stages.remove(describe)
        for callback in () if _stages else on_leaving:
            callback()


def counted(items: Iterable[_T], total: int, what: str) -> Iterator[_T]:
    """The items, as a stage that tells how many of them are done."""
    done = 0
    with stage(lambda: f"{done:,} of {total:,} {what}"):
        for item in items:
            yield item
            done += 1


def progress() -> str:
    """All that is being done now, the outermost first. It is empty if nothing is."""
    return ", ".join(describe() for describe in list(_stages))
