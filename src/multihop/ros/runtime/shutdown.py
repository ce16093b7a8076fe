"""Ends a process promptly, on a signal or when its parent is gone. Imports no ROS."""

import contextlib
import os
import signal
import stat
import sys
import threading
from typing import NoReturn

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Shutdown:
    """A request to stop. Whatever the process is still doing `grace` seconds later is cut off."""

    def __init__(self, grace: float) -> None:
        self.requested = False
        self.signal: int | None = None
        """The one that made the request."""
        self.code = 0
        """The exit status, should the process be cut off."""
        self.grace = grace

    def request(self) -> None:
        """Ask the process to stop."""
        if not self.requested:
            self.requested = True
            deadline = threading.Timer(self.grace, lambda: os._exit(self.code))
            deadline.daemon = True
            deadline.start()

    def follow_signals(self) -> None:
        """Stop on SIGINT, SIGTERM and SIGHUP, also on one that the parent held back until now."""
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._on_signal)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)

    def follow_parent(self) -> None:
        """Stop when the pipe on standard input closes, as it does however the parent ends."""
        mode = os.fstat(0).st_mode
        if stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode):
            threading.Thread(target=self._await_end_of_input, daemon=True).start()

    def _on_signal(self, number: int, _: object) -> None:
        self.signal = self.signal or number
        self.request()

    def _await_end_of_input(self) -> None:
        with contextlib.suppress(OSError):
            while os.read(0, 4096):
                pass
        self.request()


def leave(code: int) -> NoReturn:
    """Exit without collecting the nodes that are left, which takes minutes for thousands."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    os._exit(code)
