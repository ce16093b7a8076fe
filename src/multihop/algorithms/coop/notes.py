"""The notes that `coop` devices leave for their neighbours."""

import zlib
from collections.abc import Mapping
from typing import Any

from multihop.protocol.payload import Packed, pack

LINKS = "links"
"""The ids of its neighbours, and the lengths of the links to them."""
RELAYED_LINKS = "relayed"
"""The same of each neighbour, by id, where the field is sparse."""
PATCH = "patch"
"""The ids, points and weights of its patch."""
SIGHTLINES = "sightlines"
"""Where the anchors lie in its frame."""
PLACEMENT = "placement"
"""Its hops to the nearest anchor, and its placement."""
STATE = "state"
"""Its round of refinement, and where that has got to."""


def stamped(*parts: object) -> Packed:
    """A note that starts with a checksum, by which a reader sees cheaply that it changed."""
    return pack((zlib.crc32(pack(parts)), *parts))


def stamps(notes: tuple[Mapping[str, Any], ...], name: str) -> list[int | None]:
    """The checksum of one note from each neighbour, or None where there is no such note."""
    return [note[name][0] if name in note else None for note in notes]
