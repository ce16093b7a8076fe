"""What follows `--ros-args` on a command line. Imports no ROS.

Names and parameters are read here, since a node's name can depend on its parameters, and since a
process can hold many nodes. All else is left to rcl.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

from multihop.core.errors import InputError
from multihop.core.parameters import Description
from multihop.io.ros_parameters import Section, merged, read_sections

FLAG = "--ros-args"
_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_RULE = re.compile(rf"(?:({_NAME}):(?!//))?(ros(?:topic|service)://)?([^:]+):=(.*)", re.DOTALL)
_TAKING_A_VALUE = ("-r", "--remap", "-p", "--param", "--params-file")


def topic_name(value: object, label: str = "a topic", namespace: str = "") -> str:
    """A valid name of a topic or a namespace, from the root. A relative one lies in `namespace`."""
    name = str(value).strip()
    if not re.fullmatch(rf"/?{_NAME}(/{_NAME})*", name) or len(name) > 200:
        raise InputError(f"{label} must be a ROS name such as /uwb/ranges, got '{value}'")
    return name if name.startswith("/") else f"{namespace}/{name}"


@dataclass
class RosArguments:
    """The arguments of a process, taken apart."""

    namespace: str | None = None
    """From `__ns`. The root is empty."""
    name: str | None = None
    """From `__node`."""
    sections: list[Section] = field(default_factory=list)
    """The parameters, of which later ones win."""
    _rules: list[tuple[str, ...]] = field(default_factory=list)
    _others: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, words: Sequence[str], node: str = "") -> "RosArguments":
        """Read them, or raise InputError. `node` is the name by which a rule can single it out."""
        parsed = cls()
        for option, value in _options(words):
            if option == "--params-file":
                parsed.sections += read_sections(value)
            elif option not in _TAKING_A_VALUE:
                parsed._others.append(option)
            elif not (rule := _RULE.fullmatch(value)):
                raise InputError(f"{FLAG} {option} takes NAME:=VALUE, got '{value}'")
            elif option in ("-p", "--param"):
                values = {rule[3]: _value(rule[4])}
                parsed.sections.append(Section(FLAG, f"/**/{rule[1] or '*'}", values))
            elif not rule[3].startswith("__"):
                parsed._rules.append(rule.groups(""))
            elif rule[1] in (None, node):
                parsed._rename(rule[3], rule[4])
        return parsed

    @property
    def base(self) -> str:
        """What relative names start from: the namespace that was given, or else the root."""
        return self.namespace or ""

    @property
    def for_rcl(self) -> list[str]:
        """The remappings and the options of logging.

        Our nodes stand in namespaces that nobody asked for, such as /robot. So each rule is first
        tried as if they stood in `base`, or Nav2's `/tf:=tf` would lead to /robot/tf.
        """
        words = [FLAG, *self._others]
        for node, scheme, old, new in self._rules:
            whole = (n if n.startswith(("/", "~", "{")) else f"{self.base}/{n}" for n in (old, new))
            for rule in (":=".join(whole), f"{old}:={new}"):
                words += ["-r", f"{node}{':' * bool(node)}{scheme}{rule}"]
        return words

    def use_sim_time(self, node: str) -> bool:
        """That parameter, for a node's full name."""
        value = merged(each for each in self.sections if each.is_for([node])).get("use_sim_time")
        return bool(Description(False, "").convert(value or False, "use_sim_time"))

    def _rename(self, what: str, name: str) -> None:
        # As in rcl, the first rule wins.
        if what == "__ns" and name.startswith("/"):
            namespace = "" if name == "/" else topic_name(name, what)
            self.namespace = namespace if self.namespace is None else self.namespace
        elif what in ("__node", "__name") and re.fullmatch(_NAME, name):
            self.name = self.name or name
        else:
            raise InputError(f"expected __ns:=/NAMESPACE or __node:=NAME, got '{what}:={name}'")


def split(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """A command line's own words, and those from each `--ros-args` up to a `--`."""
    own: list[str] = []
    ros: list[str] = []
    inside = False
    for word in words:
        if inside and word == "--":
            inside = False
        else:
            inside |= word == FLAG
            (ros if inside else own).append(word)
    return own, ros


def _options(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    rest = (word for word in words if word != FLAG)
    for word in rest:
        value = next(rest, None) if word in _TAKING_A_VALUE else ""
        if value is None:
            raise InputError(f"{FLAG} {word} needs a value")
        yield word, value


def _value(text: str) -> Any:
    with contextlib.suppress(yaml.YAMLError):
        if isinstance(value := yaml.load(text, yaml.BaseLoader), str | list):
            return value
    return text
