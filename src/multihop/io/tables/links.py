"""Reads a file of links, whatever its layout, onto a site's anchors."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from multihop.core.arrays import Bools, Floats
from multihop.core.errors import InputError
from multihop.core.ids import with_one_spelling
from multihop.core.network import Links, Network
from multihop.core.track import Log
from multihop.io.tables import table as tables
from multihop.io.tables.columns import QUANTITIES, Titles, chosen_titles, name_of, words
from multihop.io.tables.header import find_header, possible_headers
from multihop.io.tables.json_logs import JsonLog, is_json
from multihop.io.tables.layouts import find_spread, unfolded
from multihop.io.tables.positions import MAX_METRES
from multihop.io.tables.table import Sheet, Table
from multihop.io.tables.times import doubts_of_unit, read_times
from multihop.io.text import read_text
from multihop.live.driver import Driver
from multihop.live.screening import screened
from multihop.protocol.samples import nominal_rssi
from multihop.simulation.scenario import MAX_LINKS, MAX_NODES

_ENDS = ("source", "target")
_TDOA = re.compile(r"\btdoa|\b(dist|range)\w* ?(diff|delta)|\b(diff|delta)\w* ?(of )?(dist|range)")
_NO_TDOA = "differences of distance or of arrival time (TDoA) are not supported; it needs ranges"
_BOUNDS = {"snr": (-60, 98), "lqi": (1e-9, 255)}
"""Beyond these, a value is a driver's way to say that it has none."""


def read_links(
    site: Network,
    path: str | Path,
    columns: Titles,
    encoding: str | None,
    driver: Driver | None = None,
    timed: bool | None = None,
) -> Network | Log:
    """The site with the file's links: a log if `timed` or, by default, if it has usable times."""
    text, guessed = read_text(path, tables.MAX_TABLE_BYTES, encoding)
    content = JsonLog(path, text) if is_json(path, text) else Sheet(path, text, guessed)
    del text
    if isinstance(content, Sheet) and content.head and driver is not None:
        raise InputError(f"{path}: is a table, which takes --column; --driver is for JSON and bags")
    names: list[str] = []
    if isinstance(content, JsonLog) and driver is None:
        driver, names = content.zigbee_map(site.anchors) or (None, [])

    def read(with_times: bool) -> Network | Log:
        if isinstance(content, Sheet):
            network, times = _of_sheet(site, content, columns, with_times)
        else:
            network, times = _of_json(site, content, columns, driver, with_times, names)
        if not with_times or (timed is None and times is None):
            return network
        if times is None:
            raise InputError(f"{path}: no column 'time'; name its own with --column time=NAME")
        seconds = read_times(times)
        doubts = doubts_of_unit(times, seconds) if timed else []
        return Log(replace(network, warnings=(*network.warnings, *doubts)), seconds)

    try:
        return read(timed is not False)
    except InputError:
        if timed is not None:
            raise
        return read(False)


def finished(network: Network, path: str | Path, dropped: Mapping[str, int]) -> Network:
    """What any reader ends with: the limits, one spelling for each id, and no placeholders."""
    causes = sorted(dropped.items(), key=lambda each: -each[1])
    reasons = "; ".join(f"{count:,}: {reason}" for reason, count in causes if count)
    if not len(network.links):
        cause = f"dropped were {reasons}" if reasons else "it has none between static devices"
        raise InputError(f"{path}: there are no usable samples: {cause}")
    if len(network.ids) > MAX_NODES:
        raise InputError(f"{path}: {len(network.ids):,} devices; the limit is {MAX_NODES:,}")
    if reasons:
        warning = f"{path}: {len(network.links):,} samples were read, and dropped were {reasons}"
        network = replace(network, warnings=(*network.warnings, warning))
    return screened(with_one_spelling(network), str(path))


def _of_json(
    site: Network,
    log: JsonLog,
    columns: Titles,
    driver: Driver | None,
    timed: bool,
    names: Sequence[str],
) -> tuple[Network, Table | None]:
    if driver is None:
        try:
            network, times = _of_sheet(site, log.sheet(), columns, timed, log.dropped)
        except _LayoutError:
            raise log.advice() from None
        if network.measure == "none" and log.has_lists and len(log.messages) > 1:
            raise log.advice()
        return network, times
    before = log.dropped.copy()
    try:
        samples, times = log.samples(driver, chosen_titles(columns), MAX_LINKS)
    finally:
        dropped, log.dropped = log.dropped, before
    ends = [s.source for s in samples], [s.target for s in samples]
    values = np.array([(s.range, s.rssi, None) for s in samples], dtype=float).reshape(-1, 3)
    return finished(_joined(site, ends, values.T, names), log.path, dropped), times


class _LayoutError(InputError):
    """No header of links was found."""


def _of_sheet(
    site: Network,
    sheet: Sheet,
    columns: Titles,
    timed: bool,
    dropped: Mapping[str, int] | None = None,
) -> tuple[Network, Table | None]:
    table, names = _table(sheet, site.anchors, columns, timed)
    if not table.lines:
        raise InputError(f"{sheet.path}: there are no links below the header")
    ends, warnings = (table.ids("source"), table.ids("target")), list(table.warnings)
    values = _measurements(table, warnings, "and are ignored" if names else "but count as links")
    network = _joined(site, ends, values, names)
    loops = network.links.source == network.links.target
    warnings += table.counted(loops, "link a device to itself, and are ignored")
    warnings += _unread_measurements(table)
    network = replace(network, warnings=(*site.warnings, *warnings))
    network = finished(network, sheet.path, dropped or {})
    if names:  # Where every pair has a cell, one without a reading is no link.
        links = network.links
        kept = np.isfinite(links.range) | np.isfinite(links.rssi) | (links.prr > 0)
        network, rows = _only(network, kept, set(names)), np.flatnonzero(kept).tolist()
        cells = (
            {"time": [table.cells["time"][row] for row in rows]} if "time" in table.cells else {}
        )
        table = replace(table, cells=cells, lines=[table.lines[row] for row in rows])
    return network, table if "time" in table.columns else None


def _table(
    sheet: Sheet, anchors: Collection[str], columns: Titles, timed: bool
) -> tuple[Table, list[str]]:
    """A table with a link to a row and, if the file had several to a row, its rows' ids."""
    chosen, shared, header = chosen_titles(columns), ("time",) * timed, None
    try:
        header = find_header(sheet.path, sheet.head, _ENDS, (*QUANTITIES, *shared), chosen)
    except InputError as error:
        failure = _LayoutError(str(error))
    lines = [header] if header else list(possible_headers(sheet.head[:10]))
    if not (header and header.found.keys() & set(QUANTITIES)):
        for line in lines:
            _refuse_tdoa(f"{sheet.path}, row {line.line}", line.titles)
    if spread := find_spread(
        sheet, header.line if header else len(sheet.head), anchors, shared, chosen
    ):
        return unfolded(sheet, spread, MAX_LINKS)
    if header is None and len(lines) == 1 and len(lines[0].titles) > 3:
        raise _LayoutError(f"{sheet.path}: there are no links below the header")
    if header is None:
        raise failure
    table = sheet.table(header, _ENDS, MAX_LINKS)
    if unmet := table.unmet(columns, (*_ENDS, *QUANTITIES)):
        raise InputError(unmet[0])
    return table, []


def _refuse_tdoa(where: str, titles: Sequence[str]) -> None:
    spelled = [" ".join(words(title)) for title in titles]
    two_anchors = sum(bool(re.search(r"anchor|\bref|master|slave", each)) for each in spelled) > 1
    for title, plain in zip(titles, spelled, strict=True):
        differs = two_anchors and re.search(r"diff|delta|\bd[dt]\b", plain)
        if len(titles) > 2 and (_TDOA.search(plain) or differs):
            raise InputError(f"{where}: has the column '{title}', but {_NO_TDOA}")


def _joined(
    site: Network, ends: Sequence[Sequence[str]], values: Iterable[Floats], names: Sequence[str]
) -> Network:
    others = {*ends[0], *ends[1], *names} - site.anchors.keys()
    ids = (*site.anchors, *sorted(others, key=_natural))
    index = {name: row for row, name in enumerate(ids)}
    source, target = (np.array([index[name] for name in end], dtype=np.int64) for end in ends)
    return replace(site, ids=ids, links=Links(source, target, *values))


def _only(network: Network, kept: Bools, names: Collection[str]) -> Network:
    """The network of some of the links, without the devices that only the others named."""
    links = network.links.take(kept)
    stays = network.is_anchor | [name in names for name in network.ids]
    stays[links.source] = stays[links.target] = True
    rows = np.cumsum(stays) - 1
    ids = tuple(name for name, stay in zip(network.ids, stays, strict=True) if stay)
    links = replace(links, source=rows[links.source], target=rows[links.target])
    return replace(network, ids=ids, links=links)


def _natural(name: str) -> tuple[str, str]:
    """A key that sorts n2 before n10, so that the order of a file's rows does not matter."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def _unread_measurements(table: Table) -> list[str]:
    """Warn of ignored columns where one of them may be what was measured."""
    suspects = table.ignored
    if table.columns.keys() & set(QUANTITIES):
        suspects = tuple(t for t in suspects if re.search("rang|dist|tdoa", t, re.IGNORECASE))
    if "range" in table.columns or not suspects:
        return []
    ignored = (
        f"no column of ranges was recognized, and these are ignored: {', '.join(suspects[:8])}"
    )
    return [f"{table.path}: {ignored}; to use one, give --column range=NAME (or rssi=, or prr=)"]


def _measurements(table: Table, warnings: list[str], fate: str) -> tuple[Floats, Floats, Floats]:
    """The range, the signal and the reception ratio, with NaN for each failed sample."""
    found = {name: np.full(len(table.lines), np.nan) for name in ("range", "rssi", "prr")}
    for name in ("range", "prr"):
        if name in table.columns:
            values = table.numbers(name)
            usable = (values >= 0) & (values <= MAX_METRES)
            cause = f"have no usable {name} (empty, negative, NaN or infinite), {fate}"
            warnings += table.counted(~usable, cause)
            found[name] = np.where(usable, values, np.nan)
            if name == "range":
                _check_sign(table, values)
    if signal := _signal(table):
        name, found["rssi"] = signal
        cause = f"have no usable {name} (empty, NaN or a placeholder), {fate}"
        warnings += table.counted(np.isnan(found["rssi"]), cause)
    return found["range"], found["rssi"], _shares(table, found["prr"], warnings)


def _check_sign(table: Table, ranges: Floats) -> None:
    """A failed range is one negative code or a few. Many are differences, or no ranges at all."""
    below, above = np.unique(-ranges[ranges < 0]), np.unique(ranges[ranges > 0])
    if len(below) > max(4, len(above) / 2) and np.median(below) > np.median([0, *above]) / 2:
        cause = _NO_TDOA if len(above) else "for a signal, give --column rssi=NAME"
        raise InputError(
            f"{table.path}: '{table.columns['range'].title}' is often negative, so it holds no "
            f"ranges; {cause}"
        )


def _signal(table: Table) -> tuple[str, Floats] | None:
    """In dBm or about so: the first of the RSSI, the SNR and the LQI that most rows have."""
    present = [name for name in ("rssi", "snr", "lqi") if name in table.columns]
    found = []
    for name in sorted(present, key=lambda name: not table.columns[name].chosen):
        # With `--column rssi=snr`, the title still tells the scale.
        kind = (name_of(table.columns[name].title, ("snr", "lqi"), {}) or [name])[0]
        values = table.numbers(name)
        if kind in _BOUNDS:
            usable = (values >= _BOUNDS[kind][0]) & (values <= _BOUNDS[kind][1])
            others = np.unique(values[usable & (values != 0)], return_counts=True)[1]
            if (values == 0).sum() > 3 * others.max(initial=0) + 2:
                usable &= values != 0
            values = nominal_rssi(kind, np.where(usable, values, np.nan))
        found.append((kind, np.where(np.isfinite(values), values, np.nan)))
        if (np.abs(values) > 0).mean() > 0.5:
            return found[-1]
    return max(found, key=lambda each: int((np.abs(each[1]) > 0).sum()), default=None)


def _shares(table: Table, values: Floats, warnings: list[str]) -> Floats:
    if (over := values > 1.5).any() and table.columns["prr"].unit is None:
        if over.sum() < (values > 0).sum() / 2 or (values > 150).any():
            row = int(np.nanargmax(values))
            raise table.error(row, f"a prr is a share from 0 to 1, got {values[row]:g}")
        warnings.append(f"{table.path}: the prr is above 1, and is read as a percentage")
        values = values / 100
    return np.minimum(values, 1.0)  # Duplicate packets push a ratio a little over.
