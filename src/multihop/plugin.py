"""All that another package needs to add an algorithm. See docs/own-algorithm.md."""

from multihop.algorithms.base import Centralized, Distributed, Outcome, Parameters, Promotion
from multihop.algorithms.view import Anchors, Neighbours, View
from multihop.estimate import Fix
from multihop.parameters import parameter

__all__ = [
    "Anchors",
    "Centralized",
    "Distributed",
    "Fix",
    "Neighbours",
    "Outcome",
    "Parameters",
    "Promotion",
    "View",
    "parameter",
]
