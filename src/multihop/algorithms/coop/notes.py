"""The notes that `coop` devices leave for their neighbours."""

import zlib
from collections.abc import Mapping
from typing import Any

from multihop.protocol.payload import Packed, pack

LINKS = "links"
"""The ids of its neighbours, and the lengths of the links to them."""
RINGS = ("ring0", "ring1", "ring2", "ring3", "ring4")
"""The records of the devices that are 0 to 4 hops away, where the field is sparse."""
HEAD = "head"
"""Whether it draws a chart for its neighbours."""
CHART = "chart"
"""That chart."""
PATCH = "patch"
"""The ids, points and weights of its patch."""
HOPS = "hops"
"""Its hops to each anchor, which tell a neighbour what to wait for."""
SIGHTLINES = "sightlines"
"""Where the anchors lie in its frame."""
PLACEMENT = "placement"
"""Its hops to the nearest anchor, and its placement."""
SURVEY = (LINKS, *RINGS, HEAD, CHART, PATCH, HOPS, SIGHTLINES, PLACEMENT)
"""All the notes that lead to a placement."""
STATE = "state"
"""Its round of refinement, and where that has got to."""


def stamped(*parts: object) -> Packed:
    """A note that starts with a checksum, by which a reader sees cheaply that it changed."""
    return pack((zlib.crc32(pack(parts)), *parts))


def stamps(notes: tuple[Mapping[str, Any], ...], name: str) -> list[int | None]:
    """The checksum of one note from each neighbour, or None where there is no such note."""
    return [note[name][0] if name in note else None for note in notes]


class Inputs:
    """Remembers what each stage last worked from."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[object, ...]] = {}

    def changed(self, stage: str, *inputs: object) -> bool:
        """Whether the stage has to run again."""
        new = self._last.get(stage) != inputs
        self._last[stage] = inputs
        return new
