"""What a robot and a tag have in common: readings go into a filter, and a search mends it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from multihop.core.arrays import Floats, Ints
from multihop.estimation.state import Law, student
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.gaussians import Gaussians
from multihop.tracking.filtering.measurement import Batch, Entry, Misfits, measure
from multihop.tracking.filtering.search import Search, Sighting
from multihop.tracking.filtering.slots import Slots
from multihop.tracking.radio_model import Quantity, law_priors
from multihop.tracking.references import Reading, Reference, TagHeight
from multihop.tracking.settings import Tuning
from multihop.tracking.status import Health, usual_share

_LEARNING_INTERVAL = 1.0
_PATIENCE = 3.0
"""Seconds for which misfits are blamed on a doubted position, before they count as noise."""


class Tracker:
    """The filters of some tags, each of which has a row. Their motion is the caller's."""

    def __init__(
        self,
        gaussians: Gaussians,
        most_slots: int,
        references: Mapping[str, Reference],
        tuning: Tuning,
        height: TagHeight,
    ) -> None:
        self.gaussians, self.references, self._height = gaussians, references, height
        self.quantities = (
            Quantity(False, tuning, height.level),
            Quantity(True, tuning, height.level),
        )
        self.slots = Slots(gaussians, self.quantities, most_slots)
        self.health: list[Health] = []
        self.used = self.rejected = self.recoveries = 0
        self._ways = np.zeros(0)
        self._learnt_at = -math.inf
        self.retune(tuning)

    def retune(self, tuning: Tuning) -> None:
        """Take other settings for whatever has not been learnt yet."""
        self.priors = law_priors(tuning, self._height)
        for quantity in self.quantities:
            quantity.given = tuning

    @property
    def quantity(self) -> Quantity:
        """The one that most readings are of."""
        ranges, signals = self.quantities
        return signals if signals.count > ranges.count else ranges

    @property
    def laws(self) -> Floats:
        """What the typical tag has learnt of them."""
        laws = self.gaussians.merged(self.gaussians.laws)[0][[each.started for each in self.health]]
        return np.median(laws, axis=0) if len(laws) else self.priors[0]

    @property
    def is_stretched(self) -> bool:
        """Whether the ranges' scale is clearly off. Over short links an offset looks much alike."""
        least = max(tuned.STRETCH_DOUBT, 2 * tuned.OFFSET_DOUBT / self.quantities[False].typical)
        return bool(abs(self.laws[Law.STRETCH]) > least)

    def add_tag(self) -> int:
        """The row of a new tag."""
        self.slots.grow(1, 0)
        self.health.append(Health())
        self._ways = np.append(self._ways, 0.0)
        self.stop(row := len(self.health) - 1)
        return row

    def stop(self, row: int) -> None:
        """Forget all that a tag's filter holds."""
        gaussians = self.gaussians
        self.health[row].reset(started=False)
        self.slots.clear(row)
        gaussians.reset(row, slice(None), 0.0, np.ones(1))
        gaussians.reset(row, gaussians.laws, self.priors[0], self.priors[1] ** 2)
        gaussians.chances[row] = gaussians.usual_chances

    def start(self, row: int, position: Floats, covariance: Floats) -> None:
        """Start a tag afresh from a position."""
        gaussians = self.gaussians
        self.stop(row)
        self.health[row].reset(started=True)
        gaussians.mean[row, :, gaussians.position] = position
        gaussians.covariance[row, :, gaussians.position, gaussians.position] = covariance

    def position(self, row: int) -> Floats:
        """That of a started tag."""
        gaussians = self.gaussians
        position: Floats = gaussians.chances[row] @ gaussians.mean[row, :, gaussians.position]
        return position

    def searches(self, row: int, now: float, tag: complex, speed: float) -> Iterator[Search]:
        """Searches by ever more of a tag's readings. None relies on the laws that it has learnt."""
        health = self.health[row]
        since = health.doubted_since if health.is_doubted else -math.inf
        for span in tuned.SEARCH_SPANS:
            first = max(now - span, since)
            readings = [r for r in health.recent if r.time >= first and r.peer in self.references]
            readings = [r for r in readings if not r.is_signal] or readings
            peers = len({r.peer for r in readings})
            # References that answer in turn get the time to, since few can agree on a false fix.
            whole = peers < len(readings) or peers >= min(len(self.references), tuned.AMPLE)
            if whole and peers >= self.gaussians.dimensions:
                health.searched_at, quantity = now, self.quantities[readings[0].is_signal]
                yield Search(quantity, readings, self.references, self.priors, tag, speed)

    def adopt(self, row: int, search: Search, sighting: Sighting, turn: complex) -> bool:
        """Start a tag from a sighting, unless its present position fits nearly as well."""
        health = self.health[row]
        if health.started:
            warned, margin = health.beaten, 2 * tuned.MARGIN
            health.beaten = search.cost_of(self.position(row), turn) > sighting.cost + margin
            ample = health.is_doubted and search.size >= tuned.AMPLE
            # A few wild readings can beat a sound position once.
            if not (health.beaten and (warned or health.is_lost or ample)):
                return False
            self.recoveries += 1
        search.quantity.begin(sighting.typical, sighting.noise_factor)
        # Wide enough to hold the error that all these references share, and to be forgotten soon.
        shared = search.shared_variance * np.eye(len(sighting.position))
        self.start(row, sighting.position, 4 * (sighting.covariance + shared))
        if (
            search.quantity.is_signal
        ):  # Their level may be too far off to linearize about the prior.
            self.gaussians.mean[row, :, self.gaussians.laws] = sighting.laws
        health.used_at = health.recent[-1].time
        return True

    def travel(self, rows: Ints, part: Gaussians, ways: Floats) -> None:
        """Let the errors that depend on the place fade over the ways that some tags have come."""
        rates, variances = np.zeros(part.mean.shape[2]), np.ones(part.mean.shape[::2])
        rates[part.shift] = 1 / (tuned.SHARED_REACH * self.quantity.typical)
        rates[part.echoes] = 1 / tuned.ECHO_LENGTH
        variances[:, part.echoes] = self.slots.echo_variances(rows)
        part.fade(np.exp(-ways[:, None] * rates), variances)
        self._ways[rows] += ways

    def measure(
        self, heard: Mapping[int, Sequence[Reading]], lever: Callable[[int, Reading], complex]
    ) -> list[float]:
        """Take readings of started tags by row, and return the log-likelihood of each one used.

        A reading was taken at the tag's position plus its `lever` times its vector.
        """
        entries: tuple[dict[int, list[Entry]], ...] = {}, {}
        for row, readings in sorted(heard.items()):
            for reading in readings:
                reference = self.references.get(reading.peer)
                if slot := reference and self.slots.find(row, reading, reference):
                    entry = Entry(reading, slot, lever(row, reading))
                    entries[reading.is_signal].setdefault(row, []).append(entry)
        likelihoods, now = [], -math.inf
        for quantity, own in zip(self.quantities, entries, strict=True):
            if own:
                rows, batch = np.array(list(own)), Batch.of(list(own.values()))
                part = self.gaussians.take(rows)
                misfits = measure(part, quantity, batch)
                self.gaussians.put(rows, part)
                now = max(now, self._judge(quantity, own, misfits))
                likelihoods += misfits.likelihoods[batch.present].tolist()
        if now >= self._learnt_at + _LEARNING_INTERVAL:
            self._learn()
            self._learnt_at, self._ways[:] = now, 0
        return likelihoods

    def _judge(
        self, quantity: Quantity, heard: Mapping[int, list[Entry]], misfits: Misfits
    ) -> float:
        """Tell the slots, the tags and the quantity how readings fitted. Returns their time."""
        usual = usual_share(self.used, self.rejected)
        now, columns = -math.inf, np.array(misfits[:-1]).swapaxes(0, 1).tolist()
        for (row, entries), (errors, scores, metres, leverages, distances, suspicions) in zip(
            heard.items(), columns, strict=True
        ):
            count, health, times = len(entries), self.health[row], [e.reading.time for e in entries]
            for entry, suspicion in zip(entries, suspicions, strict=False):
                entry.slot.suspicion = suspicion
            fits = sum(score < tuned.FITTING**2 for score in scores[:count])
            self.used, self.rejected, now = (
                self.used + fits,
                self.rejected + count - fits,
                max(now, *times),
            )
            health.judge(times, fits / usual, sum(metres[:count]) / count)
            if not (quantity.is_known and now - _PATIENCE < health.doubted_since < math.inf):
                quantity.learn(zip(errors[:count], leverages, distances, strict=False))
        return now

    def _weigh_stretch(self) -> None:
        """Give the ranges' scale Student's prior: if it is clearly off, it may be far off."""
        doubts, first = self.priors[1], self.gaussians.laws.start + Law.STRETCH
        stretch = self.laws[Law.STRETCH] * self.is_stretched
        weight = 0.75 * student(np.square(stretch / tuned.STRETCH_DOUBT))[1]
        old, doubts[Law.STRETCH] = doubts[Law.STRETCH], tuned.STRETCH_DOUBT / np.sqrt(weight)
        change = np.full((len(self.health), 1, 1), doubts[Law.STRETCH] ** -2 - old**-2)
        self.gaussians.observe(slice(first, first + 1), 0.0, change)

    def _learn(self) -> None:
        gaussians, ways, sound = self.gaussians, self._ways, [not h.is_doubted for h in self.health]
        self.slots.learn(-np.expm1(-2 * ways / tuned.ECHO_LENGTH) * sound)
        self._weigh_stretch()
        # Once a tag has swept its ground it meets the same reflections again, which tell no more.
        shares = -np.expm1(-ways * tuned.ECHO_LENGTH / (tuned.SWEEP * self.quantity.typical**2))
        states = np.arange(gaussians.mean.shape[2])
        means, variances = np.zeros((2, len(ways), len(states)))
        means[:, gaussians.laws], variances[:, gaussians.laws] = self.priors[0], self.priors[1] ** 2
        variances[:, gaussians.biases] = self.slots.bias_variances
        states = np.append(states[gaussians.laws], states[gaussians.biases])
        precisions = 1 / np.where(variances > 0, variances, 1.0)
        gaussians.forget(states, shares, means[:, states], precisions[:, states])
