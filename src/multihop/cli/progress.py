"""Shows on a terminal what a command is doing, once that has taken a while."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from multihop.core.progress import on_leaving, progress

_PATIENCE = 1.0
_INTERVAL = 0.25


class _Line:
    """One line of standard error. It is there only during a stage, when nothing else is printed."""

    def __init__(self) -> None:
        self.over = threading.Event()
        self._lock, self._shown = threading.Lock(), False
        self._began = time.monotonic()

    def follow(self) -> None:
        self.over.wait(_PATIENCE)
        while not self.over.wait(_INTERVAL):
            with self._lock:
                if text := progress():
                    self._write(f"{time.monotonic() - self._began:.0f} s: {text}")

    def clear(self) -> None:
        with self._lock:
            if self._shown:
                self._write("")

    def _write(self, text: str) -> None:
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        sys.stderr.write(f"\r\x1b[K{text[: width - 1]}")
        sys.stderr.flush()
        self._shown = bool(text)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Does nothing unless standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    line = _Line()
    on_leaving.append(line.clear)
    threading.Thread(target=line.follow, daemon=True).start()
    try:
        yield
    finally:
        line.over.set()
        on_leaving.remove(line.clear)
        line.clear()
