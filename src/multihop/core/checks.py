"""Refuses a network that no algorithm could make sense of, and warns of lesser faults."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from multihop.core.errors import InputError
from multihop.core.hardware import Hardware
from multihop.core.ids import listed, loosely, respellings
from multihop.core.network import Network
from multihop.core.scale import check_scale

FEWEST_ANCHORS = 3
NO_ANCHORS = "without any, `multihop survey --links FILE` lays the devices out by their ranges"


def check_network(network: Network, fewest: int = FEWEST_ANCHORS) -> tuple[str, ...]:
    """Raise InputError if nothing can be located from the `fewest` anchors, else give warnings."""
    return (
        *network.warnings,
        *_check_anchors(network, fewest),
        *check_ids(network),
        *check_scale(network),
    )


def check_anchor_positions(
    anchors: Mapping[str, Sequence[float]], fewest: int = FEWEST_ANCHORS
) -> None:
    """Raise InputError if no links could make up for these anchors."""
    need = f"locating needs at least {fewest} anchors"
    if not anchors:
        raise InputError(f"{need}, but there are none; {NO_ANCHORS}")
    if len(anchors) < fewest:
        raise InputError(
            f"{need}, but there are only {len(anchors)} ({listed(list(anchors))}): give the "
            f"positions of {fewest - len(anchors)} more, or let joint or coop fix what they can"
        )
    if len(anchors) > 1 and len({position[:2] for position in anchors.values()}) == 1:
        raise InputError(f"{need} in different places, but all {len(anchors)} have one x and y")


def check_dimensions(anchors: Mapping[str, Sequence[float]], hardware: Hardware) -> None:
    """Raise InputError if three dimensions are asked of anchors without a z."""
    flat = [name for name, position in anchors.items() if len(position) < 3]
    if hardware.dimensions == 3 and flat:
        raise InputError(
            f"three dimensions need every anchor's z, and these have none: {listed(flat)}"
        )


def _check_anchors(network: Network, fewest: int) -> list[str]:
    anchors, pairs = network.anchors, network.pairs
    check_anchor_positions(anchors, fewest)
    check_dimensions(anchors, network.hardware)
    if not len(pairs):
        raise InputError("there are no links: no device hears another")
    linked = np.zeros(len(network.ids), dtype=bool)
    linked[pairs.source] = linked[pairs.target] = True
    absent = [name for name in anchors if not linked[network.index[name]]]
    warnings = ["every device is an anchor, so there is none to locate"] * all(network.is_anchor)
    if len(anchors) < FEWEST_ANCHORS:
        left = "turn about it" if len(anchors) == 1 else "be a mirror image"
        warnings.append(
            f"with {len(anchors)} of the usual {FEWEST_ANCHORS} anchors the layout may {left}, "
            "which the radii cover; `multihop survey` gives it in a frame of its own"
        )
    if network.hardware.height is not None and all(len(p) < 3 for p in anchors.values()):
        warnings.append("the height has no effect, since the anchors have no z")
    if network.hardware.side and network.hardware.dimensions == 2:
        warnings.append("the side has no effect without --dimensions 3")
    if absent:
        verb = "appears" if len(absent) == 1 else "appear"
        text = f"{len(absent)} of {len(anchors)} anchors {verb} in no link: {listed(absent)}"
        text += _near_matches(absent, network)
        if len(anchors) - len(absent) < fewest:
            raise InputError(f"locating needs at least {fewest} anchors with links, but {text}")
        warnings.append(text)
    return warnings


def _near_matches(absent: Sequence[str], network: Network) -> str:
    others = {loosely(name): name for name in network.ids if name not in network.anchors}
    matches = [(name, others[key]) for name in absent if (key := loosely(name)) in others]
    if not matches:
        return ""
    shown = ", ".join(f"'{anchor}' is not '{linked}'" for anchor, linked in matches[:3])
    return f"; ids are text and must match the links' exactly: {shown}"


def check_ids(network: Network) -> list[str]:
    """Warn of ids that may have been split or merged."""
    warnings = []
    if same := respellings(network.ids, network.anchors):
        shown = ", ".join(f"'{one}' and '{other}'" for one, other in list(same.items())[:3])
        warnings.append(f"ids that differ in their spelling alone count as two devices: {shown}")
    if rounded := [name for name in network.ids if re.fullmatch(r"\d[.,]\d+E\+\d+", name)]:
        warnings.append(
            f"a spreadsheet seems to have rounded some ids, which may merge devices: "
            f"{listed(rounded)}; import that column as text"
        )
    return warnings
