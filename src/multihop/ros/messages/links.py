"""Between samples and the Links message."""

from collections.abc import Iterable, Mapping

from builtin_interfaces.msg import Time
from multihop_localization import msg
from rclpy.qos import QoSProfile

from multihop.protocol.samples import Sample

BACKLOG = 10_000
"""How many messages of links may wait: enough for a survey that is published in one burst."""
LINKS = QoSProfile(depth=BACKLOG // 10)


def links_message(samples: Iterable[Sample], stamp: Time) -> msg.Links:
    """The message of some samples."""
    message = msg.Links(links=[_link(sample) for sample in samples])
    message.header.stamp = stamp
    return message


def drop_values(dropped: Mapping[str, int]) -> dict[str, int]:
    """The diagnostics' keys for dropped samples: their number, and that for each reason."""
    reasons = {f"dropped: {reason}": count for reason, count in sorted(dropped.items())}
    return {"dropped": sum(dropped.values()), **reasons}


def _link(sample: Sample) -> msg.Link:
    return msg.Link(
        source=sample.source,
        target=sample.target,
        range=sample.range or 0.0,
        rssi=sample.rssi or 0.0,
        range_deviation=sample.range_deviation or 0.0,
    )
