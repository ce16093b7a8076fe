"""How tags without odometry move: under white acceleration of several sizes, the modes."""

import numpy as np

from multihop.core.arrays import Floats
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.gaussians import Gaussians


class TagMotion:
    """A step's matrices are sums of a few fixed ones, with weights that depend on its seconds."""

    def __init__(self, dimensions: int) -> None:
        agilities = np.outer(tuned.AGILITIES, np.ones(dimensions))
        agilities[:, 2:] *= tuned.CLIMBS[:, None]
        unit = np.tile(np.eye(dimensions), (len(agilities), 1, 1))
        moving, noise = unit * (tuned.AGILITIES > 0)[:, None, None], unit * agilities[:, None]
        here, ahead, across = np.diag([1, 0]), np.diag([0, 1]), np.eye(2, k=1)
        self._slopes = np.array(
            [np.kron(here, unit), np.kron(across, moving), np.kron(ahead, moving)]
        )
        self._noises = np.array(
            [
                np.kron(here, unit * tuned.CREEP**2),
                np.kron(here / 3, noise),
                np.kron((across + across.T) / 2, noise),
                np.kron(ahead, noise),
            ]
        )

    def move(self, part: Gaussians, seconds: Floats) -> None:
        """Let some seconds pass for each tag."""
        shape, head = (-1, *self._slopes.shape[1:]), slice(2 * part.dimensions)
        kept = np.exp(seconds / -tuned.COASTING)
        spans = tuned.COASTING * (1 - kept)
        weights = np.array([kept**0, spans, kept, seconds, seconds * spans**2, spans**2, spans]).T
        slopes = (weights[:, :3] @ self._slopes.reshape(3, -1)).reshape(shape)
        part.mean[..., head] = (slopes @ part.mean[..., head, None])[..., 0]
        part.transform(slopes)
        part.covariance[..., head, head] += (weights[:, 3:] @ self._noises.reshape(4, -1)).reshape(
            shape
        )


def reflect(part: Gaussians, mirrors: Floats) -> None:
    """Mirror tags in a plane for each, given by its normal and its offset. Zeros leave a tag be."""
    normals = mirrors[:, None, :-1]
    turns = np.kron(np.eye(2), np.eye(part.dimensions) - 2 * normals.swapaxes(1, 2) * normals)
    head = slice(2 * part.dimensions)
    part.mean[..., head] = part.mean[..., head] @ turns
    part.mean[..., part.position] += 2 * mirrors[:, None, -1:] * normals
    part.transform(turns[:, None].astype(float))


def leave_plane(part: Gaussians, mirror: Floats) -> None:
    """Draw one tag off a mirror that it straddles. There its distances have no slope to lead it."""
    normal, ((position,), (covariance,)) = mirror[:-1], part.merged(part.position)
    side, variance = normal @ position - mirror[-1], normal @ covariance @ normal
    if side**2 < variance:
        target = position + normal * (np.copysign(np.sqrt(2 * variance), side) - side)
        part.observe(part.position, target, np.outer(normal, normal)[None] / variance)
