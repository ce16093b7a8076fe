"""HyBloc: MDS places secondary anchors, and a proximity-distance map places everyone else.

Cheng, Lui and Tam, "HyBloc: Localization in Sensor Networks with Adverse Anchor Placement",
Sensors 9(1), 2009.
"""

from multihop.algorithms.papers.hybloc.device import HYBLOC

__all__ = ["HYBLOC"]
