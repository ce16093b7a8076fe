"""A device's `pose` topic and, where the anchors are geographic, its `fix`."""

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from multihop.core.geography import Georeference
from multihop.ros.messages.fixes import fix_message
from multihop.ros.runtime.context import LATCHED, publish_on


class PoseOutlet:
    """Publishes both, latched."""

    def __init__(self, node: Node, prefix: str, georeference: Georeference | None) -> None:
        """`prefix` is the topics' namespace, with its last slash."""
        self._node, self._prefix, self._georeference = node, prefix, georeference
        self._open()

    def _open(self) -> None:
        kinds = {"pose": PoseWithCovarianceStamped} | (
            {"fix": NavSatFix} if self._georeference else {}
        )
        self._publishers = {
            name: publish_on(self._node, kind, self._prefix + name, LATCHED)
            for name, kind in kinds.items()
        }
        self._has_pose = False

    def publish(self, pose: PoseWithCovarianceStamped) -> None:
        """Publish a pose."""
        self._publishers["pose"].publish(pose)
        if self._georeference:
            self._publishers["fix"].publish(fix_message(pose, self._georeference))
        self._has_pose = True

    def withdraw(self) -> None:
        """Take back the last pose. A latched message lasts as long as its publisher."""
        if self._has_pose:
            for publisher in self._publishers.values():
                self._node.destroy_publisher(publisher)
            self._open()
