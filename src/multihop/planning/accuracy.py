"""The error of a lone tag's fix, from sums to which each anchor that it hears adds a term.

With v the way from the tag to an anchor, and w the information of its reading about their distance
over that distance squared, the sums are those of 1, w, w v and w v vᵀ. The last is Fisher's
information. The middle two give the line that fits the anchors best, and so the tag's mirror image.
Walls add e to a reading, which the solver does not know. The sum of w |v| e v is their pull on the
fix, and that of (w |v|² e)² tells how much they scatter it.
"""

import numpy as np

from multihop.core.arrays import Floats, norms
from multihop.core.checks import FEWEST_ANCHORS
from multihop.estimation.constants import DISTANT, HELD
from multihop.planning.constants import WALL_DOUBT

SUMS, OF_WALLS = 7, 3
"""How many sums there are, and how many more follow where links go through walls."""
_APART = 2.6
"""In RMS errors: the 1.5 radii beyond which the solver takes a rival for another solution."""
_TINY = 1e-12


def terms_of(ways: Floats, lengths: Floats, deviations: Floats, excess: Floats) -> Floats:
    """What an anchor adds to the sums of n points: all of them. `ways` is (n, 2), and level."""
    (x, y), weights = ways.T, (deviations * lengths) ** -2
    along_x, along_y, pulls = weights * x, weights * y, lengths * excess
    fisher = along_x * x, along_x * y, along_y * y
    of_walls = pulls * along_x, pulls * along_y, (weights * pulls * norms(ways)) ** 2
    return np.array([np.ones_like(x), weights, along_x, along_y, *fisher, *of_walls])


def squared_errors(sums: Floats, typical: float) -> Floats:
    """The mean squared error at each point, and infinity where there is no unambiguous fix.

    It is Cramér and Rao's bound, plus the square of the shift that walls cause, plus that of the
    leap to the mirror image times its chance.
    Lengths, that of a `typical` link too, should be in a unit in which errors are about one.
    """
    count, weight, x, y, xx, xy, yy, *of_walls = sums
    determinant = np.maximum(xx * yy - xy * xy, _TINY)
    variance = np.abs(xx + yy) / determinant
    if of_walls:
        pull_x, pull_y, scatter = of_walls
        variance += WALL_DOUBT**2 * np.abs(scatter) / determinant
        shift_x, shift_y = yy * pull_x - xy * pull_y, xx * pull_y - xy * pull_x
        variance += (shift_x * shift_x + shift_y * shift_y) / determinant**2
    # The anchors' centre, and their scatter about it, whose least eigenvalue is `off_line`.
    weight = np.maximum(weight, _TINY**2)
    centre_x, centre_y = x / weight, y / weight
    xx, xy, yy = xx - x * centre_x, xy - x * centre_y, yy - y * centre_y
    half = (xx - yy) / 2
    gap = np.sqrt(half * half + xy * xy) + _TINY
    off_line = np.maximum((xx + yy) / 2 - gap, 0)
    square_x, square_y = centre_x * centre_x, centre_y * centre_y
    lean = (half * (square_x - square_y) + 2 * xy * centre_x * centre_y) / gap
    depth = np.maximum(square_x + square_y - lean, 0) / 2  # The tag's from the line, squared.
    # The image's readings differ by a chi-square of 4 `apart`, so it wins with Q(√apart), here by
    # Lin's formula. Unless the anchors are nearer to their line than the tag, it is no rival.
    apart, aside = np.minimum(depth * off_line, 100), weight * depth
    rivalry = aside / (aside + off_line + _TINY)
    chance = rivalry * np.exp(-0.717 * np.sqrt(apart) - 0.416 * apart) / 2
    far = 4 * depth > np.maximum(_APART**2 * variance, (DISTANT * typical) ** 2)
    lost = (far & (chance > 1 - HELD)) | (count < FEWEST_ANCHORS) | (determinant <= _TINY)
    return np.where(lost, np.inf, variance + 4 * depth * chance)
