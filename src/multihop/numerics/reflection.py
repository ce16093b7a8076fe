"""Mirror images, in a line of the plane or in a plane of space."""

import numpy as np

from multihop.core.arrays import Floats


def mirrored(points: Floats, hinge: Floats) -> tuple[Floats, float]:
    """Points mirrored in the line or plane that fits the hinge best, and how far that is off it."""
    centre = hinge.mean(axis=0)
    along = (hinge if len(hinge) > 1 else points) - centre
    across = np.linalg.eigh(along.T @ along)[1][:, 0]
    images = points - 2 * np.outer((points - centre) @ across, across)
    return images, float(np.abs((hinge - centre) @ across).max())
