"""What real radios add to a clean measurement.

Each effect draws from a generator of its own, so that switching one on changes nothing else.
"""

from dataclasses import replace

import numpy as np

from multihop.core.arrays import Floats, Ints
from multihop.core.network import Links
from multihop.simulation.scenario import Ranging, Scenario

_DELAYS, _GAINS, _SHADOWS = range(10, 13)
"""Beside a field's seed, these seed the effects that last. A robot has the lower numbers."""
_WAVES = 128
_PACKETS = 100
_TRANSITION = 2.0
"""dB: the width of the logistic curve along which packets get lost (Zuniga and Krishnamachari)."""


def device_delays(scenario: Scenario, seed: int) -> Floats:
    """The metres that each device adds to its ranges. The last is a visitor's, such as a robot."""
    ranging, rng = scenario.ranging or Ranging(), np.random.default_rng([seed, _DELAYS])
    return rng.normal(ranging.delay, ranging.delay_spread, scenario.nodes + 1)


def device_gains(scenario: Scenario, seed: int) -> Floats:
    """Likewise the dB that each adds to its signals."""
    ranging, rng = scenario.ranging or Ranging(), np.random.default_rng([seed, _GAINS])
    return rng.normal(0.0, ranging.gain_spread, scenario.nodes + 1)


def with_faults(
    scenario: Scenario,
    seed: int,
    reach: float,
    points: Floats,
    links: Links,
    rng: np.random.Generator,
) -> Links:
    """The links as the scenario's radios report them. `rng` gives only a child generator."""
    ranging, own = scenario.ranging or Ranging(), rng.spawn(1)[0]
    luck, blocking, excess = own.random((3, len(links)))
    source, target = links.source, links.target
    delays, gains = device_delays(scenario, seed), device_gains(scenario, seed)
    detours = -np.log1p(-excess) * ranging.blocked_excess * (blocking < ranging.blocked)
    ranges = np.abs(ranging.scale * links.range + delays[source] + delays[target] + detours)
    rssi = links.rssi + gains[source] + gains[target]
    if ranging.shared_shadowing:
        rssi += _shared_shadowing(ranging, seed, points, source, target)
    heard = (luck >= scenario.radio.missing) & ~(rssi < ranging.sensitivity)
    links = replace(links, range=ranges, rssi=np.clip(rssi, ranging.floor, ranging.ceiling))
    if ranging.noise != "prr":
        return links.take(heard)
    # Half of the packets get through at the mean signal of two thirds of the radio range.
    margins = rssi - ranging.power + 10 * ranging.exponent * np.log10(2 / 3 * reach)
    prr = own.binomial(_PACKETS, 0.5 + 0.5 * np.tanh(margins / (2 * _TRANSITION))) / _PACKETS
    return replace(links, rssi=np.full(len(links), np.nan), prr=prr).take(heard & (prr > 0))


def _shared_shadowing(
    ranging: Ranging, seed: int, points: Floats, source: Ints, target: Ints
) -> Floats:
    """The loss along each link through one random field, scaled to the same deviation for all.

    After Agrawal and Patwari, "Correlated Link Shadow Fading in Multi-Hop Wireless Networks", IEEE
    Transactions on Wireless Communications 8(8), 2009. The field is a sum of plane waves.
    """
    rng = np.random.default_rng([seed, _SHADOWS])
    waves = rng.normal(0, 1 / ranging.shadowing_distance, (_WAVES, 3))[:, : points.shape[1]]
    losses, variances = np.zeros((2, len(source)))
    for wave, phase in zip(waves, rng.uniform(0, 2 * np.pi, _WAVES), strict=True):
        angles = points @ wave
        shares = np.sinc((angles[source] - angles[target]) / (2 * np.pi))
        losses += shares * np.cos((angles[source] + angles[target]) / 2 + phase)
        variances += shares**2 / 2
    shadowing: Floats = ranging.shared_shadowing * losses / np.sqrt(variances)
    return shadowing
