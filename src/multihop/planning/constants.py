"""Every tuned constant of planning."""

# What is planned for, unless the user says otherwise.

RANGE_ERROR = 0.1
"""Metres: the deviation of a UWB range."""
GOOD_DILUTION = 2.5
"""A good fix errs by at most this many deviations of a range. Three anchors reach 1.15 at best."""
COVERAGE = 0.95
"""The share of the floor that has to meet a target. The last nooks take three anchors each."""
WALL_DOUBT = 0.3
"""The deviation of what walls add to a range, as a share of it, as in the simulator."""
MOST_ANCHORS = 1000
"""Beyond this, the samples below are too few for each anchor."""

# Where an anchor can be.

CLEARANCE, SMALL_AREA = 0.1, 0.02
"""Metres from a wall: two cells of a usual map. In a small area, this share of its width."""
APART = 3.0
"""Clearances between two anchors. Nearer ones would share their errors."""
ON_THE_FACE = 0.3
"""Metres by which a given anchor may be in a wall, as maps draw walls too thick."""

# The samples.

REPORTED = 40_000
"""The points that a plan's figures are taken at. They tell a share to about 0.1%."""
POINTS_IN_VIEW, POINTS = 500, (1500, 60_000)
"""The points of the floor that the search gives a usual spot to reach, and the limits of all."""
SPOTS_IN_VIEW, SPOTS = 150, (1200, 12_000)
"""Likewise the spots that it chooses from."""

# The search.

WORK = 1.5e8
"""The pairs of a spot and a point that one annealing scores: some seconds."""
MOVES = (20, 200)
"""The fewest and the most moves for each anchor, whatever work that is."""
NEAR, FAR, NEIGHBOURS = 12, 12, 40
"""A move tries this many of the spots that are an anchor's neighbours, and this many others."""
HEAT = (0.1, 0.003)
"""The temperatures at the start and the end, in the floor that one anchor accounts for."""
SHARPNESS = (4.0, 32.0)
"""How steeply a point's score falls at the target, likewise. A soft edge shows the way to it."""
FOR_A_LINK = (0.5, 0.02)
"""The score of each of a point's first links, likewise. It draws anchors into an empty room."""
FOR_ACCURACY = 0.15
"""The score of no error at all, beside one for meeting the target. It places spare anchors."""
FINER_SPOTS = 600
"""The spots that each refinement makes for all anchors together, as each takes a sweep of walls."""
REFINEMENTS = (1.0, 0.3)
"""In spacings of the spots: how far about each anchor further ones are tried, in turn."""
