"""Links from a recording: a rosbag2 folder, or a single .db3 or .mcap file. Needs no ROS."""

import os
import re
import struct
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from multihop.core.errors import InputError, MultihopError, SetupError
from multihop.core.network import Network
from multihop.core.resources import ROS_PACKAGE, resource_path
from multihop.live.driver import Driver, Translator
from multihop.protocol.samples import LINKS_TOPIC, LINKS_TYPE, POOLED_TOPIC, Sample, network_of
from multihop.simulation.scenario import MAX_LINKS, MAX_NODES

_MOST_LISTED = 12


def read_bag(
    path: str | Path,
    anchors: Mapping[str, tuple[float, ...]],
    topic: str | None = None,
    driver: Driver | None = None,
    mobile: Collection[str] = (),
) -> Network:
    """Every sample of a topic of Links, or with a `driver` of that driver's topic."""
    dropped: Counter[str] = Counter()
    try:
        with closing(_open(Path(path).expanduser())) as reader:
            messages = _messages(reader, Path(path).expanduser(), topic, driver, dropped)
            samples = _samples(messages, driver, dropped)
            network = network_of(anchors, _bounded(samples, set(mobile)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MultihopError:
        raise
    except Exception as error:  # noqa: BLE001 - a damaged file fails in any layer of the library
        cause = str(error).splitlines()[0][:200] if str(error) else type(error).__name__
        raise InputError(f"{path}: is no readable rosbag2 or MCAP recording: {cause}") from None
    reasons = "; ".join(f"{count:,}: {reason}" for reason, count in dropped.most_common())
    if not len(network.links):
        cause = (
            f"dropped were {reasons}" if reasons else "the topic has none between static devices"
        )
        raise InputError(f"{path}: there are no usable samples: {cause}")
    if len(network.ids) > MAX_NODES:
        raise InputError(f"{path}: {len(network.ids):,} devices; the limit is {MAX_NODES:,}")
    warning = f"{path}: {len(network.links):,} samples were read, and dropped were {reasons}"
    return replace(network, warnings=(warning,) if reasons else ())


def _open(path: Path) -> Any:
    if not path.exists():
        raise InputError("no such file or folder")
    try:
        from rosbags.rosbag2 import Reader
    except ImportError:
        raise SetupError(
            "reading a recording needs the rosbags library: "
            "pip install 'multihop-localization[bag]'"
        ) from None
    if path.name == "metadata.yaml":
        path = path.parent
    if path.is_dir() and not (path / "metadata.yaml").exists():
        raise InputError("has no metadata.yaml; name one of its .db3 or .mcap files instead")
    if not path.is_dir() and path.suffix not in (".db3", ".mcap"):
        raise InputError("a recording is a rosbag2 folder, a .db3 file or an .mcap file")
    reader = Reader(path)
    reader.open()
    return reader


def _messages(
    reader: Any, path: Path, topic: str | None, driver: Driver | None, dropped: Counter[str]
) -> Iterator[Any]:
    from rosbags.serde import SerdeError

    connections = _choose(reader.connections, topic, driver)
    store = _types(connections[0], path)
    for connection, _, data in reader.messages(connections):
        try:
            yield store.deserialize_cdr(data, connection.msgtype)
        except (SerdeError, AssertionError, IndexError, ValueError, struct.error):
            dropped["message is unreadable"] += 1


def _choose(connections: list[Any], topic: str | None, driver: Driver | None) -> list[Any]:
    """The connections of the one topic that is meant."""
    topic = topic or (driver and driver.topic) or None
    kind = driver.full_type if driver else LINKS_TYPE
    chosen = [
        each
        for each in connections
        if each.msgtype == (kind or each.msgtype)
        and each.topic.strip("/") == (topic or each.topic).strip("/")
    ]
    for usual in (LINKS_TOPIC, POOLED_TOPIC) if driver is None else ():
        chosen = [each for each in chosen if each.topic == usual] or chosen
    if len({(each.topic, each.msgtype) for each in chosen}) == 1:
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
    standard = get_typestore(Stores.ROS2_JAZZY).fielddefs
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
    messages: Iterator[Any], driver: Driver | None, dropped: Counter[str]
) -> Iterator[Sample]:
    if driver is not None:
        translator = Translator(driver)
        translator.dropped = dropped
        for message in messages:
            yield from translator.samples(message)
        return
    for message in messages:
        for sample in map(Sample.of_link, message.links):
            if defect := sample.defect:
                dropped[defect] += 1
            else:
                yield sample


def _bounded(samples: Iterator[Sample], mobile: set[str]) -> Iterator[Sample]:
    for count, sample in enumerate(s for s in samples if mobile.isdisjoint(s[:2])):
        if count == MAX_LINKS:
            raise InputError(f"holds more than the limit of {MAX_LINKS:,} samples")
        yield sample
