"""Finds the header, the delimiter and the rows in a table of text."""

import csv
import io
import itertools
import re
import unicodedata
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.io.tables.columns import MEANINGS, Column, candidates, chosen_titles, words
from multihop.io.tables.numbers import CellError, parse_numbers
from multihop.io.text import MEGABYTE, read_text

MAX_TABLE_BYTES = 500 * MEGABYTE
MAX_ID_LENGTH = 200
_HEADER_LINES = 200
_HEADER_LENGTH = 20_000
_DELIMITERS = ",;\t|"
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_INVISIBLE = re.compile("\u200b|\x1b\\[[\\d;]*m")
"""Zero-width spaces, and the colours of a terminal."""
_TOTALS = {"total", "totals", "grandtotal", "sum", "average", "mean"}
_END = "\uffff"
"""Put after the last line: a quote that is never closed swallows it."""
_MISREAD = re.compile(r"'*(?:[=+\-@\t\r]|#[ #])")
"""The starts that make a cell a formula in a spreadsheet, or a row a comment."""


def escape(text: str) -> str:
    """A cell that a spreadsheet takes as text, and that `Table.ids` reads back unchanged."""
    return f"'{text}" if _MISREAD.match(text) else text


@dataclass(frozen=True)
class Table:
    """The cells of the columns that we know, by our names for them."""

    path: str
    columns: Mapping[str, Column]
    cells: Mapping[str, list[str]]
    lines: Sequence[int]
    """Where each row starts in the file."""
    ignored: tuple[str, ...]
    """The titles of the other columns."""
    warnings: tuple[str, ...]

    def error(self, row: int, cause: str) -> InputError:
        """The error for a fault in one row."""
        return InputError(f"{self.path}, row {self.lines[row]}: {cause}")

    def ids(self, name: str) -> list[str]:
        """A column of ids."""
        cells = self.cells[name]
        cleaned = {cell: _clean_id(cell) for cell in dict.fromkeys(cells)}
        for cell, text in cleaned.items():
            if cause := _id_fault(text):
                raise self.error(cells.index(cell), f"'{self.columns[name].title}' {cause}")
        return [cleaned[cell] for cell in cells]

    def numbers(self, name: str) -> Floats:
        """A column of numbers in our units, with NaN where a cell has no value."""
        column, cells = self.columns[name], self.cells[name]
        try:
            return parse_numbers(cells, column.unit, MEANINGS[name].units)
        except CellError as error:
            raise self.error(cells.index(error.cell), f"column '{column.title}': {error}") from None


def read_table(
    path: str | Path,
    required: Sequence[str],
    optional: Sequence[str],
    most_rows: int,
    titles: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Table:
    """Read the named columns. `titles` gives the file's own names for them."""
    text, guessed = read_text(path, MAX_TABLE_BYTES, encoding)
    if text.count("\n") > 2 * most_rows + _HEADER_LINES:
        raise InputError(f"{path}: more than the limit of {most_rows:,} rows")
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), encoding="utf-8")
    del text
    head = list(itertools.islice(lines, _HEADER_LINES))
    header = _find_header(str(path), head, required, optional, chosen_titles(titles))
    columns, warnings = _settle(str(path), header)
    flat, starts = _rows(str(path), itertools.chain(head[header.line :], lines), header, columns)
    if len(starts) > most_rows:
        raise InputError(f"{path}: more than the limit of {most_rows:,} rows")
    cells = {name: flat[i :: len(columns)] for i, name in enumerate(columns)}
    if guessed and (odd := next((c for n in required for c in cells[n] if not c.isascii()), "")):
        warnings.append(
            f"{path} is not Unicode, and was read as Windows-1252; if '{odd.strip()}' looks wrong, "
            "name the code page with --encoding"
        )
    used = {column.index for column in columns.values()}
    ignored = tuple(t for i, t in enumerate(header.titles) if t and i not in used)
    table = Table(str(path), columns, cells, starts, ignored, tuple(warnings))
    return _without_totals(_with_row_of_units(table), required)


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    titles: list[str]
    found: Mapping[str, list[tuple[int, Column]]]


def _find_header(
    path: str,
    head: Sequence[str],
    required: Sequence[str],
    optional: Sequence[str],
    chosen: Mapping[str, tuple[str, float | None]],
) -> _Header:
    """The first line that names all required columns.

    Spaces are the last delimiter to be tried, since a title's words could pass for columns.
    """
    tried = []
    filled = [
        (n, line[:_HEADER_LENGTH].rstrip("\n")) for n, line in enumerate(head, 1) if line.strip()
    ]
    marked = [(n, line, mark) for n, line in filled for mark in _DELIMITERS if mark in line]
    spaced = [(n, line, " ") for n, line in filled if not set(line) & set(_DELIMITERS)]
    # Among spaced lines, one with no word to spare is the header before any other.
    for readings, exact in ((marked, False), (spaced, True), (spaced, False)):
        for number, line, delimiter in readings:
            cells = csv.reader([line.lstrip("# ")], delimiter=delimiter, skipinitialspace=True)
            titles = [cell.strip() for cell in next(cells)]
            found = candidates(titles, (*required, *optional), chosen)
            # A row of data such as `a,b,3.5` is no header, though a and b are names that we know.
            if any(map(_NUMBER.fullmatch, titles)) and all(c[0][0] == 3 for c in found.values()):
                found = {}
            tried.append(_Header(number, delimiter, titles, found))
            if found.keys() >= set(required) and (not exact or len(found) == len(titles)):
                return tried[-1]
    if not tried:
        raise InputError(f"{path}: the file is empty; it needs the columns {', '.join(required)}")
    raise _no_header(path, tried, required)


def _no_header(path: str, tried: Sequence[_Header], required: Sequence[str]) -> InputError:
    best = max(tried, key=lambda h: (len(h.found), h.delimiter != " " and len(h.titles)))
    missing = [name for name in required if name not in best.found] or list(required)
    shown = ", ".join(title[:30] for title in best.titles[:12])
    plain = {word for title in best.titles for word in words(title)}
    if "x" in missing and plain & {"lat", "latitude"}:
        fix = "project latitude and longitude to metres first, for example to UTM"
    elif not best.found and any(map(_NUMBER.fullmatch, best.titles)):
        fix = f"the file needs a header row, such as {','.join(required)}"
    else:
        fix = f"name the file's own with --column {missing[0]}=NAME"
    names = " or ".join(f"'{name}'" for name in missing)
    return InputError(f"{path}, row {best.line}: no column {names} among: {shown}; {fix}")


def _settle(path: str, header: _Header) -> tuple[dict[str, Column], list[str]]:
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


def _rows(
    path: str, lines: Iterator[str], header: _Header, columns: Mapping[str, Column]
) -> tuple[list[str], Sequence[int]]:
    """The used cells of all rows in one list, and the line on which each row starts."""
    source = itertools.chain(lines, [_END])
    reader = csv.reader(source, delimiter=header.delimiter, skipinitialspace=True)
    pick = itemgetter(*(column.index for column in columns.values()))
    width, titles = len(header.titles), pick(header.titles)
    flat: list[str] = []
    starts, following = array("q"), header.line + 1
    try:
        for row in reader:
            line, following = following, header.line + reader.line_num + 1
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return flat, starts
                following = line
                break
            if len(row) != width or row[0][:1] == "#":
                row = _fitted(row, width, f"{path}, row {line}", header.delimiter)  # noqa: PLW2901
            if (
                row
                and (cells := pick(row)) != titles
                and (cells[0].strip() or "".join(cells).strip())
            ):
                flat += cells
                starts.append(line)
    except csv.Error:
        pass
    raise InputError(f"{path}, row {following}: a quote is never closed, or a cell is far too long")


def _fitted(row: list[str], width: int, where: str, delimiter: str) -> list[str]:
    """A row as wide as the header, or nothing for a comment."""
    if not row or row[0] == "#" or row[0].startswith(("# ", "##")):
        return []
    if row[0].startswith("#") and not any(row[1:]):
        return []
    if "".join(row[width:]).strip():
        hint = "; decimal commas need quotes, or semicolons between cells" * (delimiter == ",")
        raise InputError(f"{where}: {len(row)} cells, but the header has {width}{hint}")
    return row + [""] * (width - len(row))


def _with_row_of_units(table: Table) -> Table:
    """Apply a second header row, such as `,m,m`."""
    if not table.lines:
        return table
    first = {name: "".join(words(cells[0])) for name, cells in table.cells.items()}
    units = {
        n: MEANINGS[n].units.get(word) for n, word in first.items() if word and MEANINGS[n].units
    }
    if None in units.values() or (not units and any(first.values())):
        return table
    columns = {n: replace(c, unit=c.unit or units.get(n)) for n, c in table.columns.items()}
    cells = {name: column[1:] for name, column in table.cells.items()}
    return replace(table, columns=columns, cells=cells, lines=table.lines[1:])


def _without_totals(table: Table, required: Sequence[str]) -> Table:
    """Drop a last row that a spreadsheet added up."""
    labels = {
        "".join(words(table.cells[n][-1]))
        for n in required
        if table.lines and not MEANINGS[n].units
    }
    if not labels & _TOTALS or labels - _TOTALS - {""}:
        return table
    cells = {name: column[:-1] for name, column in table.cells.items()}
    warning = f"{table.path}: row {table.lines[-1]} is taken for a row of totals, and ignored"
    return replace(table, cells=cells, lines=table.lines[:-1], warnings=(*table.warnings, warning))


def _clean_id(cell: str) -> str:
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).strip()
    if text.startswith("'") and _MISREAD.match(text):
        return text[1:]
    kept_as_text = re.fullmatch(r'="([^"]*)"', text)
    return kept_as_text[1] if kept_as_text else text


def _id_fault(text: str) -> str:
    if not text:
        return "is empty"
    if "\n" in text:
        return "runs over several lines; is a quote not closed?"
    return f"is longer than {MAX_ID_LENGTH} characters" if len(text) > MAX_ID_LENGTH else ""
