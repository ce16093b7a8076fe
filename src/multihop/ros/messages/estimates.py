"""Between a localizer's report and the Estimate and pose messages."""

import math
import zlib

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped
from multihop_localization import msg

from multihop.algorithms.framework.localizer import Report
from multihop.core.estimate import Estimate, Status
from multihop.ros.messages.flat import MalformedError
from multihop.ros.names import MAP_FRAME

LEAST_VARIANCE = 1e-6
"""Added to a pose's x and y, in m², since filters trust a variance of zero without limit."""
UNKNOWN_YAW_VARIANCE = 1e6


def estimate_message(report: Report, algorithm: str, stamp: Time) -> msg.Estimate:
    """The message of a report."""
    estimate = report.estimate
    out = msg.Estimate(id=estimate.id, status=estimate.status.value, algorithm=algorithm)
    out.header.stamp, out.header.frame_id = stamp, MAP_FRAME
    out.pose.position.x, out.pose.position.y = float(estimate.x or 0.0), float(estimate.y or 0.0)
    out.radius = math.inf if estimate.radius is None else float(estimate.radius)
    xx, xy, yy = estimate.covariance or (0.0, 0.0, 0.0)
    out.covariance[:] = (xx, xy, xy, yy)
    # A plug-in may give other types, on which the generated code would abort the process.
    out.note, out.failure = str(estimate.note), report.failure
    out.warnings = list(map(str, report.warnings))
    out.suspect_links = list(map(str, report.suspect_links))
    out.suspect_anchors = list(map(str, report.suspect_anchors))
    return out


def read_report(message: msg.Estimate) -> Report:
    """The report in a message, or MalformedError."""
    try:
        status = Status(message.status)
    except ValueError:
        raise MalformedError("status is unknown") from None
    estimate = Estimate.unlocated(message.id, message.note)
    if status != Status.UNLOCATED:
        place = (message.pose.position.x, message.pose.position.y, message.radius)
        if not all(map(math.isfinite, place)):
            raise MalformedError("position is not finite")
        xx, xy, _, yy = message.covariance.tolist()
        estimate = Estimate(message.id, status, *place, (xx, xy, yy), message.note)
    suspects = (tuple(message.suspect_links), tuple(message.suspect_anchors))
    return Report(estimate, *suspects, tuple(message.warnings), message.failure)


def pose_message(estimate: msg.Estimate) -> PoseWithCovarianceStamped:
    """The pose of a device that has a position.

    The heading is unknown. Height, roll and pitch have no variance, as in AMCL's planar poses,
    which is what makes RViz draw a flat ellipse.
    """
    out = PoseWithCovarianceStamped(header=estimate.header)
    out.pose.pose = estimate.pose
    xx, xy, _, yy = estimate.covariance
    values = (xx + LEAST_VARIANCE, xy, xy, yy + LEAST_VARIANCE, UNKNOWN_YAW_VARIANCE)
    out.pose.covariance[[0, 1, 6, 7, 35]] = values
    return out


def estimate_checksum(estimate: msg.Estimate) -> int:
    """A number that differs between estimates that say different things, whatever their stamps."""
    place = (estimate.pose.position.x, estimate.pose.position.y, estimate.radius)
    remarks = (estimate.note, estimate.suspect_links, estimate.suspect_anchors, estimate.warnings)
    return zlib.crc32(ascii((estimate.id, estimate.status, place, remarks)).encode())
