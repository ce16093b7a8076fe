"""Positions and tracks as GeoJSON (RFC 7946), for a GIS or a web map."""

import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from multihop.core.errors import InputError
from multihop.core.estimate import Estimate
from multihop.core.track import Tracks

_PROPERTIES = ("x", "y", "z", "radius", "range_bias", "rssi_bias")
_NEED = "GeoJSON is in latitude and longitude, so the anchors need those columns"

Feature = dict[str, Any]


def is_geojson(target: object) -> bool:
    """Whether an output's name asks for it."""
    return isinstance(target, str | Path) and Path(target).suffix.lower() == ".geojson"


def check_geojson(target: object, is_geographic: bool) -> None:
    """Refuse GeoJSON for a site whose place on the Earth is unknown."""
    if is_geojson(target) and not is_geographic:
        raise InputError(f"{target}: {_NEED}")


def feature_collection(features: Iterable[Feature], target: object) -> str:
    """The text of a file, with a line for each feature."""
    features = list(features)
    check_geojson(target, any(each["geometry"] for each in features))
    lines = ",\n".join(json.dumps(each, ensure_ascii=False) for each in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def point_feature(estimate: Estimate) -> Feature:
    """A device. An unlocated one has no geometry."""
    values = ((name, getattr(estimate, name)) for name in _PROPERTIES)
    numbers = {k: round(float(v), 6) for k, v in values if v is not None and math.isfinite(v)}
    place = [estimate.longitude, estimate.latitude, *[numbers.get("z")] * ("z" in numbers)]
    geometry = None if estimate.latitude is None else {"type": "Point", "coordinates": place}
    return _feature(
        estimate.id, geometry, status=str(estimate.status), note=estimate.note, **numbers
    )


def track_features(tracks: Tracks) -> Iterator[Feature]:
    """A line for each track, with a time, a radius and a status for each vertex; then the rest."""
    if tracks.georeference is None:
        return
    for name, track in tracks.tracks.items():
        degrees = tracks.georeference.to_degrees(track.positions)
        places = np.column_stack([degrees[:, ::-1], track.positions[:, 2:].round(4)]).tolist()
        kind, coordinates = ("LineString", places) if len(places) > 1 else ("Point", places[0])
        yield _feature(
            name,
            {"type": kind, "coordinates": coordinates},
            times=track.times.round(6).tolist(),
            radii=track.radii.round(4).tolist(),
            statuses=list(track.statuses),
        )
    yield from map(point_feature, tracks.references.values())


def _feature(name: str, geometry: object, **properties: object) -> Feature:
    own = {"id": name, **properties}
    return {"type": "Feature", "id": name, "geometry": geometry, "properties": own}
