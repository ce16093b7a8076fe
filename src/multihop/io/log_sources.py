"""Where a log comes from: a scenario with tags, measured files or a recording."""

from dataclasses import dataclass, replace
from pathlib import Path

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.core.track import Log
from multihop.io.bags import read_bag_log
from multihop.io.sources import Source
from multihop.io.tables.csv_files import read_anchors
from multihop.io.tables.logs import read_log, read_odometry, read_true_tracks
from multihop.simulation.field import Field
from multihop.simulation.tags import simulate_log


@dataclass(frozen=True, eq=False)
class LoadedLog:
    """A log, and what only the scorer and the picture may know."""

    log: Log
    truth: dict[str, Floats] | None = None
    field: Field | None = None


def load_log(source: Source, odometry: str | None) -> LoadedLog:
    """Read or simulate a log. For a recording, `odometry` may be a topic, or empty for none."""
    if source.scenario is not None:
        if odometry or source.truth or source.bag:
            raise InputError("a scenario brings its own log and truth: give no files with it")
        field = replace(source, mobile=()).load()
        return LoadedLog(*simulate_log(field), field)
    if source.anchors is None or (source.links is None) == (source.bag is None) or source.overrides:
        raise InputError("give --anchors with --links or with --bag, or a scenario, such as 'tags'")
    reading = source.columns, source.encoding
    if source.bag is not None:
        anchors, hardware = read_anchors(source.anchors, source.columns, encoding=source.encoding)
        is_file = bool(odometry) and (Path(odometry or "").is_file() or "." in (odometry or ""))
        log = read_bag_log(
            source.bag, anchors, source.topic, source.read_driver(), "" if is_file else odometry
        )
        log = replace(log, network=replace(log.network, hardware=hardware))
        if odometry and is_file:
            log = replace(log, odometry=read_odometry(odometry, *reading))
    elif source.topic or source.driver or source.driver_file:
        raise InputError("--topic and --driver go with --bag")
    else:
        log = read_log(
            source.anchors,
            source.links or "",
            odometry or None,
            source.columns,
            encoding=source.encoding,
        )
    truth = None
    if source.truth is not None:
        truth = read_true_tracks(source.truth, source.columns, encoding=source.encoding)
    return LoadedLog(replace(log, network=source.with_facts(log.network)), truth)
