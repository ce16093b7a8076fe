"""Finds the header and the delimiter among the first lines of a table."""

import csv
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from multihop.core.errors import InputError
from multihop.io.tables.columns import Chosen, Column, candidates

NUMBER = re.compile(r"[-+]?[\d.,]+")
_LONGEST = 20_000
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Header:
    """A line read as titles, and the columns among them that could stand for ours."""

    line: int
    delimiter: str
    titles: list[str]
    found: Mapping[str, list[tuple[int, Column]]] = field(default_factory=dict)


def possible_headers(head: Sequence[str], longest: int = _LONGEST) -> Iterator[Header]:
    """Each line with each delimiter that it may have.

    Spaces are the last to be tried, since a title's words could pass for columns.
    """
    filled = [(n, line[:longest].rstrip("\n")) for n, line in enumerate(head, 1) if line.strip()]
    marked = [(n, line, mark) for n, line in filled for mark in _DELIMITERS if mark in line]
    spaced = [(n, line, " ") for n, line in filled if not set(line) & set(_DELIMITERS)]
    for number, line, delimiter in (*marked, *spaced):
        yield Header(number, delimiter, split(line.lstrip("# "), delimiter))


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def find_header(
    path: str, head: Sequence[str], required: Sequence[str], optional: Sequence[str], chosen: Chosen
) -> Header:
    """The first line that names all required columns. Latitude and longitude do for x and y."""
    tried, wordy = [], []
    for line in possible_headers(head):
        found = candidates(line.titles, (*required, *optional), chosen)
        # A row of data such as `a,b,3.5` is no header, though a and b are names that we know.
        if any(map(NUMBER.fullmatch, line.titles)) and all(c[0][0] == 3 for c in found.values()):
            found = {}
        tried.append(replace(line, found=found))
        if {*found, *"xy" * (found.keys() >= {"latitude", "longitude"})} >= set(required):
            # Among spaced lines, one with no word to spare is the header before any other.
            if line.delimiter != " " or len(found) == len(line.titles):
                return tried[-1]
            wordy.append(tried[-1])
    if wordy:
        return wordy[0]
    if not tried:
        raise InputError(f"{path}: the file is empty; it needs the columns {', '.join(required)}")
    raise _no_header(path, tried, required)


def _no_header(path: str, tried: Sequence[Header], required: Sequence[str]) -> InputError:
    best = max(tried, key=lambda h: (len(h.found), h.delimiter != " " and len(h.titles)))
    missing = [name for name in required if name not in best.found] or list(required)
    if lacking := {"latitude", "longitude"} - best.found.keys():
        missing = list(lacking) if len(lacking) == 1 and "x" in missing else missing
    shown = ", ".join(title[:30] for title in best.titles[:12])
    if not best.found and any(map(NUMBER.fullmatch, best.titles)):
        fix = f"the file needs a header row, such as {','.join(required)}"
    else:
        fix = f"name the file's own with --column {missing[0]}=NAME"
    names = " or ".join(f"'{name}'" for name in missing)
    return InputError(f"{path}, row {best.line}: no column {names} among: {shown}; {fix}")


def settle(path: str, header: Header) -> tuple[dict[str, Column], list[str]]:
    """One column for each name. Equal claims are an error, and a close second gets a warning."""
    columns, warnings = {}, []
    for name, ((rank, best), *others) in header.found.items():
        columns[name] = best
        if others and (others[0][0] == rank or others[0][0] <= 2):
            rival = others[0][1].title
            both = f"{path}, row {header.line}: both '{best.title}' and '{rival}' could be '{name}'"
            fix = "rename one" if rival == best.title else f"choose with --column {name}=NAME"
            if others[0][0] == rank:
                raise InputError(f"{both}; {fix}")
            warnings.append(f"{both}; '{best.title}' is used, or {fix}")
    for (first, one), (second, other) in itertools.combinations(columns.items(), 2):
        if one.index == other.index:
            raise InputError(f"{path}: '{one.title}' cannot be both '{first}' and '{second}'")
    return columns, warnings
