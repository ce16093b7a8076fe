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

from multihop.core.arrays import Bools, Floats
from multihop.core.errors import InputError
from multihop.io.tables.columns import MEANINGS, Column, Titles, chosen_titles, words
from multihop.io.tables.header import Header, find_header, settle
from multihop.io.tables.numbers import CellError, parse_degrees, parse_numbers
from multihop.io.text import MEGABYTE, read_text

MAX_TABLE_BYTES = 500 * MEGABYTE
MAX_ID_LENGTH = 200
_HEADER_LINES = 200
_INVISIBLE = re.compile("\u200b|\x1b\\[[\\d;]*m")
"""Zero-width spaces, and the colours of a terminal."""
_HEMISPHERES = {"latitude": "ns", "longitude": "ew"}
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
        cleaned = {cell: clean_id(cell) for cell in dict.fromkeys(cells)}
        for cell, text in cleaned.items():
            if cause := _id_fault(text):
                raise self.error(cells.index(cell), f"'{self.columns[name].title}' {cause}")
        return [cleaned[cell] for cell in cells]

    def numbers(self, name: str) -> Floats:
        """A column of numbers in our units, with NaN where a cell has no value."""
        column, cells = self.columns[name], self.cells[name]
        try:
            if name in _HEMISPHERES:
                return parse_degrees(cells, _HEMISPHERES[name])
            return parse_numbers(cells, column.unit, _units(name))
        except CellError as error:
            raise self.error(cells.index(error.cell), f"column '{column.title}': {error}") from None

    def counted(self, rows: Bools, cause: str) -> list[str]:
        """A warning about some rows, if there are any."""
        if not rows.any():
            return []
        share, first = f"{rows.sum():,} of {len(rows):,}", self.lines[int(rows.argmax())]
        return [f"{self.path}: {share} rows {cause}; the first is row {first}"]

    def unmet(self, titles: Titles, names: Sequence[str]) -> list[str]:
        """A message for each --column among `names` that names no column of this table."""
        own = ", ".join([*(column.title for column in self.columns.values()), *self.ignored])
        return [
            f"{self.path}: no column '{theirs}' for {name}, among: {own}"
            for name, (theirs, _) in chosen_titles(titles).items()
            if name in names and not (name in self.columns and self.columns[name].chosen)
        ]


class Sheet:
    """The text of a table, which can be read in more than one way."""

    def __init__(self, path: str | Path, text: str, guessed: bool = False, first: int = 1) -> None:
        """`guessed` is whether the code page was, and `first` the number of the first line."""
        self.path = str(path)
        self._data, self._guessed, self._first = text.encode(errors="replace"), guessed, first
        self.head = list(itertools.islice(self._lines(), _HEADER_LINES))

    def _lines(self) -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(self._data), encoding="utf-8")

    def table(self, header: Header, required: Sequence[str], most_rows: int) -> Table:
        """The columns that a header has found."""
        columns, warnings = settle(self.path, header)
        table = self.cut(header, columns, required, most_rows)
        return replace(table, warnings=(*warnings, *table.warnings))

    def cut(
        self, header: Header, columns: Mapping[str, Column], required: Sequence[str], most_rows: int
    ) -> Table:
        """Some columns, whose names may have a number after ours."""
        too_many = InputError(f"{self.path}: more than the limit of {most_rows:,} rows")
        if self._data.count(b"\n") > 2 * most_rows + _HEADER_LINES:
            raise too_many
        lines = itertools.islice(self._lines(), header.line, None)
        header = replace(header, line=header.line + self._first - 1)
        flat, starts = _rows(self.path, lines, header, columns)
        if len(starts) > most_rows:
            raise too_many
        cells = {name: flat[i :: len(columns)] for i, name in enumerate(columns)}
        required, warnings = [name for name in required if name in cells], []
        texts = (cell for name in required if not _units(name) for cell in cells[name])
        if self._guessed and (odd := next((cell for cell in texts if not cell.isascii()), "")):
            warnings.append(
                f"{self.path} is not Unicode, and was read as Windows-1252; if '{odd.strip()}' "
                "looks wrong, name the code page with --encoding"
            )
        used = {column.index for column in columns.values()}
        ignored = tuple(t for i, t in enumerate(header.titles) if t and i not in used)
        table = Table(self.path, columns, cells, starts, ignored, tuple(warnings))
        return _without_totals(_with_row_of_units(table), required)


def read_table(
    path: str | Path,
    required: Sequence[str],
    optional: Sequence[str],
    most_rows: int,
    titles: Titles = None,
    encoding: str | None = None,
) -> Table:
    """Read the named columns. `titles` gives the file's own names for them."""
    sheet = Sheet(path, *read_text(path, MAX_TABLE_BYTES, encoding))
    header = find_header(sheet.path, sheet.head, required, optional, chosen_titles(titles))
    return sheet.table(header, required, most_rows)


def _units(name: str) -> Mapping[str, float]:
    return MEANINGS[name.partition(" ")[0]].units


def _rows(
    path: str, lines: Iterator[str], header: Header, columns: Mapping[str, Column]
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
    if row[0].startswith(("#", "```")) and not any(row[1:]):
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
    units = {n: _units(n).get(word) for n, word in first.items() if word and _units(n)}
    if None in units.values() or (not units and any(first.values())):
        return table
    columns = {n: replace(c, unit=c.unit or units.get(n)) for n, c in table.columns.items()}
    cells = {name: column[1:] for name, column in table.cells.items()}
    return replace(table, columns=columns, cells=cells, lines=table.lines[1:])


def _without_totals(table: Table, required: Sequence[str]) -> Table:
    """Drop a last row that a spreadsheet added up."""
    labels = {"".join(words(table.cells[n][-1])) for n in required if table.lines and not _units(n)}
    if not labels & _TOTALS or labels - _TOTALS - {""}:
        return table
    cells = {name: column[:-1] for name, column in table.cells.items()}
    warning = f"{table.path}: row {table.lines[-1]} is taken for a row of totals, and ignored"
    return replace(table, cells=cells, lines=table.lines[:-1], warnings=(*table.warnings, warning))


def clean_id(cell: str) -> str:
    """An id without what spreadsheets and terminals put around it."""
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
