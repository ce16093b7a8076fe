"""References in one line or plane cannot tell which side of it a tag is on."""

import math

import numpy as np

from multihop.core.arrays import Floats, norms
from multihop.core.estimate import gaussian_radius
from multihop.tracking import constants as tuned
from multihop.tracking.radio_model import Quantity


def mirror_of(position: Floats, covariance: Floats, places: Floats, quantity: Quantity) -> Floats:
    """The normal and the offset of the references' line or plane, if a tag's image in it fits too.

    Otherwise they are zero.
    """
    centre = places.mean(axis=0)
    normal = np.linalg.eigh((places - centre).T @ (places - centre))[1][:, 0]
    mirror = np.append(normal, normal @ centre)
    # A tag that is believed to be in the plane may well be a deviation away from it.
    side, least = normal @ (position - centre), np.sqrt(normal @ covariance @ normal)
    position = position + normal * (np.copysign(max(abs(side), least), side) - side)
    way, near = to_images(position[None], mirror[None]), norms(position - places)
    halfway, image = (
        np.sum((quantity.slopes((near + far) / 2 + 1e-3) * (far - near)) ** 2)
        for far in (norms(position + way / 2 - places), norms(position + way - places))
    )
    # Unless the fit is worse in between, the image is only far out in the filter's own Gaussian.
    return mirror if image < min(tuned.DISTINCT * quantity.variance, 2 * halfway) else 0 * mirror


def depth_variance(position: Floats, places: Floats, mirror: Floats) -> float:
    """What the unknown scale and offset of the ranges do to a tag's distance from the mirror."""
    length, depth = float(np.median(norms(position - places))), mirror[:-1] @ position - mirror[-1]
    change = 2 * length * math.hypot(tuned.STRETCH_DOUBT * length, tuned.OFFSET_DOUBT)
    return float(math.sqrt(depth**2 + change) - abs(depth)) ** 2


def to_images(positions: Floats, mirrors: Floats) -> Floats:
    """The ways from positions to their images."""
    normals = mirrors[:, :-1]
    ways: Floats = 2 * (mirrors[:, -1:] - (positions * normals).sum(1, keepdims=True)) * normals
    return ways


def covering(covariances: Floats, ways: Floats) -> Floats:
    """The covariances, drawn out until their radii reach the images at the end of these ways."""
    reaches = ways * ((1 + gaussian_radius(covariances) / (norms(ways) + 1e-12)) / 1.96)[:, None]
    return covariances + reaches[:, :, None] * reaches[:, None]
