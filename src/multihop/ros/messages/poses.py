"""Between planar poses and ROS messages."""

import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from tf2_msgs.msg import TFMessage

from multihop.numerics.poses import Belief, Pose, yaw_of
from multihop.ros.messages.flat import MalformedError
from multihop.tracking.robot.pose_history import MEMORY

STREAM = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Hears reliable and best-effort publishers alike."""
TRANSFORMS = QoSProfile(depth=100)
_PLANAR = np.ix_((0, 1, 5), (0, 1, 5))
FARTHEST = 1e9
_AHEAD = 1.0


def seconds(stamp: Time) -> float:
    """A stamp as a number."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def is_recent(stamp: Time, now: float) -> bool:
    """Whether a stamp is set, and by the same clock as `now`."""
    return seconds(stamp) > 0 and now - MEMORY < seconds(stamp) < now + _AHEAD


def pose_in(message: Any) -> Any:
    """The geometry_msgs/Pose of an Odometry or a PoseStamped, or None for another message."""
    pose = getattr(message, "pose", None)
    pose = getattr(pose, "pose", pose)
    return pose if hasattr(message, "header") and hasattr(pose, "orientation") else None


def read_pose(pose: Any) -> Pose:
    """The planar part of a geometry_msgs/Pose, or MalformedError."""
    x, y, yaw = pose.position.x, pose.position.y, yaw_of(pose.orientation)
    if not all(abs(value) <= FARTHEST for value in (x, y, yaw)):
        raise MalformedError("pose is not finite")
    return Pose(complex(x, y), yaw)


def write_pose(pose: Pose, position: Any, orientation: Any) -> None:
    """Fill the two parts of a pose or of a transform."""
    position.x, position.y = float(pose.position.real), float(pose.position.imag)
    orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)


def read_belief(message: PoseWithCovarianceStamped) -> Belief:
    """A pose with its covariance, which is made a valid one, or MalformedError."""
    covariance = np.reshape(message.pose.covariance, (6, 6))[_PLANAR]
    if not (np.abs(covariance) <= FARTHEST**2).all():
        raise MalformedError("covariance is not finite")
    variances, axes = np.linalg.eigh((covariance + covariance.T) / 2)
    return Belief(read_pose(message.pose.pose), (axes * np.clip(variances, 0, 1e8)) @ axes.T)


def belief_message(belief: Belief, frame: str, stamp: Time) -> PoseWithCovarianceStamped:
    """As AMCL's: height, roll and pitch have no variance, so that RViz draws a flat ellipse."""
    message = PoseWithCovarianceStamped()
    message.header.stamp, message.header.frame_id = stamp, frame
    write_pose(belief.pose, message.pose.pose.position, message.pose.pose.orientation)
    covariance = np.zeros((6, 6))
    covariance[_PLANAR] = belief.covariance
    message.pose.covariance[:] = covariance.ravel()
    return message


def transform_message(pose: Pose, parent: str, child: str, stamp: Time) -> TFMessage:
    """The transform of a frame that lies at a pose."""
    transform = TransformStamped(child_frame_id=child)
    transform.header.stamp, transform.header.frame_id = stamp, parent
    write_pose(pose, transform.transform.translation, transform.transform.rotation)
    return TFMessage(transforms=[transform])
