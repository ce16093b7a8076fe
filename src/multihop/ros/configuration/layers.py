"""Which of a user's parameters are for a node. Imports no ROS."""

import difflib
import sys
from collections.abc import Collection, Iterable, Sequence

from multihop.core.errors import InputError, suggest
from multihop.io.ros_parameters import Section, read_sections

_SLIP = 0.8
"""An unknown name this much like one of ours is more likely mistyped than another node's."""


def file_sections(file: str | None) -> list[Section]:
    """Those of a `params_file`, in which a node's own section wins wherever it stands."""
    return sorted(read_sections(file), key=lambda each: bool(each.name)) if file else []


def sections_for(nodes: Sequence[str], sections: Sequence[Section]) -> list[Section]:
    """A `params_file`'s sections for some full names. A bare name counts in any namespace."""
    bare = [f"/{node.rpartition('/')[2]}" for node in nodes]
    return [each for each in sections if each.is_for(nodes) or each.pattern in bare]


def known_only(sections: Iterable[Section], known: Collection[str]) -> list[Section]:
    """Drop other nodes' parameters as ROS does, with a warning for what looks like a slip."""
    kept = []
    for each in sections:
        for name in sorted(each.values.keys() - set(known)):
            if close := difflib.get_close_matches(name, known, 1, _SLIP):
                text = f"'{name}' is ignored: did you mean '{close[0]}'?"
                print(f"warning: {each.origin}: {text}", file=sys.stderr)
        values = {name: value for name, value in each.values.items() if name in known}
        kept.append(Section(each.origin, each.pattern, values))
    return kept


def refuse_unknown(sections: Iterable[Section], known: Collection[str]) -> None:
    """For values that can be meant for no other node."""
    for each in sections:
        for name in sorted(each.values.keys() - set(known)):
            raise InputError(f"{each.origin}: unknown parameter '{name}': {suggest(name, known)}")
