"""Links from a recording: a rosbag2 folder, or a .db3, .mcap or .bag file. Needs no ROS."""

import os
import re
import struct
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, MutableSequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError, SetupError
from multihop.core.network import Network
from multihop.core.resources import ROS_PACKAGE, resource_path
from multihop.core.track import Log
from multihop.io.tables.links import finished
from multihop.live.driver import Driver, Translator
from multihop.numerics.poses import yaw_of
from multihop.protocol.samples import LINKS_TOPIC, LINKS_TYPE, POOLED_TOPIC, Sample, network_of
from multihop.simulation.scenario import MAX_LINKS

_MOST_LISTED = 12
_ODOMETRY = "nav_msgs/msg/Odometry"
_Timed = tuple[str, float, float, Any]
"""A message after its topic and the seconds of its arrival and its stamp, or zero for none."""


def read_bag_log(
    path: str | Path,
    site: Network,
    topic: str | None = None,
    driver: Driver | None = None,
    odometry: str | None = None,
    mobile: Collection[str] = (),
) -> Log:
    """A site with the samples of a topic of Links or of a `driver`, less the `mobile` devices'.

    `odometry` is a topic, or empty for none. By default it is the only one named odom.
    """
    try:
        from multihop.io.recordings.storage import Recording, brief
    except ImportError:
        raise SetupError(
            "reading a recording needs the rosbags library: "
            "pip install 'multihop-localization[bag]'"
        ) from None
    dropped: Counter[str] = Counter()
    stamps, file = array("d"), Path(path).expanduser()
    try:
        with Recording() as reader:
            reader.add(file)
            messages = _messages(reader, file, _choose(reader.connections, topic, driver), dropped)
            heard = network_of(
                site.anchors, _samples(messages, driver, set(mobile), dropped, stamps)
            )
            poses = _poses(
                _messages(reader, file, _of_odometry(reader.connections, odometry), dropped)
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # noqa: BLE001 - a damaged file fails in any layer of the library
        raise InputError(f"{path}: is no readable recording: {brief(error)}") from None
    warnings = (*site.warnings, *(f"{path}: {warning}" for warning in reader.warnings))
    network = replace(site, ids=heard.ids, links=heard.links, warnings=warnings)
    times = np.array(stamps).reshape(-1, 2)
    # Stamps count only if every message has one, since they need not be of the recorder's clock.
    clock = int(times[:, 1].all() and poses[:, 1].all())
    odometer = poses[:, [clock, 2, 3, 4]] if len(poses) else None
    return Log(finished(network, path, dropped), times[:, clock], odometer)


def _messages(
    reader: Any, path: Path, connections: list[Any], dropped: Counter[str]
) -> Iterator[_Timed]:
    from rosbags.serde import SerdeError

    decoders: dict[tuple[str, bool], Any] = {}
    for connection, arrival, data in reader.messages(connections):
        if (kind := (connection.msgtype, _is_ros1(connection))) not in decoders:
            store = _types(connection, path)
            decoders[kind] = store.deserialize_ros1 if kind[1] else store.deserialize_cdr
        try:
            message = decoders[kind](data, connection.msgtype)
        except (SerdeError, AssertionError, IndexError, ValueError, struct.error):
            dropped["message is unreadable"] += 1
            continue
        stamp = getattr(getattr(message, "header", None), "stamp", None)
        seconds = getattr(stamp, "sec", 0) + 1e-9 * getattr(stamp, "nanosec", 0)
        yield connection.topic, arrival * 1e-9, seconds, message


def _is_ros1(connection: Any) -> bool:
    return hasattr(connection.ext, "callerid")


def _of_odometry(connections: list[Any], topic: str | None) -> list[Any]:
    found = [each for each in connections if each.msgtype == _ODOMETRY]
    if topic is None:
        found = [each for each in found if each.topic.rpartition("/")[2] == "odom"]
        return found if len({each.topic for each in found}) == 1 else []
    chosen = [each for each in found if each.topic.strip("/") == topic.strip("/")]
    if topic and not chosen:
        held = ", ".join(sorted({each.topic for each in found})) or "none"
        raise InputError(f"has no topic {topic} of type {_ODOMETRY}; those that it has are {held}")
    return chosen


def _poses(messages: Iterator[_Timed]) -> Floats:
    """Rows of arrival, stamp, x, y and yaw."""
    poses = ((*times, message.pose.pose) for _, *times, message in messages)
    rows = [(a, b, at.position.x, at.position.y, yaw_of(at.orientation)) for a, b, at in poses]
    table = np.array(rows).reshape(-1, 5)
    sound: Floats = table[np.isfinite(table).all(axis=1)]
    return sound


def _choose(connections: list[Any], topic: str | None, driver: Driver | None) -> list[Any]:
    """The connections of the one topic that is meant, or of all that a driver's pattern fits."""
    topic = topic or (driver and driver.topic) or None
    kind = driver.full_type if driver else LINKS_TYPE
    fits = Driver(topic=topic or "").for_topic
    chosen = [
        each for each in connections if each.msgtype == (kind or each.msgtype) and fits(each.topic)
    ]
    for usual in (LINKS_TOPIC, POOLED_TOPIC) if driver is None else ():
        chosen = [each for each in chosen if each.topic == usual] or chosen
    if len({(each.topic, each.msgtype) for each in chosen}) == 1 or (
        chosen and "{" in (topic or "")
    ):
        return chosen
    listed = sorted({f"{each.topic} ({each.msgtype})" for each in chosen or connections})
    held = ", ".join(listed[:_MOST_LISTED]) + ", ..." * (len(listed) > _MOST_LISTED) or "none"
    if chosen:
        raise InputError(f"--topic must choose among {held}")
    wanted = " ".join(filter(None, (topic, kind and f"of type {kind}")))
    hint = "" if driver else "; --driver tells how to read a driver's own messages"
    raise InputError(f"has no topic {wanted}; its topics are {held}{hint}")


def _types(connection: Any, path: Path) -> Any:
    """A store that can decode a topic: by the recording's own definitions, or by .msg files."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    kind, text = connection.msgtype, connection.msgdef.data
    types = {}
    if text and connection.msgdef.format.name == "IDL":
        for part in filter(str.strip, re.split(r"={80}\nIDL: .*\n", text)):
            types.update(get_types_from_idl(part))
    elif text:
        types = get_types_from_msg(text, kind)
    else:  # Before ROS 2 Iron, a .db3 file held no definitions.
        package = kind.split("/")[0]
        for file in _definitions(package, path):
            name = f"{package}/msg/{file.stem}"
            types.update(get_types_from_msg(file.read_text(encoding="utf-8"), name))
    standard = get_typestore(
        Stores.ROS1_NOETIC if _is_ros1(connection) else Stores.ROS2_JAZZY
    ).fielddefs
    if kind not in types and kind not in standard:
        raise InputError(
            f"does not define {kind}: source the driver's workspace, or put its .msg files into a "
            "folder named msg beside the recording's files"
        )
    store = get_typestore(Stores.EMPTY)
    store.register({**standard, **types})
    return store


def _definitions(package: str, path: Path) -> list[Path]:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [(path if path.is_dir() else path.parent) / "msg"]
    folders += [Path(prefix, "share", package, "msg") for prefix in prefixes]
    if package == ROS_PACKAGE:
        folders = [resource_path("msg")]
    return next(filter(None, (sorted(folder.glob("*.msg")) for folder in folders)), [])


def _samples(
    messages: Iterator[_Timed],
    driver: Driver | None,
    mobile: set[str],
    dropped: Counter[str],
    stamps: MutableSequence[float],
) -> Iterator[Sample]:
    """The sound samples. `stamps` gains the two times of each."""
    translators: dict[str, Translator] = {}
    for topic, arrival, stamp, message in messages:
        if driver is None:
            links = (Sample.of_link(link).sifted(dropped, alone=False) for link in message.links)
            samples = list(filter(None, links))
        else:
            if topic not in translators:
                translators[topic] = Translator(driver.for_topic(topic) or driver, alone=False)
                translators[topic].dropped = dropped
            samples = translators[topic].samples(message)
        for sample in samples:
            if mobile.isdisjoint(sample[:2]):
                if len(stamps) == 2 * MAX_LINKS:
                    raise InputError(f"holds more than the limit of {MAX_LINKS:,} samples")
                stamps.extend((arrival, stamp))
                yield sample
