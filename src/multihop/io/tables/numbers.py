"""Reads a column of numbers as spreadsheets and loggers of any country write them."""

import math
import re
from collections.abc import Mapping, Sequence
from unicodedata import normalize

import numpy as np

from multihop.core.arrays import Floats

MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "\\n"}
_PLAIN = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "\u200b": None})
_CELL = re.compile(r"'?([+-]?)\s*([\d.,](?:[\d.,'\s]*[\d.,])?)(e[+-]?\d+)?\s*([a-z%]*)")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
"""Digits whose mark could be a decimal one or separate thousands."""
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'\s])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?")
_PART = r"\d+(?:[.,]\d+)?(?:e[-+]\d+)?"
_ANGLE = re.compile(
    rf"'?([nsew]?)\s*([-+]?)({_PART}(?:[°d'′:\s]+{_PART}){{0,2}})(?:[°'′\"”\s]|deg)*([nsew]?)"
)
_OTHER = {".": ",", ",": "."}


class CellError(ValueError):
    """A cell that holds no clear number."""

    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(f"'{cell.strip()[:40]}' {cause}")
        self.cell = cell


def parse_numbers(cells: Sequence[str], unit: float | None, units: Mapping[str, float]) -> Floats:
    """The cells in our units, with NaN for those that are empty or say that they have no value.

    `unit` is the column's, and a cell may name any of `units` for itself.
    """
    # A column with commas and no points has decimal commas, unless it may count thousands.
    commas = not _is_small(unit) and not any("." in cell for cell in cells)
    plain = (cell.replace(",", ".") for cell in cells) if commas else cells
    try:
        values = np.array([float(cell) if cell else math.nan for cell in plain])
        sizes = np.array(unit or 1.0)
    except ValueError:
        parts = {cell: _split(cell, units) for cell in dict.fromkeys(cells)}
        mark = _decimal_mark({cell: part[1] for cell, part in parts.items()}, unit)
        numbers = {cell: _number(cell, *part[:3], mark) for cell, part in parts.items()}
        values = np.array([numbers[cell] for cell in cells])
        sizes = np.array([parts[cell][3] or unit or 1.0 for cell in cells])
    # Dividing by 1000 gives the very number that a file in metres would hold; times 0.001 does not.
    with np.errstate(over="ignore"):
        return np.where(np.isin(sizes, (0.1, 0.01, 0.001)), values / (1 / sizes), values * sizes)


def parse_degrees(cells: Sequence[str], hemispheres: str) -> Floats:
    """Decimal degrees, or degrees, minutes and seconds. `hemispheres` is "ns" or "ew"."""
    values = []
    for cell in cells:
        text = normalize("NFKC", cell.replace("º", "°")).translate(_PLAIN).strip().lower()
        match = _ANGLE.fullmatch(text)
        if text not in MISSING and not (match and (match[1] + match[4]) in ("", *hemispheres)):
            raise CellError(
                cell, f"is no angle, such as 46.07 or 46°4'12\"{hemispheres[0].upper()}"
            )
        parts = [float(p.replace(",", ".")) for p in re.findall(_PART, match[3])] if match else []
        if max(parts[1:], default=0) >= 60:
            raise CellError(cell, "has 60 minutes or seconds, or more")
        size = sum(part / 60**place for place, part in enumerate(parts)) if parts else math.nan
        is_negative = match and (match[2] == "-" or hemispheres[1] in (match[1], match[4]))
        values.append(-size if is_negative else size)
    return np.array(values, dtype=float)


def _is_small(unit: float | None) -> bool:
    """Whether values in this unit often run into thousands, and seldom have three decimals."""
    return unit is not None and unit < 0.1


def _split(cell: str, units: Mapping[str, float]) -> tuple[str, str, str, float | None]:
    """A cell's sign, digits, exponent and unit."""
    text = (cell if cell.isascii() else normalize("NFKC", cell).translate(_PLAIN)).strip().lower()
    if text in MISSING or text.lstrip("+-") in ("inf", "infinity"):
        return "", "nan", "", None
    match = _CELL.fullmatch(text) if len(text) < 100 else None
    if match is None or (match[4] and match[4] not in units):
        raise CellError(cell, "is not a number")
    return match[1], match[2], match[3] or "", units.get(match[4])


def _decimal_mark(digits: Mapping[str, str], unit: float | None) -> str:
    """The mark that is the decimal one in those cells that could be read either way."""
    unclear: dict[str, str] = {}
    proven, grouping = set(), set()
    for cell, text in digits.items():
        if _EITHER.fullmatch(text):
            unclear.setdefault(text[-4], cell)
        elif grouped := _GROUPED.fullmatch(text):
            grouping.add(grouped[1])
            proven.add(grouped[2] or _OTHER.get(grouped[1]))
        else:
            proven.add("," if "," in text else "." if "." in text else None)
    marks = proven & {".", ","}
    small = _is_small(unit)
    if not marks and len(unclear) == 1 and not (small and "," in unclear):
        return next(iter(unclear))
    for mark, cell in unclear.items():
        separates_thousands = marks == {_OTHER[mark]} and (mark in grouping or small)
        if marks != {mark} and not separates_thousands:
            raise CellError(
                cell,
                f"is ambiguous: '{mark}' may be a decimal mark or separate thousands; save the "
                "column with decimal points and no thousands separators",
            )
    return "," if marks == {","} else "."


def _number(cell: str, sign: str, digits: str, exponent: str, mark: str) -> float:
    if _EITHER.fullmatch(digits):
        digits = digits.replace(_OTHER[mark], "")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    try:
        return float(sign + digits.replace(",", ".") + exponent)
    except ValueError:
        raise CellError(cell, "is not a number") from None
