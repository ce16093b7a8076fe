"""Every tuned constant of `coop`. Those of the model and its search are `joint`'s."""

# Regions.

REGION = 150
"""The devices that a head solves. Its work grows with the cube of this."""
USUAL_CELL, LARGEST_CELL = 0.45, 0.7
"""The shares of a region that its head answers for. The rest is the overlap."""
TREE_DEPTH = 16
"""The hops over which devices count each other. A longer network is split, however few they are."""
MOST_PARTS = 5
"""A tree is split into exactly as many cells as it needs up to this, and beyond it by lot."""
OVERLAP = 2
"""The hops by which a region reaches beyond its cell. One leaves its edge folded too often."""
MOST_HOSTS = 3
"""The other regions that a device is a guest in. Each takes two of its sixteen notes."""
QUIET_TICKS = 3
"""A head waits this long on unchanged records, since solving costs far more than waiting."""
RESTARTS = 2
"""As `joint`'s default, so that a network of one region gets its answer."""

# Agreement.

SAMPLES = 20
"""Simulated errors for each position. They give a radius to about 12%."""
MIRRORED = 3
"""How many of them take the other side, where a region may be mirrored."""
EVEN_ODDS = 3.0
"""A reflection that costs less than this more is a rival."""
INDEPENDENT = 8
"""The most devices of an overlap that count as independent evidence of a reflection."""
LANDMARKS = 8
"""The anchors whose places a region passes on while it cannot place itself."""
INNER_GUEST = 0.1
"""The weight of a guest's position when the region has all its links, and so knows it already."""
BENT = 0.5
"""A region whose anchors show this much bending keeps the layout that was drawn to them."""
AGREED = 0.1
"""A region is done when a round moves its devices by less than this share of their radii."""
