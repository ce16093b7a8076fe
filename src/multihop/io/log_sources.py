"""Where a log comes from: a scenario with tags, measured files or a recording."""

from dataclasses import dataclass, replace
from pathlib import Path

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.core.progress import stage
from multihop.core.track import Log
from multihop.io.bags import read_bag_log
from multihop.io.sources import Source
from multihop.io.tables.links import read_links
from multihop.io.tables.logs import read_odometry, read_true_tracks
from multihop.io.tables.positions import read_site
from multihop.simulation.field import Field
from multihop.simulation.tags import simulate_log


@dataclass(frozen=True, eq=False)
class LoadedLog:
    """A log, and what only the scorer and the picture may know."""

    log: Log
    truth: dict[str, Floats] | None = None
    field: Field | None = None


@stage("reading the log")
def load_log(source: Source, odometry: str | None) -> LoadedLog:
    """Read or simulate a log. For a recording, `odometry` may be a topic, or empty for none."""
    if source.scenario is not None:
        if odometry or source.truth or source.bag:
            raise InputError("a scenario brings its own log and truth: give no files with it")
        field = replace(source, mobile=()).load()
        return LoadedLog(*simulate_log(field), field)
    if source.anchors is None or (source.links is None) == (source.bag is None) or source.overrides:
        raise InputError("give --anchors with --links or with --bag, or a scenario, such as 'tags'")
    reading, driver = (source.columns, source.encoding), source.read_driver()
    site = read_site(source.anchors, *reading)
    if source.bag is not None:
        is_file = bool(odometry) and (Path(odometry or "").is_file() or "." in (odometry or ""))
        log = read_bag_log(source.bag, site, source.topic, driver, "" if is_file else odometry)
        odometry = odometry if is_file else None
    elif source.topic:
        raise InputError("topics go with --bag, so leave out --topic")
    else:
        read = read_links(site, source.links or "", *reading, driver, timed=True)
        assert isinstance(read, Log)
        log = read
    if odometry:
        log = replace(log, odometry=read_odometry(odometry, *reading))
    truth = None
    if source.truth is not None:
        truth = read_true_tracks(
            source.truth, source.columns, encoding=source.encoding, network=log.network
        )
    return LoadedLog(replace(log, network=source.with_facts(log.network)), truth)
