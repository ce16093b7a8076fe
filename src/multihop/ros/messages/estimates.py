"""Between a localizer's report and the Estimate and pose messages."""

import math
import zlib
from collections.abc import Iterable, Sequence

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped
from multihop_localization import msg

from multihop.algorithms.framework.localizer import Report
from multihop.core.estimate import Estimate, Status
from multihop.ros.messages.flat import MalformedError, rows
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
    out.pose.position.z = float(estimate.z or 0.0)
    out.radius = math.inf if estimate.radius is None else float(estimate.radius)
    xx, xy, yy = estimate.covariance or (0.0, 0.0, 0.0)
    out.covariance[:] = (xx, xy, xy, yy)
    # A plug-in may give other types, on which the generated code would abort the process.
    out.note, out.failure = str(estimate.note), report.failure
    out.warnings = list(map(str, report.warnings))
    out.suspect_links = list(map(str, report.suspect_links))
    out.suspect_anchors = list(map(str, report.suspect_anchors))
    return out


def read_report(message: msg.Estimate, dimensions: int = 2) -> Report:
    """The report in a message, or MalformedError. It does not say whether its z is estimated."""
    try:
        status = Status(message.status)
    except ValueError:
        raise MalformedError("status is unknown") from None
    estimate = Estimate.unlocated(message.id, message.note)
    if status != Status.UNLOCATED:
        place = (message.pose.position.x, message.pose.position.y, message.radius)
        z = message.pose.position.z if dimensions == 3 else None
        if not all(map(math.isfinite, (*place, z or 0.0))):
            raise MalformedError("position is not finite")
        xx, xy, _, yy = message.covariance.tolist()
        estimate = Estimate(message.id, status, *place, (xx, xy, yy), message.note, z)
    suspects = (tuple(message.suspect_links), tuple(message.suspect_anchors))
    return Report(estimate, *suspects, tuple(message.warnings), message.failure)


def pose_message(
    estimate: msg.Estimate, z_covariance: tuple[float, float, float] | None = None
) -> PoseWithCovarianceStamped:
    """The pose of a device that has a position.

    The heading is unknown. Roll and pitch have no variance. Nor has the height in 2D, as in
    AMCL's poses, which is what makes RViz draw a flat ellipse.
    """
    out = PoseWithCovarianceStamped(header=estimate.header)
    out.pose.pose = estimate.pose
    xx, xy, _, yy = estimate.covariance
    values = (xx + LEAST_VARIANCE, xy, xy, yy + LEAST_VARIANCE, UNKNOWN_YAW_VARIANCE)
    out.pose.covariance[[0, 1, 6, 7, 35]] = values
    if z_covariance is not None:
        xz, yz, zz = z_covariance
        out.pose.covariance[[2, 12, 8, 13, 14]] = (xz, xz, yz, yz, zz + LEAST_VARIANCE)
    return out


def position_message(
    position: Sequence[float], covariance: Sequence[Sequence[float]], stamp: Time
) -> PoseWithCovarianceStamped:
    """Likewise for a tag, in two or three dimensions."""
    out, size = PoseWithCovarianceStamped(), len(position)
    out.header.stamp, out.header.frame_id = stamp, MAP_FRAME
    at = out.pose.pose.position
    at.x, at.y, at.z = position[0], position[1], sum(position[2:], 0.0)
    out.pose.covariance.reshape(6, 6)[:size, :size] = covariance
    out.pose.covariance[35] = UNKNOWN_YAW_VARIANCE
    return out


def biases_message(estimates: Iterable[Estimate]) -> msg.Biases:
    """The message of those devices that have a bias, without a stamp."""
    out = msg.Biases()
    for each in estimates:
        if each.range_bias is not None or each.rssi_bias is not None:
            out.ids.append(each.id)
            out.range_biases.append(math.nan if each.range_bias is None else each.range_bias)
            out.rssi_biases.append(math.nan if each.rssi_bias is None else each.rssi_bias)
    return out


def read_biases(message: msg.Biases) -> dict[str, tuple[float | None, float | None]]:
    """The range bias and the RSSI bias by id, or MalformedError."""
    return {
        name: (ranges if math.isfinite(ranges) else None, rssi if math.isfinite(rssi) else None)
        for name, ranges, rssi in rows(message.ids, message.range_biases, message.rssi_biases)
    }


def estimate_checksum(estimate: msg.Estimate) -> int:
    """A number that differs between estimates that say different things, whatever their stamps."""
    place = (estimate.pose.position.x, estimate.pose.position.y, estimate.radius)
    remarks = (estimate.note, estimate.suspect_links, estimate.suspect_anchors, estimate.warnings)
    return zlib.crc32(ascii((estimate.id, estimate.status, place, remarks)).encode())
