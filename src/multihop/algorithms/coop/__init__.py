"""Cooperative localization from what each device hears within two hops. See docs/coop.md.

Points in the plane are complex numbers throughout this package.
"""

from multihop.algorithms.coop.device import CoopDevice, CoopParameters
from multihop.algorithms.framework.interface import Distributed

COOP = Distributed(
    CoopDevice,
    "Local maps tied to the nearest anchors, then refined with the neighbours",
    CoopParameters,
    self_calibrating=True,
)
