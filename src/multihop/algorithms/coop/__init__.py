"""Cooperative localization from what each device hears within two hops. See docs/coop.md.

Points in the plane are complex numbers throughout this package.
"""

from multihop.algorithms.base import Distributed
from multihop.algorithms.coop.device import CoopDevice, CoopParameters

COOP = Distributed(
    CoopDevice,
    "Local maps tied to the nearest anchors, then refined with the neighbours",
    CoopParameters,
    self_calibrating=True,
)
