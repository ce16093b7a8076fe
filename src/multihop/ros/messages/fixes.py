"""From a pose on a site to its place on the Earth."""

import math

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import NavSatFix, NavSatStatus

from multihop.core.geography import Georeference


def fix_message(pose: PoseWithCovarianceStamped, georeference: Georeference) -> NavSatFix:
    """The same position and covariance, east, north and up. In 2D the altitude is NaN."""
    at, covariance = pose.pose.pose.position, pose.pose.covariance.reshape(6, 6)[:3, :3]
    out = NavSatFix(header=pose.header, position_covariance_type=NavSatFix.COVARIANCE_TYPE_KNOWN)
    out.status.status = NavSatStatus.STATUS_FIX
    out.latitude, out.longitude = georeference.to_degrees(np.array([[at.x, at.y]]))[0].tolist()
    out.altitude = at.z if covariance[2, 2] else math.nan
    turn = np.eye(3)
    turn[:2, :2] = np.linalg.inv(georeference.axes)
    out.position_covariance[:] = (turn.T @ covariance @ turn).ravel()
    return out
