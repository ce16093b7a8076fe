"""Starts a plan's workers, starts them again when they die, and ends them. Imports no ROS."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable

from multihop.core.errors import MultihopError
from multihop.ros.configuration.plan import Process
from multihop.ros.runtime.shutdown import STOP_SIGNALS

MOST_DEATHS = 5
"""A worker that dies this often within DEATH_WINDOW seconds would only go on dying."""
DEATH_WINDOW = 120.0
KILL_AFTER = 1.8


class Supervisor:
    """The children of `multihop field`. They inherit its environment and its process group."""

    def __init__(self, workers: Iterable[Process], once: bool) -> None:
        """With `once`, a worker that exits without an error has finished."""
        self._workers = {worker.name: worker for worker in workers}
        self._once = once
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._deaths: dict[str, list[float]] = {name: [] for name in self._workers}
        self._kill_at: float | None = None

    @property
    def finished(self) -> bool:
        """Whether no worker is left."""
        return not self._children

    def start(self) -> None:
        """Start every worker."""
        for name in self._workers:
            self._spawn(name)

    def restart_dead(self) -> None:
        """Replace the workers that have died, or raise if one keeps dying."""
        for name, child in list(self._children.items()):
            if child.poll() is None:
                continue
            child.communicate()
            del self._children[name]
            if child.returncode == 0 and self._once:
                continue
            now, code = time.monotonic(), child.returncode
            self._deaths[name] = [t for t in self._deaths[name] if t > now - DEATH_WINDOW] + [now]
            cause = f"status {code}" if code >= 0 else f"signal {-code}"
            if code == 2 or len(self._deaths[name]) >= MOST_DEATHS:
                raise MultihopError(f"{name} cannot run: it ended with {cause}")
            print(f"warning: {name} ended with {cause}; starting it again", file=sys.stderr)
            self._spawn(name)

    def terminate(self) -> None:
        """Tell every worker to stop."""
        if self._kill_at is None:
            self._kill_at = time.monotonic() + KILL_AFTER
            for child in self._children.values():
                child.terminate()

    def close(self) -> None:
        """Stop every worker and wait for it, killing one that takes too long."""
        self.terminate()
        for child in self._children.values():
            try:
                child.wait(max(0.0, (self._kill_at or 0.0) - time.monotonic()))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
        self._children.clear()

    def _spawn(self, name: str) -> None:
        # The child inherits the mask, so a signal waits until it has its handlers.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            worker = self._workers[name]
            self._children[name] = subprocess.Popen(
                worker.command,
                stdin=subprocess.PIPE,
                stdout=2,
                env={**os.environ, **worker.variables},
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
