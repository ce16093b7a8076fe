"""The picture of a field, as layers of plain geometry that a plot and RViz both draw."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from multihop.core.arrays import Floats, Point
from multihop.core.estimate import Estimate, Solution, Status
from multihop.simulation.areas import ring_edges, rings_of
from multihop.simulation.field import Field

Kind = Literal["polygons", "segments", "points", "circles"]
Colour = tuple[float, float, float, float]
"""Red, green, blue and opacity, from 0 to 1."""

# The hues are Okabe and Ito's, which stay apart for colour-blind readers.
_BLUE, _ORANGE, _RED = (0.0, 0.447, 0.698), (0.902, 0.624, 0.0), (0.835, 0.369, 0.0)
_GREEN, _PURPLE = (0.0, 0.62, 0.451), (0.8, 0.475, 0.655)
_STYLES: dict[str, tuple[Kind, str, Colour]] = {
    "area": ("polygons", "Area", (0.95, 0.95, 0.92, 1.0)),
    "obstacles": ("polygons", "Obstacle", (0.52, 0.53, 0.56, 1.0)),
    "links": ("segments", "Link", (0.6, 0.63, 0.67, 0.5)),
    "uncertainty": ("circles", "95% radius", (*_BLUE, 0.35)),
    "ambiguous_uncertainty": ("circles", "95% radius, ambiguous", (*_ORANGE, 0.5)),
    "suspect_links": ("segments", "Suspect link", (*_PURPLE, 1.0)),
    "errors": ("segments", "Error", (*_RED, 0.9)),
    "truth": ("points", "True position", (0.2, 0.2, 0.2, 1.0)),
    "estimates": ("points", "Estimate", (*_BLUE, 1.0)),
    "ambiguous": ("points", "Ambiguous", (*_ORANGE, 1.0)),
    "unlocated": ("points", "Unlocated", (0.75, 0.0, 0.1, 1.0)),
    "anchors": ("points", "Anchor", (*_GREEN, 1.0)),
    "suspect_anchors": ("points", "Suspect anchor", (*_PURPLE, 1.0)),
}


@dataclass(frozen=True, eq=False)
class Layer:
    """Things of one kind and colour."""

    name: str
    kind: Kind
    label: str
    colour: Colour
    data: Floats
    """Points (n, 2); circles (n, 3) as x, y and radius; segments and polygon edges (n, 2, 2)."""
    rings: tuple[Floats, ...] = ()
    """Of polygons: closed outlines, anticlockwise, and their holes, clockwise."""

    def segments(self, sides: int = 32) -> Floats:
        """Any layer but points as straight lines: (n, 2, 2)."""
        if self.kind != "circles":
            return self.data
        angles = np.linspace(0, 2 * np.pi, sides + 1)
        unit = np.column_stack([np.cos(angles), np.sin(angles)])
        rims = self.data[:, None, :2] + self.data[:, None, 2:] * unit
        return np.stack([rims[:, :-1], rims[:, 1:]], axis=2).reshape(-1, 2, 2)


def picture(field: Field, solution: Solution | None = None) -> dict[str, Layer]:
    """Every layer by name, bottom first. Those with nothing to show are there, but empty."""
    return {**ground_layers(field), **device_layers(field, solution)}


def ground_layers(field: Field) -> dict[str, Layer]:
    """The layers that never change: `area` and `obstacles`."""
    area = field.scenario.area if field.scenario else None
    shapes = {"area": area.free if area else None, "obstacles": area.obstacles if area else None}
    layers = {}
    for name, shape in shapes.items():
        rings = rings_of(shape)
        layers[name] = Layer(name, *_STYLES[name], ring_edges(rings), rings)
    return layers


def device_layers(field: Field, solution: Solution | None = None) -> dict[str, Layer]:
    """The other layers. Links join true positions where those are known, and else estimates."""
    network, solution = field.network, solution or Solution("", {})
    anchors = {name: (position[0], position[1]) for name, position in network.anchors.items()}
    truth = {n: p for n, p in (field.truth or {}).items() if n in network.index}
    estimates = solution.estimates.values()
    located = _circles(estimates, Status.LOCATED)
    ambiguous = _circles(estimates, Status.AMBIGUOUS)
    found = {name: (x, y) for name, (x, y, _) in {**located, **ambiguous}.items()}
    places = {**found, **anchors, **truth}
    points = _array([places.get(name, (np.nan, np.nan)) for name in network.ids], 2)
    links = np.stack([points[network.pairs.source], points[network.pairs.target]], axis=1)
    suspects = [
        (places[a], places[b]) for a, b in solution.suspect_links if {a, b} <= places.keys()
    ]
    lost = [e.id for e in estimates if e.status == Status.UNLOCATED]
    data = {
        "links": links[np.isfinite(links).all(axis=(1, 2))],
        "uncertainty": _array(list(located.values()), 3),
        "ambiguous_uncertainty": _array(list(ambiguous.values()), 3),
        "suspect_links": _array(suspects, 2, 2),
        "errors": _array([(truth[n], point) for n, point in found.items() if n in truth], 2, 2),
        "truth": _at(truth, (name for name in truth if name not in anchors)),
        "estimates": _at(found, located),
        "ambiguous": _at(found, ambiguous),
        "unlocated": _at(truth, lost),
        "anchors": _at(anchors, anchors),
        "suspect_anchors": _at(anchors, solution.suspect_anchors),
    }
    return {name: Layer(name, *_STYLES[name], values) for name, values in data.items()}


def _circles(estimates: Iterable[Estimate], status: Status) -> dict[str, tuple[float, ...]]:
    return {
        e.id: (e.x, e.y, e.radius or 0.0)
        for e in estimates
        if e.status == status and e.x is not None and e.y is not None
    }


def _at(places: Mapping[str, Point], names: Iterable[str]) -> Floats:
    return _array([places[name] for name in names if name in places], 2)


def _array(items: Sequence[object], *shape: int) -> Floats:
    return np.array(items, dtype=float).reshape(-1, *shape)
