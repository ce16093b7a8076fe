"""RAL: localization from hop counts, using only the anchors whose paths are not detoured.

Xiao, Chen, Xiao and Li, "Reliable Anchor-Based Sensor Localization in Irregular Areas", IEEE
Transactions on Mobile Computing 9(1), 2010.
"""

from multihop.algorithms.papers.ral.device import RAL

__all__ = ["RAL"]
