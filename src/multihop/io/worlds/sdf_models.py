"""Places every collision of an SDF world, by the specification's pose frame semantics."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.io.worlds.sdf_files import Element, is_true, read_sdf
from multihop.io.worlds.sdf_uris import find_model, why_missing

MAX_PARTS = 200_000
MAX_NESTING = 50
SENSORS_MODEL = "multihop_sensors"
_NO_OBSTACLE = re.compile(r"(^|/)(sun|ground(_| |%20)plane)(/\d*)?$", re.IGNORECASE)
"""The two stock models that most worlds include, and that stand in nobody's way."""


@dataclass(frozen=True, eq=False)
class Collision:
    """One <geometry>, and its 4 x 4 pose."""

    geometry: Element
    pose: Floats


def read_collisions(path: Path) -> tuple[list[Collision], int, list[str]]:
    """The collisions of a world or of a lone model in world coordinates.

    With them come the number of models and collisions that are left out, and the warnings.
    """
    root, warnings = read_sdf(path)
    tops = (root.all("world") or root.all("model")) if root.tag in ("sdf", "gazebo") else []
    if not tops:
        raise InputError(f"{path}: not an SDF world: it has no <world> or <model> within <sdf>")
    reader = _Reader(path.absolute(), warnings)
    if len(tops) > 1 and tops[0].tag == "world":
        reader.warnings.append(f"only the first of {len(tops)} worlds is read")
    world = reader.model(tops[0] if tops[0].tag == "world" else root, (path.resolve(),), 0)
    reader.warnings += _saved_state(tops[0])
    if names := list(dict.fromkeys(reader.only_seen)):
        listed = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if names[10:] else "")
        reader.warnings.append(f"models with visuals but no collision are left out: {listed}")
    return list(world.placed(np.eye(4))), world.lost, reader.warnings


def pose_matrix(pose: Element | None) -> Floats:
    """A <pose> as a 4 x 4 matrix."""
    matrix = np.eye(4)
    if pose is None or not pose.text:
        return matrix
    form = pose.get("rotation_format") or "euler_rpy"
    if form == "quat_xyzw":
        values = pose.numbers(7)
        matrix[:3, :3] = _quaternion_matrix(np.array(values[3:]))
    elif form == "euler_rpy":
        values = pose.numbers(6)
        unit = math.pi / 180 if is_true(pose.get("degrees")) else 1.0
        matrix[:3, :3] = _euler_matrix(*(unit * angle for angle in values[3:]))
    else:
        raise pose.error(f"rotation_format must be euler_rpy or quat_xyzw, got '{form}'")
    matrix[:3, 3] = values[:3]
    return matrix


def _euler_matrix(roll: float, pitch: float, yaw: float) -> Floats:
    """Turns about the fixed x, y and z axes, in that order."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a), math.sin(a)) for a in (roll, pitch, yaw))
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def _quaternion_matrix(quaternion: Floats) -> Floats:
    x, y, z, w = quaternion / (np.linalg.norm(quaternion) or 1.0)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    rotation: Floats = np.eye(3) + 2 * w * cross + 2 * cross @ cross
    return rotation


@dataclass(eq=False)
class _Member:
    """A link, joint, frame or nested model: something with a name and a pose."""

    element: Element
    name: str
    local: Floats
    relative_to: str
    model: "_Model | None" = None
    merged: bool = False


@dataclass(eq=False)
class _Model:
    """A model in its own frame. One that is included many times is built once."""

    names: dict[str, _Member] = field(default_factory=dict)
    merged: list[_Member] = field(default_factory=list)
    poses: dict[_Member, Floats | None] = field(default_factory=dict)
    """None for a member whose frame is unknown."""
    collisions: list[Collision] = field(default_factory=list)
    nested: list[tuple["_Model", Floats]] = field(default_factory=list)
    parts: int = 1
    levels: int = 1
    lost: int = 0
    """How many models and collisions within are left out."""

    def placed(self, pose: Floats) -> Iterator[Collision]:
        """All collisions within, when the model is at this pose."""
        yield from (Collision(c.geometry, pose @ c.pose) for c in self.collisions)
        for model, inner in self.nested:
            yield from model.placed(pose @ inner)

    def size(self) -> int:
        """How much is lost if the whole model is left out."""
        return self.lost + len(self.collisions) + sum(model.size() for model, _ in self.nested)

    def frame(self, name: str) -> Floats | None:
        """The pose of a frame, which may be a nested one such as `arm::hand`."""
        member, offset = self._base(name)
        if member is None or offset is None:
            return offset
        pose = self.pose(member)
        return None if pose is None else pose @ offset

    def pose(self, member: _Member) -> Floats | None:
        """Follow the chain of `relative_to` down to the model's own frame."""
        chain: dict[_Member, Floats | None] = {}
        link: _Member | None = member
        while link is not None and link not in self.poses:
            if link in chain:
                raise link.element.error(
                    f"the pose of '{link.name}' is relative to itself: a cycle"
                )
            base, chain[link] = self._base(link.relative_to)
            link = base
        pose = np.eye(4) if link is None else self.poses[link]
        for link, offset in reversed(chain.items()):
            pose = None if pose is None or offset is None else pose @ offset @ link.local
            self.poses[link] = pose
        return pose

    def _base(self, name: str) -> tuple[_Member | None, Floats | None]:
        """The member that holds a frame, and the frame's pose in it."""
        if name and name in self.names:
            return self.names[name], np.eye(4)
        if name in ("", "__model__", "world"):
            return None, np.eye(4)
        outer, _, inner = name.partition("::")
        holders = [(self.names[outer], inner)] if outer in self.names else []
        for member, within in [*holders, *((member, name) for member in self.merged)]:
            if member.model and (offset := member.model.frame(within)) is not None:
                return member, offset
        return None, None


class _Reader:
    def __init__(self, world: Path, warnings: list[str]) -> None:
        self.world, self.warnings = world, warnings
        self.only_seen: list[str] = []
        self._found: dict[tuple[str, Path], Path | None] = {}
        self._files: dict[Path, tuple[Element | None, _Model]] = {}

    def model(self, element: Element, including: tuple[Path, ...], depth: int) -> _Model:
        """Build a <world> or a <model>. `including` is the chain of files that led here."""
        too_deep = element.error(f"models are nested deeper than the limit of {MAX_NESTING}")
        if depth > MAX_NESTING:
            raise too_deep
        model, members = _Model(), []
        # Old files may give a joint the name of a link, and then the link is meant.
        for child in [*element.all("link", "model", "include"), *element.all("frame", "joint")]:
            members.append(member := self._member(child, including, depth))
            model.names.setdefault(member.name, member)
            model.merged += [member] * member.merged
            model.parts += member.model.parts if member.model else len(child.all("collision"))
            model.levels = max(model.levels, member.model.levels + 1 if member.model else 0)
            if model.parts > MAX_PARTS:
                raise child.error(f"more than the limit of {MAX_PARTS:,} models and collisions")
        if model.levels > MAX_NESTING:
            raise too_deep
        for member in members:
            self._place(member, model)
        for population in element.all("population"):
            model.lost += 1
            self.warnings.append(
                f"population '{population.get('name')}' is left out: only Gazebo places its models"
            )
        if _is_only_seen(element):
            self.only_seen.append(element.get("name"))
        return model

    def _place(self, member: _Member, model: _Model) -> None:
        pose = model.pose(member)
        if pose is None:
            self._unknown_frame(member.name, member.relative_to)
            model.lost += (
                member.model.size() if member.model else len(member.element.all("collision"))
            )
            return
        if member.model:
            model.lost += member.model.lost
            model.nested.append((member.model, pose))
        for collision in member.element.all("collision"):
            own, geometry = collision.first("pose"), collision.first("geometry")
            base = model.frame(_relative_to(own)) if _relative_to(own) else pose
            if base is None:
                self._unknown_frame(collision.get("name"), _relative_to(own))
                model.lost += 1
            elif geometry:
                model.collisions.append(Collision(geometry, base @ pose_matrix(own)))

    def _unknown_frame(self, name: str, frame: str) -> None:
        self.warnings.append(f"'{name}' is left out: its frame '{frame}' cannot be resolved")

    def _member(self, element: Element, including: tuple[Path, ...], depth: int) -> _Member:
        pose, name = element.first("pose"), element.get("name")
        if element.tag not in ("model", "include"):
            default = element.text_of("child") or element.get("attached_to")
            return _Member(element, name, pose_matrix(pose), _relative_to(pose) or default)
        if element.tag == "model":
            model, placement = (
                self.model(element, including, depth + 1),
                element.get("placement_frame"),
            )
        else:
            top, model = self._included(element, including, depth)
            uri_name = element.text_of("uri").rstrip("/").rpartition("/")[2]
            name = element.text_of("name") or (top.get("name") if top else uri_name)
            placement = (
                (element.text_of("placement_frame") or top.get("placement_frame")) if top else ""
            )
            pose = pose or (top.first("pose") if top else None)
            if element.first("experimental:params"):
                self.warnings.append(f"the <experimental:params> of '{name}' are not applied")
        handle = model.frame(placement)
        if handle is None:
            self._unknown_frame(name, placement)
            model, handle = _Model(lost=model.size()), np.eye(4)
        local = pose_matrix(pose) @ np.linalg.inv(handle)
        return _Member(
            element, name, local, _relative_to(pose), model, is_true(element.get("merge"))
        )

    def _included(
        self, include: Element, including: tuple[Path, ...], depth: int
    ) -> tuple[Element | None, _Model]:
        uri = include.text_of("uri")
        if not uri:
            raise include.error("<include> has no <uri>")
        if (uri, include.path) not in self._found:
            self._found[uri, include.path] = find_model(uri, include.path.absolute(), self.world)
        path = self._found[uri, include.path]
        if path is None:
            self.warnings.append(f"model {uri} is left out: {why_missing(uri)}")
            return None, _Model(lost=0 if _NO_OBSTACLE.search(uri) else 1)
        if path in including:
            cycle = (*including[including.index(path) :], path)
            names = " -> ".join(f"{file.parent.name}/{file.name}" for file in cycle)
            raise include.error(f"an include cycle: {names}")
        if path not in self._files:
            root, warnings = read_sdf(path)
            self.warnings += warnings
            top = root.first("model")
            model = self.model(top, (*including, path), depth + 1) if top else _Model()
            if top is None and not root.all("light", "actor"):
                self.warnings.append(f"model {uri} is left out: {path.name} holds no SDF <model>")
                model.lost = 1
            self._files[path] = top, model
        return self._files[path]


def _is_only_seen(model: Element) -> bool:
    """Whether a model shows in Gazebo as more than a flat picture, though nothing can touch it."""
    links = model.all("link")
    shapes = (s for link in links for visual in link.all("visual") for s in visual.all("geometry"))
    solid = model.all("model", "include") or any(link.all("collision") for link in links)
    return (
        not solid and model.get("name") != SENSORS_MODEL and any(not s.all("plane") for s in shapes)
    )


def _relative_to(pose: Element | None) -> str:
    """Before SDF 1.7 the attribute was called `frame`."""
    return (pose.get("relative_to") or pose.get("frame")) if pose else ""


def _saved_state(world: Element) -> list[str]:
    """Gazebo Classic moves and scales models to their saved <state>; later versions do not."""
    poses = {model.get("name"): model.first("pose") for model in world.all("model")}
    poses |= {model.text_of("name"): model.first("pose") for model in world.all("include")}
    changed = []
    for saved in (m for state in world.all("state") for m in state.all("model", "model_state")):
        if (name := saved.get("name")) in poses:
            shift = np.abs(pose_matrix(saved.first("pose")) - pose_matrix(poses[name])).max()
            if shift > 0.05 or saved.numbers_of("scale", 1, 1, 1) != [1, 1, 1]:
                changed.append(name)
    text = f"the saved <state> is not applied, and has these models otherwise: {', '.join(changed)}"
    return [text] if changed else []
