"""What the names in a table's header mean: synonyms, units, and the user's own names."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from multihop.core.errors import InputError, suggest

Titles = Mapping[str, str] | None
"""The files' own names for our columns, as the user gives them."""
Chosen = Mapping[str, tuple[str, float | None]]
"""The same by our name alone, each with the unit that the user gave."""


def _units(sizes: Mapping[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


_LETTER = re.compile(r"[^\W\d]")
_LENGTHS = _units(
    {
        "m meter meters metre metres": 1.0,
        "dm": 0.1,
        "cm centimeter centimeters centimetre centimetres": 0.01,
        "mm millimeter millimeters millimetre millimetres": 0.001,
        "km kilometer kilometers kilometre kilometres": 1000.0,
        "ft foot feet": 0.3048,
        "in inch inches": 0.0254,
        "yd yard yards": 0.9144,
    }
)
_TIMES = _units({"s sec secs seconds": 1.0, "ms millis": 0.001, "us μs": 1e-6, "ns": 1e-9})
_ANGLES = _units({"rad radians": 1.0, "deg degrees": math.pi / 180})


@dataclass(frozen=True)
class Meaning:
    """The names that a column goes by, without spaces or punctuation."""

    synonyms: str
    loose: str = ""
    """Names that count only when no better one is there."""
    units: Mapping[str, float] = field(default_factory=dict)


def _axis(name: str, synonyms: str, loose: str) -> Meaning:
    words = ("pos", "position", "coord", "coordinate")
    return Meaning(" ".join([synonyms, *(f"{w}{name} {name}{w}" for w in words)]), loose, _LENGTHS)


def _degrees(names: str) -> Meaning:
    forms = ("{}", "gps{}", "{}wgs84", "wgs84{}", "{}dd", "decimal{}", "anchor{}", "gateway{}")
    synonyms = " ".join(form.format(name) for name in names.split() for form in forms)
    return Meaning(synonyms, "", _units({"deg degrees": 1.0}))


def _end(synonyms: str, loose: str) -> Meaning:
    forms = ("{}", "{}id", "{}node", "node{}", "id{}", "{}addr", "{}address", "{}mac")
    strong, weak = (
        [f.format(n) for n in names.split() for f in forms] for names in (synonyms, loose)
    )
    return Meaning(" ".join(strong), " ".join(weak))


MEANINGS = {
    "id": Meaning(
        "node nodeid anchor anchorid device deviceid sensor sensorid",
        "name nodename anchorname label tag tagid beacon beaconid mac address addr uid point",
    ),
    "x": _axis("x", "easting", "east"),
    "y": _axis("y", "northing", "north"),
    "z": _axis("z", "", "height altitude alt elevation up"),
    "latitude": _degrees("lat latitude"),
    "longitude": _degrees("lon long lng longitude"),
    "source": _end("source src from sender tx transmitter initiator", "node tag device id a 1 i u"),
    "target": _end(
        "target dst dest destination tgt to receiver rx responder",
        "anchor peer neighbor neighbour beacon b 2 j v",
    ),
    "range": Meaning(
        "dist distance rng measuredrange measureddistance", "d length ranges distances", _LENGTHS
    ),
    "rssi": Meaning("rss signalstrength rxpower", "signal dbm", _units({"dbm db": 1.0})),
    "snr": Meaning("signaltonoise signaltonoiseratio lorasnr lsnr", "", _units({"db": 1.0})),
    "lqi": Meaning("linkquality linkqualityindicator", "", _units({"% pct percent": 2.55})),
    "range_bias": Meaning("rangebias", "", _LENGTHS),
    "rssi_bias": Meaning("rssibias", "", _units({"db dbm": 1.0})),
    "radius": Meaning(
        "accuracy horizontalaccuracy hacc uncertainty errorradius radius95 r95", "", _LENGTHS
    ),
    "status": Meaning(""),
    "time": Meaning("timestamp stamp seconds secs datetime elapsed", "t ts sec", _TIMES),
    "yaw": Meaning("theta", "heading psi angle", _ANGLES),
    "prr": Meaning("pdr receptionratio deliveryratio", "", _units({"% pct percent": 0.01})),
}
QUANTITIES = ("range", "rssi", "prr", "snr", "lqi")


@dataclass(frozen=True)
class Column:
    """A column of a file that stands for one of ours."""

    index: int
    title: str
    unit: float | None = None
    """What one of its units is in ours, if it says."""
    chosen: bool = False
    """Whether the user named it."""


def words(title: str) -> list[str]:
    """The words of a title, whatever their case and whatever stands between them."""
    plain = unicodedata.normalize("NFKC", title)
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", plain).casefold())


def unit_of(name: str, title: str) -> tuple[str, float | None]:
    """A title split into its name and its unit: `Distance (cm)` is ("distance", 0.01)."""
    parts, units = words(title), MEANINGS[name].units
    if len(parts) < 2 or parts[-1] not in units:
        return "".join(parts), None
    stem = parts[:-2] if len(parts) > 2 and parts[-2] == "in" else parts[:-1]
    return "".join(stem), units[parts[-1]]


def name_of(title: str, names: Sequence[str], chosen: Chosen) -> tuple[str, Column] | None:
    """Which of some names a lone title stands for."""
    found = candidates([title], names, chosen)
    best = min(found, key=lambda name: found[name][0][0], default=None)
    return None if best is None else (best, found[best][0][1])


def chosen_titles(columns: Mapping[str, str] | None) -> dict[str, tuple[str, float | None]]:
    """The user's OURS=THEIRS pairs by our name. OURS may add a unit, as in `range_mm`."""
    chosen = {}
    for ours, theirs in (columns or {}).items():
        name = next((n for n in MEANINGS if unit_of(n, ours)[0] == n.replace("_", "")), None)
        if name is None:
            swapped = f"ours comes first, as in {theirs}={ours} " if theirs in MEANINGS else ""
            hint = swapped + suggest(ours, MEANINGS)
            raise InputError(f"--column {ours}={theirs}: we have no column '{ours}': {hint}")
        chosen[name] = (theirs, unit_of(name, ours)[1])
    return chosen


def candidates(
    header: Sequence[str], names: Sequence[str], chosen: Chosen
) -> dict[str, list[tuple[int, Column]]]:
    """The columns that could stand for each name, best first, each after its rank.

    Rank 0 is the user's choice, 1 our own name, 2 a synonym and 3 a loose one.
    """
    found = {name: _picked(header, name, *chosen[name]) for name in names if name in chosen}
    taken = {column.index for picked in found.values() for _, column in picked}
    free = [(i, t) for i, t in enumerate(header) if i not in taken and _LETTER.search(t)]
    for name in names:
        if not found.get(name):
            ranked = [_ranked(name, i, title) for i, title in free]
            found[name] = sorted(filter(None, ranked), key=lambda pair: pair[0])
    return {name: found[name] for name in names if found[name]}


def _picked(
    header: Sequence[str], name: str, theirs: str, unit: float | None
) -> list[tuple[int, Column]]:
    plain = "".join(words(theirs))
    exact = [i for i, title in enumerate(header) if title == theirs]
    alike = [i for i, t in enumerate(header) if plain in ("".join(words(t)), unit_of(name, t)[0])]
    indices = exact or (alike if plain else [])
    return [(0, Column(i, header[i], unit or unit_of(name, header[i])[1], True)) for i in indices]


def _ranked(name: str, index: int, title: str) -> tuple[int, Column] | None:
    meaning = MEANINGS[name]
    stem, unit = unit_of(name, title)
    # A unit may follow with nothing between, as in RANGEMM.
    readings = [(stem, unit)]
    if unit is None:
        glued = (u for u in meaning.units if stem.endswith(u) and len(stem) > len(u) + 2)
        readings += [(stem.removesuffix(u), meaning.units[u]) for u in glued]
    for rank, known in enumerate((name, meaning.synonyms, meaning.loose), 1):
        for word, size in readings:
            if word in known.split() and not word.isdigit():
                return rank, Column(index, title, size)
    return None
