"""Judges a network's readings together: which stand for "no reading", and what RSSI's sign is."""

from collections import defaultdict
from dataclasses import replace
from statistics import fmean

import numpy as np

from multihop.core.arrays import Bools, Floats, Ints
from multihop.core.network import Links, Network
from multihop.protocol.samples import NO_RANGE, NO_RSSI, STRONGEST

_FEWEST_LINKS = 3
"""So many links do not read the very same outlying value by chance."""
_IMPOSSIBLE = 20.0
"""No receiver reports so many dBm."""
_UNSIGNED = 25.0, 140.0
"""Where most values lie, if they are dBm without their sign."""
_BYTE = 255
_CLEAR = 3.0
"""Deviations of a statistic that chance does not reach."""
_MOST_PAIRS = 300


def screened(network: Network, origin: str = "") -> Network:
    """The network with NaN for each placeholder and with RSSI's sign, and warnings of both."""
    links = network.links
    pairs = np.minimum(links.source, links.target) * len(network.ids)
    pairs += np.maximum(links.source, links.target)
    sign, notes = _sign(network)
    if sign is None:
        no_rssi = _absent_dbm(links.rssi, pairs)
    elif sign < 0:
        no_rssi = _absent_dbm(-links.rssi, pairs) | (links.rssi < 0)
    else:
        no_rssi = (links.rssi <= 0) | (links.rssi > _BYTE)
    no_range = _absent_ranges(links.range, pairs)
    for name, values, absent in (("range", links.range, no_range), ("RSSI", links.rssi, no_rssi)):
        if absent.any():
            shown = ", ".join(f"{value:g}" for value in np.unique(values[absent])[:4])
            notes.append(
                f"{absent.sum():,} of {len(links):,} samples have a placeholder for no {name} "
                f"({shown}), which is ignored"
            )
    if not notes:
        return network
    ranges, rssi = np.where(no_range, np.nan, links.range), np.where(no_rssi, np.nan, links.rssi)
    return replace(
        network,
        links=replace(links, range=ranges, rssi=rssi * (sign or 1)),
        warnings=(*network.warnings, *(f"{origin}: {note}" if origin else note for note in notes)),
    )


def _is_piled(rows: Bools, pairs: Ints, share: float) -> bool:
    return bool(rows.mean() >= share and len(np.unique(pairs[rows])) >= _FEWEST_LINKS)


def _absent_ranges(ranges: Floats, pairs: Ints) -> Bools:
    """Zeros, full counters and nines, and any value far beyond the rest that links share."""
    absent: Bools = ranges == 0
    values, counts = np.unique(ranges[ranges > 0], return_counts=True)
    usual = np.isin(np.minimum(values, 1e30).astype(np.float32), list(NO_RANGE))
    for value in {*values[usual], *values[counts == counts.max(initial=0)][-1:]}:
        rest, rows = values[~usual & (values != value)], ranges == value
        beyond = value / np.quantile(rest, 0.99) if len(rest) >= _FEWEST_LINKS else 1.0
        piled = _is_piled(rows, pairs, 0.01)
        if (beyond > 1.25 or piled) if value in values[usual] else (beyond > 3 and piled):
            absent |= rows
    return absent


def _absent_dbm(rssi: Floats, pairs: Ints) -> Bools:
    """Zeros, impossible values, and a weakest or a strongest value that stands apart."""
    absent: Bools = (rssi == 0) | (np.abs(rssi) >= STRONGEST)
    if not (np.abs(rssi[~absent] + _IMPOSSIBLE / 2) < _IMPOSSIBLE / 2).any():
        absent |= rssi >= _IMPOSSIBLE  # But an SNR runs through zero.
    values = np.unique(rssi[np.isfinite(rssi) & ~absent])
    if len(values) <= _FEWEST_LINKS:
        return absent
    weakest, gap = rssi == values[0], values[1] - values[0]
    is_round = values[0] % 5 == 0 or values[0] in (-99, *NO_RSSI)
    # Chance leaves gaps too, among few values.
    apart = gap >= max(5.0, 2 * np.median(np.diff(values)))
    if (is_round and apart and _is_piled(weakest, pairs, 0.03)) or (
        values[0] in NO_RSSI and gap >= 15
    ):
        absent |= weakest
    if abs(values[-1]) == 1 and values[-2] < -_IMPOSSIBLE:
        absent |= rssi == values[-1]
    return absent


def _sign(network: Network) -> tuple[int | None, list[str]]:
    """None for dBm, -1 for dBm without the sign, and 1 for a quality that rises with strength."""
    rssi = network.links.rssi
    above, below = (
        np.unique(v[(v > 0) & (v < most)]) for v, most in ((rssi, _BYTE), (-rssi, STRONGEST))
    )
    if len(below) > 2 or len(above) <= max(len(below), 1):
        return None, []
    usable = (rssi > 0) & (rssi < _BYTE) & ~np.isin(rssi, NO_RSSI)
    evidence = _grows_with_distance(replace(network, links=network.links.take(usable)).pairs)
    middle, high = np.quantile(above, (0.5, 0.8))
    if evidence > _CLEAR or (evidence > -_CLEAR and middle > _UNSIGNED[0] and high < _UNSIGNED[1]):
        other = "if more means nearer, give it as lqi"
        return -1, [f"the RSSI is above zero, and is read as dBm without its sign; {other}"]
    return 1, ["the RSSI is above zero, and is read as a quality: more means nearer"]


def _grows_with_distance(pairs: Links) -> float:
    """The evidence, in deviations, that higher values belong to longer links.

    Near devices hear third ones alike. Where no three hear each other, short links are the few.
    """
    if len(pairs) < 10 or not np.ptp(pairs.rssi):
        return 0.0
    chosen = pairs.take(np.arange(0, len(pairs), len(pairs) // _MOST_PAIRS + 1))
    heard: dict[int, dict[int, float]] = defaultdict(dict)
    for own, peer in ((pairs.source, pairs.target), (pairs.target, pairs.source)):
        rows = np.isin(own, [chosen.source, chosen.target])
        for one, other, value in zip(
            *(v[rows].tolist() for v in (own, peer, pairs.rssi)), strict=True
        ):
            heard[one][other] = value
    found = [
        (heard[a][b], fmean(abs(heard[a][k] - heard[b][k]) for k in shared))
        for a, b in zip(chosen.source.tolist(), chosen.target.tolist(), strict=True)
        if (shared := heard[a].keys() & heard[b].keys())
    ]
    if len(found) >= 10 and np.ptp(found, axis=0).all():
        return float(np.corrcoef(np.transpose(found))[0, 1] * np.sqrt(len(found)))
    standard = (pairs.rssi - pairs.rssi.mean()) / pairs.rssi.std()
    return float(-np.mean(standard**3) * np.sqrt(len(pairs) / 6))
