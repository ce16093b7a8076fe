"""Links from JSON and JSON Lines: by a driver's paths, as Zigbee2MQTT maps them, or as a table."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from multihop.core.errors import InputError
from multihop.core.ids import loosely
from multihop.io.tables.columns import Chosen, Column, name_of
from multihop.io.tables.table import Sheet, Table
from multihop.live.driver import Driver, Translator
from multihop.protocol.samples import Sample

_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_COMMENT = re.compile(r"^(?:```|//|#).*", re.MULTILINE)
_SUFFIXES = (".json", ".jsonl", ".ndjson")
_DEEPEST, _MOST_FIELDS, _MOST_LISTED = 8, 2000, 16


def is_json(path: str | Path, text: str) -> bool:
    """Whether a file's start or, after a device's greeting, its name says so."""
    return bool(_START.match(text)) or (Path(path).suffix.lower() in _SUFFIXES and "{" in text)


class JsonLog:
    """The messages of a file: its documents, or the entries of those that are lists."""

    def __init__(self, path: str | Path, text: str) -> None:
        self.path = str(path)
        self.dropped: Counter[str] = Counter()
        self.messages: list[tuple[int, dict[str, Any]]] = []
        """Each after its line or, within a list, its number."""
        try:
            for line, document in self._documents(_COMMENT.sub("", text)):
                entries = (
                    enumerate(document, 1) if isinstance(document, list) else [(line, document)]
                )
                for number, entry in entries:
                    if isinstance(entry, dict):
                        self.messages.append((number, entry))
                    else:
                        self.dropped["entry is no JSON object"] += 1
        except RecursionError:
            raise InputError(f"{path}: is nested too deeply") from None
        if not self.messages:
            raise InputError(f"{path}: holds no JSON object")

    def _documents(self, text: str) -> Iterator[tuple[int, Any]]:
        if _START.match(text) and not re.match(r"\s*(\{.*\}|\[.*\]),?[ \t]*\n", text):
            try:
                yield from self._in_a_row(text)
                return
            except ValueError as error:
                # A log may begin in the middle of a line, but a document must be whole.
                if self.messages or not re.match(r'.*\n\{".*\}[ \t]*\n', text.lstrip()):
                    raise InputError(f"{self.path}: is broken or cut-off JSON: {error}") from None
        for number, line in enumerate(text.split("\n"), 1):
            whole = line.strip().rstrip(",")
            try:  # A terminal or an MQTT client may put a time or a topic first.
                yield (
                    number,
                    json.loads(whole if _START.match(whole) else whole[whole.index("{") :]),
                )
            except ValueError:
                self.dropped["line is no whole JSON"] += bool(whole)

    @staticmethod
    def _in_a_row(text: str) -> Iterator[tuple[int, Any]]:
        decoder, filled, line, start, end = json.JSONDecoder(), re.compile(r"[^\s,]"), 1, 0, 0
        while found := filled.search(text, end):
            line, start = line + text.count("\n", start, found.start()), found.start()
            document, end = decoder.raw_decode(text, start)
            yield line, document

    def zigbee_map(self, anchors: Collection[str]) -> tuple[Driver, list[str]] | None:
        """If it holds Zigbee2MQTT's maps, keep only their links. Returns their driver and devices.

        A device goes by its IEEE address, unless more of the anchors go by their friendly names.
        """
        maps = [(line, each) for line, m in self.messages for each in _holders(m) if _is_map(each)]
        if not maps:
            return None
        nodes = [n for _, each in maps for n in each.get("nodes") or () if isinstance(n, dict)]
        addresses = [str(node["ieeeAddr"]) for node in nodes if "ieeeAddr" in node]
        names = {
            str(n.get("ieeeAddr")): str(n["friendlyName"]) for n in nodes if "friendlyName" in n
        }
        wanted = set(map(loosely, anchors))
        if len(wanted & set(map(loosely, names.values()))) <= len(
            wanted & set(map(loosely, names))
        ):
            names = {}
        self.messages = []
        for line, link in ((line, link) for line, each in maps for link in each["links"]):
            flat = dict(_flat(link))
            ends = (
                flat.get(f"{e}.ieeeAddr") or flat.get(f"{e}IeeeAddr") for e in ("source", "target")
            )
            source, target = (names.get(str(end), end) for end in ends)
            quality = flat.get("lqi", flat.get("linkquality"))
            self.messages.append((line, {"source": source, "target": target, "lqi": quality}))
        return Driver(source="source", target="target", lqi="lqi"), [
            names.get(a, a) for a in addresses
        ]

    def samples(
        self, driver: Driver, chosen: Chosen, most: int
    ) -> tuple[list[Sample], Table | None]:
        """The samples by a driver's paths, and a table of their times if they have any."""
        fields = dict.fromkeys(k for _, m in self.messages[:200] for k, _ in _flat(m))
        times = ((key, name_of(key, ["time"], {})) for key in fields)
        usual = next(((key, found[1].unit) for key, found in times if found), ("", None))
        time, unit = chosen.get("time", usual)
        translator = Translator(driver, alone=False, time=time)
        translator.dropped = self.dropped
        samples, cells, lines = [], [], []
        for line, message in self.messages:
            try:
                found = translator.timed(message)
            except (InputError, RecursionError) as error:
                raise InputError(f"{self.path}, row {line}: {error}") from None
            samples += [sample for sample, _ in found]
            cells += ["" if stamp is None else str(stamp) for _, stamp in found]
            lines += [line] * len(found)
            if len(samples) > most:
                raise InputError(f"{self.path}: more than the limit of {most:,} samples")
        if missed := next((p.missed for p in translator.paths if p.missed and not p.found), ""):
            raise InputError(f"{self.path}: {missed}")
        column = {"time": Column(0, time, unit or usual[1] if time == usual[0] else unit)}
        return samples, Table(self.path, column, {"time": cells}, lines, (), ()) if time else None

    def sheet(self) -> Sheet:
        """Its records as a table, whose rows count from 1. Lists within them are left out."""
        messages = [message for _, message in self.messages]
        if len(messages) == 1:  # As in {"nodes": [...], "links": [...]}
            lists = {k: v for h in _holders(messages[0]) for k, v in h.items() if _are_records(v)}
            scalars = [k for k, _ in _flat(messages[0]) if name_of(k, ["source"], {})]
            inner: list[Any] = (
                lists.get("links") or lists.get("edges") or max(lists.values(), key=len, default=[])
            )
            messages = inner if inner and not scalars else messages
        rows = [{k: v for k, v in _flat(m) if not isinstance(v, list)} for m in messages]
        titles = list(dict.fromkeys(key for row in rows for key in row))
        if len(titles) > _MOST_FIELDS:
            raise InputError(f"{self.path}: more than the limit of {_MOST_FIELDS:,} field names")
        text = io.StringIO()
        writer = csv.DictWriter(text, titles, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return Sheet(self.path, text.getvalue(), first=0)

    def advice(self) -> InputError:
        """The error for messages that only a driver's paths can read."""
        paths = dict.fromkeys(p for _, message in self.messages[:200] for p in _paths(message))
        return InputError(
            f"{self.path}: is JSON with the fields {', '.join(list(paths)[:_MOST_LISTED])}; say "
            "which holds what with --driver, as in --driver source=id --driver 'target=A{#}' "
            "--driver range=range[] --driver scale=0.01, where {#} is the place in a list"
        )

    @property
    def has_lists(self) -> bool:
        """Whether a table of it may lack what was measured."""
        return any(isinstance(v, list) for _, m in self.messages[:200] for _, v in _flat(m))


def _flat(value: Any, path: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and depth < _DEEPEST:
        for key, inner in value.items():
            yield from _flat(inner, f"{path}.{key}" if path else key, depth + 1)
    elif not isinstance(value, dict):
        yield path, value


def _paths(value: Any, path: str = "") -> Iterator[str]:
    for key, inner in _flat(value, path):
        if isinstance(inner, list) and inner and key.count("[") < _DEEPEST:
            yield from _paths(inner[0], f"{key}[]")
        else:
            yield key


def _holders(message: Mapping[str, Any], depth: int = 0) -> Iterator[Mapping[str, Any]]:
    """A message and the objects within it."""
    yield message
    for value in message.values():
        if isinstance(value, dict) and depth < _DEEPEST:
            yield from _holders(value, depth + 1)


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _is_map(holder: Mapping[str, Any]) -> bool:
    links: Sequence[Any] = holder.get("links", ())
    return _are_records(links) and bool(
        {"source.ieeeAddr", "sourceIeeeAddr"} & dict(_flat(links[0])).keys()
    )
