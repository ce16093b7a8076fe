"""Every tuned constant of the model. Lengths are in typical links, and costs are in nats."""

import numpy as np

# What is expected of the radios, until the data say otherwise.

USUAL_RANGE_ERROR = 0.03
"""The deviation of a range. It holds until there are spare ranges to tell."""
LEAST_RANGE_ERROR = 2e-4
"""Keeps exact ranges from making the equations singular."""
USUAL_GROWTH = 0.25
"""The share of a range's variance that grows with the square of its length."""
RANGE_TRUST, GIVEN_TRUST, SIGNAL_TRUST = 1.0, 20.0, 3.0
"""How many spare readings the usual range error, a given one and the usual shadowing are worth."""
NOISE_DOUBT = 1.5
"""The deviation of the logarithm of the noise about the usual one, when models are compared."""
MOST_NOISE = 0.3
"""Ranges that seem noisier than this are more likely to hide a fault."""
TRUST_FADES = 10.0
"""Spare readings over which that worth falls by a factor e, since radios differ a hundredfold."""
USUAL_SLOPE = 25 / np.log(10)
"""dB for each unit of log distance: a path-loss exponent of 2.5, between a hall and a corridor."""
SLOPE_DOUBT = 0.25
"""The deviation of that slope, as a share of it."""
LOG_LENGTH_SPREAD = 0.9
"""More than log lengths spread on any site, so that a wider spread of signals shows their unit."""
USUAL_SHADOWING = 0.45
"""The deviation of a signal, in units of log distance: 5 dB."""
USUAL_GAIN = 0.15
"""That of a device's gain, likewise: about the 2 dB of the measured 802.15.4 sites."""
BIAS_TRUST = 2.0
"""How many devices the expected spread of the biases is worth."""
LEAST_BIAS = 0.02
"""The least spread of the biases, in deviations of a reading."""
KNEE = 0.3
"""In units of log distance: how gradually a signal levels off at a floor or a ceiling."""
ABRUPT = 0.45
"""Signals end at a floor if their last tenth spans less than this share of the four before it."""
FEWEST_FOR_LIMITS = 40
"""Among fewer readings, a floor or a ceiling would be found by chance."""
NEAR_FIELD = 0.03
"""Nearer than this, a signal grows no stronger."""
SIDE_WIDTH = 0.02
"""The softness of the limit that keeps devices on the given side of their anchors."""

# The law of a reading's error.

SHOULDER, WILD = 4.0, 10.0
"""The width of a shoulder and the scale of wild values, in deviations of the core."""
USUAL_TAILS = np.array([[0.01, 0.005], [0.04, 0.01]])
"""The shares of shoulder and wild errors, short and long. Blocked paths are only ever long."""
TAILS_TRUST = 20.0
"""How many readings those shares are worth."""
MOST_TAILS = 0.7
"""The most errors on one side that are not of the core, lest a few lucky ones pass for it."""
CAUTIOUS_TAILS = np.array([[0.3, 0.1], [0.3, 0.1]])
"""Tails so heavy that a rough layout is not torn by its misfits."""
MOST_LEVERAGE = 0.85
"""A reading that the layout follows more closely than this says nothing of the noise."""

# The chance of a link.

FEWEST_MISSING = 12
"""Missing links within reach that it takes to learn the chance of a link."""
CAUTIOUS_EDGE, USUAL_EDGE = 0.08, 0.12
"""The width of the radio's edge, as a share of its range: on a rough layout, and if unknown."""
EDGE_BLUR = 0.4
"""The edge is no sharper than this many deviations of a link's length."""
EDGE_SHARPNESS = 2.0
"""The descent needs a sharp edge softer than it is, so the radius counts it this many times."""
SIGN_OF_WALLS, AMONG_WALLS = 0.005, 0.015
"""If this share of the links well within reach is missing, there may be walls. One wall explains
any number of missing links, so beside ranges their weight then falls, as far as the second number.
"""
OWN_LAW = 15.0
"""The gain at which pairs with an anchor get a chance of their own."""
SOFTENING = 10.0
"""The cost of a link grows only logarithmically beyond this, so that a false one tears nothing."""

# A map. `benchmarks/maps.py` judges these.

PLAY = 2.5
"""How far a position may be off when it is held against the map, in median deviations."""
WALL_SCALE, WALL_GAIN = 0.05, 0.3
"""The usual size of what a wall adds to a range, and to a signal's log distance."""
WALL_SCATTER = 0.4
"""The deviation of what one wall adds, as a share of the mean."""
LEAST_THROUGH = 0.005
"""The least chance of a link through a wall, since any map lacks a door or has one shut."""
MISPLACED_SHARE = 0.15
"""The share of the devices that may be misplaced without spoiling what is learnt of the walls."""
USUAL_MISSES = 0.05
"""The share of the clear lines that may lack a link without any doubt of the map."""
SHIFT_GAIN = 0.8
"""A map is moved only if that cuts the lines of sight which misfit to this share."""
USUAL_SHIFT, SHIFTED = 0.1, 6.0
"""In units of the play: how far a map is off the anchors, unless this chi-square shows more."""
SIGHT_WEIGHT = 0.5
"""Lines of sight count this much each, since neighbouring ones pass the same corners."""
REACH_DOUBT = 0.03
"""The deviation of the radio range along clear lines, as a share of it, once that is learnt."""
LEAST_BLUR = 0.05
"""In units of the play: no corner, wall or edge is taken to be sharper."""
STRAIGHT = 0.2
"""A margin that is less sure than this is not linear in the moves, and so is not used."""
SIGHT_EDGE = 0.03
"""The least width of the radio's edge along clear lines, while placings are compared."""

# The sampler, for tags that hear only anchors.

CHAINS, SWEEPS = 24, 120
"""Enough for a radius to within about 5%. The first third of the sweeps is discarded."""
AMONG_ANCHORS, MANY_TAGS = 1.5, 40
"""A few tags are expected among their anchors by this much more. Many can speak for themselves."""
MOST_SAMPLED = 200
"""Pairs beyond which the chains are fewer, and beyond twenty times which the Gaussian has to do."""

# The radius.

HELD = 0.95
"""The chance that a radius holds the truth."""
SLACK = 0.3
"""In inverse squared typical links: what holds a device in a direction that nothing else does."""
MARGIN = 1.02
"""The radius over the Gaussian's, which knows nothing of the cost's curvature."""
STRAYING_CHANCE = 1.5
"""The deviation of the median of n chi-squares, as a share of it, times the root of n."""
MOST_LINKS_OF_LOOSE = 2
"""A device with no more links than this beyond its dimensions is no Gaussian, and is scanned."""
FLOOR = 1.7
"""The radius that signals need on a measured site, over the root of their noise in log distance.

`benchmarks/sites.py --refit` fits it, leaving out one site at a time.
"""
FLOOR_ANCHORS = 6.0
"""The number of anchors over which the floor's weight falls by a factor e, and theirs rises."""
SHARED_BY_ANCHORS = 0.3
"""The share of the anchors' variance that they have in common, as from one survey or one sky."""
DISTANT = 0.3
"""A rival position that is nearer than this is no other solution."""
