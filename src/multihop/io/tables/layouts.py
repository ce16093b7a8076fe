"""Tables with several links to a row: a matrix, a column for each anchor, or numbered slots."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from multihop.core.errors import InputError
from multihop.core.ids import listed, loosely
from multihop.io.tables.columns import MEANINGS, QUANTITIES, Chosen, Column, candidates, name_of
from multihop.io.tables.header import NUMBER, Header, possible_headers, settle, split
from multihop.io.tables.numbers import MISSING
from multihop.io.tables.table import Sheet, Table, clean_id

LONE_TAG = "tag"
"""The id of the device of a log that names only its peers."""
EVERY = "*"
"""In `--column rssi=*`: all columns that are named after a device."""
_MOST_TRIED, _LONGEST = 12, 5_000_000
_SLOT = re.compile(r"\d+|(?<=[ _.-])[a-lA-L]$")
_BOUNDARY = re.compile(r"[\W_]+|(?<=[A-Za-z])(?=\d)|(?<=[a-z])(?=[A-Z])")
_LETTERS = {"a": "anchor", "r": "range"}
_PEER = re.compile(r"(?:anchor|beacon)[ _-]?(.+)", re.IGNORECASE)
_MOMENT = re.compile(r"\d{1,4}[-/.]\d\d[-/.]\d{2,4}(?:[ T]|$)|\d\d?:\d\d:\d\d(?![:\d])")
_READING = re.compile(r"'?[-+−–]?\s*([\d.,][\d.,'\s]*(e[-+]?\d+)?\s*[a-z%]{0,3}|inf\w*)")


@dataclass(frozen=True)
class Spread:
    """Where a header's rows have their links."""

    header: Header
    """It has found the columns that all links of a row share."""
    groups: Mapping[str, Mapping[str, Column]]
    """The columns of each link: by its target's id, or with a `target` among them."""


def find_spread(
    sheet: Sheet, last_line: int, anchors: Collection[str], shared: Sequence[str], chosen: Chosen
) -> Spread | None:
    """The first header up to a line that has several links. `shared` may name the time."""
    lines = (each for each in possible_headers(sheet.head, _LONGEST) if each.line <= last_line)
    for header in itertools.islice(lines, _MOST_TRIED):
        below = (line for line in sheet.head[header.line :] if not line.startswith(("#", "```")))
        rows = [row for line in below if any(row := split(line, header.delimiter))]
        if not rows:
            continue
        titles = header.titles
        if len(rows[0]) == len(titles) + 1 and rows[0][-1] and titles[0]:
            titles = ["", *titles]  # R and pandas leave out a matrix's corner.
        columns = itertools.zip_longest(titles, *rows, fillvalue="")
        cells, whole = [own[1:] for own in columns][: len(titles)], replace(header, titles=titles)
        if spread := _slots(whole, cells, anchors, shared, chosen) or _by_device(
            sheet, whole, cells, anchors, shared, chosen
        ):
            return spread
        if all(titles) and len(titles) == len(rows[0]) > 2 and any(map(NUMBER.fullmatch, rows[0])):
            break  # That was the header, and a row of data is not to pass for one.
    return None


def unfolded(sheet: Sheet, spread: Spread, most: int) -> tuple[Table, list[str]]:
    """A table with a row for each link that has a value, and the ids of the sheet's rows."""
    columns, warnings = settle(sheet.path, spread.header)
    groups = list(spread.groups.items())
    numbered = {
        f"{n} {i}": column for i, (_, own) in enumerate(groups) for n, column in own.items()
    }
    wide = sheet.cut(spread.header, {**columns, **numbered}, ["source"], most)
    count = len(wide.lines)
    sources = wide.ids("source") if "source" in columns else [LONE_TAG] * count
    if "source" not in columns:
        warnings.append(f"{sheet.path}: no column names the device, so it is called '{LONE_TAG}'")
    is_slot = "target 0" in wide.columns
    names = [name for name in QUANTITIES if any(name in own for _, own in groups)]
    for name in names:
        own = [column for key, column in wide.columns.items() if key.startswith(f"{name} ")]
        if len({column.unit or 1.0 for column in own}) > 1:
            raise InputError(f"{sheet.path}: the columns of {name} are in different units")
        columns[name] = replace(own[0], title=f"{own[0].title}' to '{own[-1].title}")
    blank, links, is_matrix = [""] * count, [], len(spread.groups.keys() & set(sources)) > 2
    for i, (target, _) in enumerate(groups):
        targets = wide.cells[f"target {i}"] if is_slot else [target] * count
        values = zip(*(wide.cells.get(f"{name} {i}", blank) for name in names), strict=True)
        links += [
            (row, peer, *readings)
            for row, (peer, readings) in enumerate(zip(targets, values, strict=True))
            if _is_link(peer, readings, is_slot)
            and (peer != sources[row] or (not is_matrix and any(map(_roughly, readings))))
        ]
        if len(links) > most:
            raise InputError(f"{sheet.path}: more than the limit of {most:,} samples")
    links.sort(key=lambda link: link[0])
    rows = [link[0] for link in links]
    cells = {name: [link[i] for link in links] for i, name in enumerate(("target", *names), 1)}
    shared = {"source": sources, **{k: v for k, v in wide.cells.items() if k in columns}}
    cells |= {name: [own[row] for row in rows] for name, own in shared.items()}
    columns = {"source": Column(-1, "source"), "target": Column(-1, "target"), **columns}
    columns |= {name: wide.columns[name] for name in shared if name in wide.columns}
    ignored = [title for title in wide.ignored if not name_of(title, ["time"], {})]
    if ignored and not is_slot:
        warnings.append(f"{sheet.path}: columns that name no device are ignored: {listed(ignored)}")
    lines = [wide.lines[row] for row in rows]
    return Table(sheet.path, columns, cells, lines, (), (*warnings, *wide.warnings)), sources


def _is_link(peer: str, readings: Sequence[str], is_slot: bool) -> bool:
    filled = [text for cell in readings if (text := cell.strip().lower()) not in MISSING]
    if peer.strip().lower() in MISSING:  # An unused slot
        return any(re.search("[1-9]", text) and _roughly(text) != -1 for text in filled)
    return is_slot or bool(filled)


def _roughly(text: str) -> float:
    """A cell's number as far as it is plain, for telling what a column holds."""
    match = re.match(r"-?\d+(\.\d+)?", text.strip().replace(",", ".").replace("−", "-"))
    return float(match[0]) if match else 0.0


def _shared(header: Header, taken: Collection[int], names: Sequence[str], chosen: Chosen) -> Header:
    """The header with the columns that it has beside the taken ones."""
    rest = ["" if i in taken else title for i, title in enumerate(header.titles)]
    return replace(header, found=candidates(rest, names, chosen))


def _slots(
    header: Header,
    cells: Sequence[Sequence[str]],
    anchors: Collection[str],
    shared: Sequence[str],
    chosen: Chosen,
) -> Spread | None:
    """`anchor1,dist1,anchor2,dist2`, or the same titles over and over."""
    groups: dict[str, dict[str, Column]] = defaultdict(dict)
    seen: Counter[str] = Counter()
    for index, title in enumerate(header.titles[:1000]):
        number = _SLOT.search(title)
        before, after = (title[: number.start()], title[number.end() :]) if number else (title, "")
        stems = (f"{before} {after}".strip(), after, _LETTERS.get(before.lower(), ""))
        # A plain `id` is the row's own device, unless it comes again.
        is_slot = number or header.titles.count(title) > 1
        names = ("target", *QUANTITIES, *["id"] * bool(is_slot))
        if found := next(filter(None, (name_of(stem, names, chosen) for stem in stems)), None):
            name, column = "target" if found[0] == "id" else found[0], found[1]
            if name == "target" and (
                title in anchors or any(_roughly(c) % 1 for c in cells[index])
            ):
                continue  # It holds the readings of a device of that name.
            seen[title] += 1
            key = f"{number[0] if number else ''} {seen[title]}"
            groups[key].setdefault(name, replace(column, index=index, title=title))
    whole = {key: own for key, own in groups.items() if "target" in own and len(own) > 1}
    if len(whole) < 2:
        return None
    taken = {column.index for own in whole.values() for column in own.values()}
    header = _shared(header, taken, ("source", *shared), chosen)
    first, second, *more = (own["target"].index for own in whole.values())
    # `id1,id2,range1,range2` is one link.
    return Spread(header, whole) if "source" in header.found or more or second > first + 1 else None


def _by_device(
    sheet: Sheet,
    header: Header,
    cells: Sequence[Sequence[str]],
    anchors: Collection[str],
    shared: Sequence[str],
    chosen: Chosen,
) -> Spread | None:
    """Columns that are named after devices: `A0`, `A0 (cm)`, `rssi_A0` or `dist0`."""
    titles = [clean_id(title) for title in header.titles]
    numeric = [i for i, title in enumerate(titles) if title and _holds_readings(cells[i])]
    if len(numeric) < 2 or any(NUMBER.fullmatch(t) and _roughly(t) % 1 for t in titles):
        return None
    firsts = [clean_id(cell) for cell in cells[0] if cell]
    is_matrix = len(set(map(loosely, firsts)) & set(map(loosely, titles[1:]))) > 1
    is_matrix &= not name_of(titles[0], ["time"], chosen)
    exact = {*anchors, *firsts * is_matrix}
    known = {loosely(name): name for name in (*firsts * is_matrix, *anchors)}
    keyed = {i: _keyed(titles[i], known, chosen) for i in numeric if i or not is_matrix}
    sure = {i for i, (key, *_) in keyed.items() if loosely(key) in known}
    sure |= {i for i, (key, name, _) in keyed.items() if name and not sure}
    sure |= {i for i, (key, *_) in keyed.items() if key.isdecimal() and key != titles[i]}
    if not any(loosely(titles[i]) in known for i in sure) and any(
        name_of(title, QUANTITIES, chosen) for title in titles[1:]
    ):
        return None  # As in `anchor1,anchor2,distance`
    found = dict(_shared(header, sure, ("source", "target", *shared), chosen).found)
    ends = [found.pop(name) for name in ("source", "target") if name in found]
    ends = ends or list(_shared(header, sure, ["id"], {}).found.values())
    texts = [
        i
        for i, own in enumerate(cells)
        if _holds_names(own) and not name_of(titles[i], ["time"], chosen)
    ]
    if not ends and (is_matrix or 0 in texts):
        ends = [[(1, Column(0, titles[0] or "the first column"))]]
    label = ends[0][0][1].index if ends else None
    if len(ends) > 1 or (label is not None and titles[label] and titles[label] in cells[label]):
        return None
    labels = [] if label is None else [loosely(clean_id(cell)) for cell in cells[label] if cell]
    others = {i: key for i, (key, *_) in keyed.items() if i not in sure and i != label}
    sure |= set(_alike(others, [keyed[i][0] for i in sure], labels, known))
    if len(sure) < 2 or (label is None and NUMBER.fullmatch(titles[0])):
        return None
    where = f"{sheet.path}, row {header.line}"
    if label is None and (rivals := [titles[i] for i in texts if len(set(cells[i])) > 1]):
        raise InputError(f"{where}: if '{rivals[0]}' names the device, give --column source=NAME")
    bare = [cell for i in sure if not keyed[i][1] for cell in cells[i]]
    ids = {key: known.get(loosely(key), key) for key, *_ in keyed.values() if key not in exact}
    ids |= _numbered(
        sheet.path, {keyed[i][0] for i in sure if keyed[i][0] != titles[i]}, known, anchors
    )
    plain, groups = (
        _plain_quantity(titles[0], bare, chosen),
        defaultdict[str, dict[str, Column]](dict),
    )
    for i in sorted(sure):
        key, name, unit = keyed[i]
        column = Column(i, titles[i], unit if name else unit or plain[1], True)
        if groups[ids.get(key, key)].setdefault(name or plain[0], column) != column:
            raise InputError(f"{where}: '{key}' has two columns of one kind")
    return Spread(replace(header, found=found | ({"source": ends[0]} if ends else {})), groups)


def _holds_names(cells: Sequence[str]) -> bool:
    return not (_holds_readings(cells) or any(map(_MOMENT.match, cells[:3])))


def _holds_readings(cells: Sequence[str]) -> bool:
    filled = [text for cell in cells if (text := cell.lower()) not in MISSING]
    return sum(bool(_READING.fullmatch(text)) for text in filled) >= len(filled) / 2


def _keyed(title: str, known: Collection[str], chosen: Chosen) -> tuple[str, str, float | None]:
    """The device that a title names, then the quantity and the unit if it names those too."""
    if loosely(title) in known or name_of(title, list(MEANINGS), {}):
        return title, "", None
    units = MEANINGS["range"].units
    suffix = re.search(r"[\W_]+([A-Za-z]+)[\])]?$", title)
    unit = units.get(suffix[1].lower()) if suffix else None
    stem = title[: suffix.start()] if suffix and unit else title
    readings = []
    for cut in _BOUNDARY.finditer(stem):
        before, after = stem[: cut.start()], stem[cut.end() :].rstrip("])")
        for words, key in ((before, re.sub("^to[ _]", "", after)), (after, before)):
            if key and (found := name_of(_LETTERS.get(words.lower(), words), QUANTITIES, chosen)):
                readings.append((_plain_id(key, known), found[0], found[1].unit or unit))
    if readings and (known or len(title) > 2):  # Without anchors, D1 is an id.
        return min(readings, key=lambda each: (loosely(each[0]) not in known, len(each[0])))
    return _plain_id(stem, known), "", unit


def _plain_id(key: str, known: Collection[str]) -> str:
    """`anchor_7` is 7, where anchors are known and none is called so."""
    match = _PEER.fullmatch(key) if known and loosely(key) not in known else None
    return match[1] if match and (match[1].isdecimal() or loosely(match[1]) in known) else key


def _alike(
    others: Mapping[int, str],
    devices: Sequence[str],
    labels: Sequence[str],
    known: Collection[str],
) -> Iterator[int]:
    """The further columns of numbers whose titles are ids too."""

    def shape(name: str) -> str:
        return (
            str(len(name))
            if re.fullmatch(r"[\dA-Fa-fx:-]{8,}", name)
            else re.sub(r"\d+", "#", name)
        )

    shapes = {shape(name) for name in devices}
    others = {i: title for i, title in others.items() if not name_of(title, list(MEANINGS), {})}
    numbered = Counter(shape(title) for title in others.values() if shape(title) != title)
    rows_are_known = len(set(labels)) == len(labels) > 2 and sum(n in known for n in labels) > 2
    if not devices and labels:
        shapes = {name for name, count in numbered.most_common(1) if count > 2}
    for index, title in others.items():
        has_number = shape(title) != title
        # A matrix's rows that have not been seen yet may name any column.
        if shape(title) in shapes or (
            rows_are_known and (has_number or not devices or len(labels) > 150)
        ):
            yield index


def _plain_quantity(corner: str, cells: Sequence[str], chosen: Chosen) -> tuple[str, float | None]:
    """What the columns that name only a device hold: as told, or else by their numbers."""
    for name, (theirs, unit) in chosen.items():
        if theirs == EVERY and name in QUANTITIES:
            return name, unit
    if found := name_of(corner, QUANTITIES, {}):
        return found[0], found[1].unit
    values = set(map(_roughly, cells))
    if values == {0, 1}:
        return "prr", None
    return "rssi" if sum(v < -1 for v in values) > sum(v > 0 for v in values) else "range", None


def _numbered(
    path: str, keys: Collection[str], known: Collection[str], anchors: Collection[str]
) -> dict[str, str]:
    """The anchors that `dist0`, `dist1` and so on stand for, if their ids end in those numbers."""
    if not anchors or not all(key.isdecimal() for key in keys) or not keys:
        return {}
    numbers = {int(m[0]): name for name in anchors if (m := re.search(r"\d{1,9}$", name))}
    if len(numbers) == len(anchors) and min(numbers) == min(map(int, keys)):
        stem = re.sub(r"\d+$", "", numbers[min(numbers)])
        return {key: numbers.get(int(key), stem + key) for key in keys}
    if sum(loosely(key) in known for key in keys) >= min(len(keys), len(anchors)):
        return {}
    raise InputError(
        f"{path}: its columns are numbered from {min(map(int, keys))}, which does not tell which "
        f"is which of the anchors {listed(list(anchors))}; put their ids in the header"
    )
