"""Every tuned constant of tracking. `benchmarks/tracks.py` and `benchmarks/robot.py` judge them."""

import numpy as np

# What is expected of the radios, until their readings say otherwise.

STRETCH_DOUBT, OFFSET_DOUBT = 0.035, 0.25
"""The deviation of the ranges' scale, and the metres of an antenna delay that all of them share."""
LEVEL_DOUBT, PIVOT = 8.0, 5.0
"""The dB by which the signal at this many metres may differ from the given law's."""
USUAL_BIAS = (0.1, 3.0)
"""The deviation of what one reference adds to its ranges and to its signals: metres and dB."""
USUAL_ECHO, ECHO_LENGTH = 0.5, 1.0
"""Reflections add this share of the noise, in an error that lasts for this many metres."""
SWEEP = 3.0
"""The squares of a typical link that a tag covers before it meets the same reflections again."""
LEAST_SHARE = 0.08
"""Biases and echoes are never taken for less than this share of the noise."""
LEAST_NOISE = (0.015, 0.5)
"""In metres and dB: about what rounding leaves of a driver's values."""
UNKNOWN_NOISE = 2.0
"""Until it is learnt, the noise is taken for this many times what is given or seen."""
FEWEST_LEARNT, MOST_LEARNT = 12, 800
"""The readings from which the noise is first learnt, and the newest that it is learnt from."""
SCALE_MEMORY = 60.0
"""The independent echoes that their size is learnt from."""
PERSISTENCE = 0.7
"""The chance that a blocked path is still blocked at its next reading."""
BEND = 5.0
"""The error of linearizing counts this many times, since it is the same for successive readings."""
BELOW_ANCHORS = 1.5
"""Metres that a tag of unknown height is expected below its anchors."""

# References.

SURVEY_ERROR = 0.005
"""Metres by which even an anchor is off."""
SHARED, SHARED_REACH = 0.7, 2.0
"""The share of a sensor's variance that those around it have too, over this many typical links."""
IDLE = 3.0
"""Seconds after which a silent reference gives up its slot."""

# Doubt and search.

FITTING = 3.0
"""A reading fits if it is within this many deviations of its prediction."""
VERDICT_READINGS, VERDICT_SECONDS = 8, 0.4
"""The share of fitting readings is taken over at least so many, and so long."""
DOUBT, LOST = 0.6, 0.25
"""Below these shares a tag is sought elsewhere, and is called lost."""
SEARCH_INTERVAL, SEARCH_SPANS = 0.5, (1.0, 8.0)
"""Seconds between searches, and of readings to search by: few references need the longer span."""
CHECK_INTERVALS = 20.0, 2.0
"""Seconds between searches for a tag that is not in doubt, by ranges and by signals. A filter can
bend its laws and biases until a wrong track fits."""
SEARCH_TAILS = np.array([[0.02, 0.03], [0.2, 0.1]])
"""Tails for a search, which knows nothing yet of which paths are blocked."""
AMPLE = 6
"""With this many references a search need not wait for more."""
MARGIN = 4.0
"""The log-likelihood by which a position must beat every other before it is believed."""
WALK = 1.0
"""Metres and radians a second at which a tag may wander while nothing reports its motion."""
FLOOR = 0.6
"""The share of an echo that many references have in common, as behind one wall, and so unseen."""

# A robot's odometry.

SCALE_DOUBT, SCALE_NOISE = 0.04, 0.001
"""The deviation of the share that it adds to every step, and of its change over a metre."""
DRIFT_DOUBT, DRIFT_NOISE = 0.01, 0.0002
"""Likewise for the radians a metre by which it veers."""
TURN_DOUBT = 0.05
"""The deviation of the share that it adds to every turn."""
GRADES = np.array([[0.05, 0.03], [1.0, 1.0], [40.0, 10.0]])
"""Its variances of position and heading over the given ones: if good, as given, and slipping."""
GRADE_CHANCES, GRADE_LENGTH = np.array([0.45, 0.45, 0.1]), 100.0
"""The chance of each grade, and the metres after which that is decided anew."""
CREEP, HEADING_CREEP = 0.005, 0.002
"""Metres and radians that a robot may move in a second with its wheels still."""
ODOMETRY_TIMEOUT = 2.0
"""Seconds of silence after which odometry has stopped."""
MIRRORED = 30.0
"""The log-likelihood by which odometry's mirror image must fit better or worse to settle that."""

# Tags without odometry.

AGILITIES = np.array([0.0, 0.03, 0.7, 15.0])
"""In m²/s³, the random acceleration of each mode: at rest, a cart, a person and a drone."""
CLIMBS = np.array([0.0, 0.02, 0.02, 1.0])
"""The share of it that is vertical."""
MODE_CHANCES = np.array([0.3, 0.3, 0.3, 0.1])
"""The chance of each mode when it is decided anew."""
SWITCHES = 0.3
"""How often a second a tag's mode is decided anew."""
COASTING = 10.0
"""Seconds over which an unobserved velocity fades."""
EPOCH = 0.1
"""A tag's readings within this many seconds give one position."""
VAGUE, HINT_DOUBT = 0.4, 9.0
"""A prediction that is unsure by this share of the links' length is first drawn to a search's
position. That counts with this many times its variance, since the readings then count again."""
AMONG_SECONDS = 1.0
"""A tag that has only signals is expected among its references, anew after these seconds."""
HELD = 1e3
"""A law is kept as it is by a prior that is this many times as precise as its own."""
DISTINCT = 16.0
"""The chi-square of the readings by which a mirror image differs if it is ruled out."""

# Smoothing.

CELL = 0.125
"""The side of an echo's cell in typical links, where that is less than ECHO_LENGTH."""
LEAST_AGILITY = 1e-5
"""That of a tag at rest, in m²/s³."""
SLACK = 1e-3
"""In inverse squared typical links: what holds a state that nothing else does."""
