"""A sensor's table of anchors, as a function of what its neighbours last advertised.

Being a function of their state, and not of the order in which frames came, it settles on the same
values under any delivery order.

It never counts to infinity. When the fewest hops to an origin rise, the route may lead back
through this very sensor. So the sensor withdraws the origin, and takes it up again only with a
sequence number that it has not yet seen, which it asks for and a dead origin never sends.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

from multihop.protocol.frames import MAX_ANCHORS, MAX_ROUTES, Advert, Beacon, Kind, Route
from multihop.protocol.neighbours import Neighbour
from multihop.protocol.tables import AnchorRow
from multihop.protocol.timing import HOLD


class _Held(NamedTuple):
    advert: Advert
    until: float


class RouteTable:
    """Beacons and the best routes to their origins."""

    def __init__(self) -> None:
        self.room = (MAX_ANCHORS, MAX_ANCHORS)
        """How many anchors to keep, and how many promoted devices."""
        self.kept: dict[str, Advert] = {}
        """The origins in use: the nearest that there is room for."""
        self._known: dict[str, Advert] = {}
        self._held: dict[str, _Held] = {}
        self._lingering: dict[str, Advert] = {}
        self._rows: dict[str, AnchorRow] = {}
        self._unrelayed: set[str] = set()
        self._unlisted: set[str] = set()
        """The origins that may have changed since `relayed` and since `rows` were last called."""
        self._table: tuple[AnchorRow, ...] = ()

    @property
    def lost(self) -> list[str]:
        """The origins that the rows still show, though the route to them is lost."""
        return [o for o, advert in self._lingering.items() if advert.beacon.kind != Kind.RETIRED]

    @property
    def next_expiry(self) -> float:
        """When the oldest withdrawn origin is forgotten."""
        return next(iter(self._held.values())).until if self._held else math.inf

    def expire(self, now: float) -> list[str]:
        """Forget the withdrawn origins whose time is up, and return them for `update`."""
        expired = [origin for origin, held in self._held.items() if held.until <= now]
        for origin in expired:
            del self._held[origin]
        return expired

    def update(
        self, origins: Collection[str], neighbours: Collection[Neighbour], now: float
    ) -> bool:
        """Work out some origins afresh, and say whether that changed the rows."""
        before, kept = self._shown(), self.kept
        degree = len(neighbours)
        offers = [(neighbour.adverts, neighbour.length) for neighbour in neighbours]
        for origin in origins:
            best = _best_advert(origin, offers, degree)
            old = self.kept.get(origin)
            if old is not None and (best is None or best.routes[0][0] > old.routes[0][0]):
                self._held[origin] = _Held(old, now + HOLD)
            held = self._held.get(origin)
            if best is None or (held and best.beacon.sequence <= held.advert.beacon.sequence):
                self._known.pop(origin, None)
            else:
                self._held.pop(origin, None)
                self._known[origin] = best
        while len(self._held) > sum(self.room):
            del self._held[next(iter(self._held))]
        self._keep_nearest()
        after = self._shown()
        self._unrelayed.update(origins, kept.keys() ^ self.kept.keys())
        changed = before.keys() ^ after.keys()
        both = [origin for origin in origins if origin in before and origin in after]
        changed.update([o for o in both if not after[o].says_the_same_as(before[o])])
        self._unlisted |= changed
        return bool(changed)

    def rows(self) -> tuple[AnchorRow, ...]:
        """The table for the localizer."""
        if self._unlisted:
            shown, rows = self._shown(), self._rows
            for origin in self._unlisted:
                if origin in shown and shown[origin].beacon.kind != Kind.RETIRED:
                    rows[origin] = _row(*shown[origin])
                else:
                    rows.pop(origin, None)
            self._table, self._unlisted = tuple(sorted(rows.values())), set()
        return self._table

    def relayed(self) -> dict[str, Advert | None]:
        """What may have changed since the last call: None for an advert with no hop to live."""
        adverts: dict[str, Advert | None] = {}
        for origin in self._unrelayed:
            advert = self.kept.get(origin)
            if advert is not None and advert.routes[-1][0] >= advert.beacon.ttl:
                advert = Advert(advert.beacon, advert.routes[:-1]) if advert.routes[1:] else None
            adverts[origin] = advert
        self._unrelayed = set()
        return adverts

    def _shown(self) -> dict[str, Advert]:
        return {**self._lingering, **self.kept} if self._lingering else self.kept

    def _keep_nearest(self) -> None:
        lingering = {origin: held.advert for origin, held in self._held.items()}
        if len(self._known) + len(lingering) <= min(self.room):
            self.kept, self._lingering = dict(self._known), lingering
            return
        self.kept = _nearest(self._known, self.room)
        shown = _nearest({**lingering, **self.kept}, self.room)
        self._lingering = {origin: a for origin, a in lingering.items() if origin in shown}


def _row(beacon: Beacon, routes: tuple[Route, ...]) -> AnchorRow:
    hops, length, density = routes[-1]
    path = (routes[0][0], hops, length if length < math.inf else math.nan, density)
    promoted = beacon.kind == Kind.PROMOTED
    return AnchorRow(beacon.origin, promoted, beacon.position, *path, beacon.data)


def _nearest(adverts: dict[str, Advert], limits: tuple[int, int]) -> dict[str, Advert]:
    room = list(limits)
    nearest = {}
    for _, origin in sorted((advert[1][0][0], origin) for origin, advert in adverts.items()):
        group = adverts[origin][0].kind != Kind.ANCHOR
        if room[group] > 0:
            room[group] -= 1
            nearest[origin] = adverts[origin]
    return nearest


def _best_advert(
    origin: str, offers: list[tuple[dict[str, Advert], float]], degree: int
) -> Advert | None:
    newest: Beacon | None = None
    candidates: list[Route] = []
    for adverts, link in offers:
        advert = adverts.get(origin)
        if advert is not None:
            beacon = advert[0]
            if beacon is not newest and (newest is None or beacon[1] > newest[1]):
                newest = beacon
            for hops, length, density in advert[1]:
                candidates.append((hops + 1, length + link, density + degree))
    if newest is None:
        return None
    front = _pareto_front(candidates, newest.ttl)
    return Advert(newest, front) if front else None


def _pareto_front(candidates: list[Route], ttl: int) -> tuple[Route, ...]:
    """The routes that no other beats in both hops and length.

    A shortest path within a TTL may have to start with a longer route of fewer hops, so all of the
    front is needed. Under a TTL too large to matter, its two ends are enough.
    """
    candidates.sort()
    front = [candidates[0]]
    if front[0][0] > ttl:
        return ()
    # When a link lengthens, stale routes circle with ever more hops. This bound ends them.
    most_hops = min(ttl, 3 * front[0][0] + MAX_ROUTES)
    shortest = front[0][1] * (1 - 1e-9)
    for route in candidates:
        if route[1] < shortest and route[0] <= most_hops:
            front.append(route)
            shortest = route[1] * (1 - 1e-9)
    return (front[0], front[-1]) if ttl > MAX_ROUTES and len(front) > 2 else tuple(front)
