"""What a sensor asks of others: a sign of life, a state that it missed, or a lost origin's word."""

from collections.abc import Iterable, Sequence
from math import inf

from multihop.protocol.frames import MAX_NEIGHBOURS, PING, SEEK
from multihop.protocol.neighbours import Neighbour
from multihop.protocol.timing import (
    ASK_INTERVAL,
    MAX_ASKS,
    MOST_REPAIRS,
    REFRESH,
    SEEK_INTERVAL,
    SLACK,
    Patience,
)


class Requests:
    """Decides what to ask when, and gathers it for the next frame."""

    def __init__(self) -> None:
        self.ask_at = self.seek_at = inf
        """No neighbour, and no lost origin, is to be asked before then."""
        self.pending: list[str] = []
        self.patience = Patience()
        self._lost: Sequence[str] = ()
        self._seek_interval = 0.0
        self._sought: dict[str, float] = {}

    def answered(self, neighbour: Neighbour, whole: bool, now: float) -> None:
        """Learn from a frame that has just come how lossy the links are."""
        if whole and 0 < neighbour.repairs < self._most:
            self.patience.answered(neighbour.repairs, now)
        elif neighbour.pings:
            self.patience.answered(neighbour.pings, now)
        elif now > self.patience.stale_at:
            self.patience = Patience()

    def ask(self, neighbours: dict[str, Neighbour], now: float) -> list[str]:
        """Ask the neighbours whose turn it is, and return those that are to be given up."""
        gone = []
        for name, neighbour in neighbours.items():
            if neighbour.repair_at <= now + SLACK:
                neighbour.repairs += 1
                hopeful = neighbour.repairs < self._most
                neighbour.repair_at = now + (ASK_INTERVAL if hopeful else REFRESH)
                self.pending.append(name)
            if neighbour.ping_at <= now + SLACK:
                neighbour.pings, neighbour.ping_at = neighbour.pings + 1, now + ASK_INTERVAL
                if neighbour.pings > self.patience.asks:
                    gone.append(name)
                else:
                    # Sensors of format version 1 answer only a request for their state.
                    self.pending.append(PING * (neighbour.pings != MAX_ASKS // 2) + name)
        self.ask_at = min((min(n.ping_at, n.repair_at) for n in neighbours.values()), default=inf)
        return gone

    def follow(self, lost: Sequence[str], now: float) -> None:
        """Take the origins to which the route is lost. They are sought with back-off."""
        if not lost:
            self.seek_at = inf
        elif not set(lost).issubset(self._lost):
            self.seek_at, self._seek_interval = now, 2 * SEEK_INTERVAL
        self._lost = lost

    def seek_lost(self, now: float) -> None:
        """Seek them, once `seek_at` has come."""
        self.seek(self._lost, now)
        self.seek_at, self._seek_interval = now + self._seek_interval, 2 * self._seek_interval

    def seek(self, origins: Iterable[str], now: float) -> None:
        """Ask for some origins' new sequence numbers, unless that has only just been done."""
        self._sought = {o: at for o, at in self._sought.items() if at > now + SLACK}
        for origin in origins:
            if origin not in self._sought:
                self._sought[origin] = now + SEEK_INTERVAL
                self.pending.append(SEEK + origin)

    def take(self) -> tuple[str, ...]:
        """As many of the requests as fit a frame."""
        taken, self.pending = self.pending[:MAX_NEIGHBOURS], self.pending[MAX_NEIGHBOURS:]
        return tuple(taken)

    @property
    def _most(self) -> int:
        return max(MOST_REPAIRS, self.patience.asks)
