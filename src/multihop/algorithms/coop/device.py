"""One device's way through the stages of `coop`, in step with its neighbours."""

from dataclasses import dataclass

from multihop.algorithms.coop.exchange import rounds_of
from multihop.algorithms.coop.notes import STATE
from multihop.algorithms.coop.refinement import Refinement
from multihop.algorithms.coop.survey import Start, Survey
from multihop.algorithms.framework.interface import Outcome, Parameters, max_anchors_parameter
from multihop.algorithms.framework.view import View
from multihop.core.parameters import parameter
from multihop.protocol.payload import Packed

_LEAD = 3
"""A device falls back when it is more rounds than this ahead. Notes in flight explain fewer."""
_MAPPING = Outcome(reason="is still mapping its surroundings")


@dataclass(frozen=True)
class CoopParameters(Parameters):
    """The settings of `coop`."""

    max_anchors: int = max_anchors_parameter(8)
    rounds: int = parameter(14, "Rounds of refinement with the neighbours", 0, 500)


class CoopDevice:
    """Surveys, then refines.

    A device does a round only when its neighbours have done as many, so loss and delay slow the
    field down without changing its result. When a neighbour starts afresh, the device falls back
    to one round ahead of it, and that wakes as much of the field as there are rounds to do.
    """

    def __init__(self, parameters: CoopParameters) -> None:
        self._rounds = parameters.rounds
        self._survey = Survey()
        self._refinement: Refinement | None = None
        self._result = _MAPPING
        self._state: dict[str, Packed] = {}
        self._timed_out_among: tuple[str, ...] | None = None
        self._stuck: dict[str, int] = {}
        """The neighbours that it gave up waiting for, and the round that each was in."""

    def step(self, view: View) -> Outcome:
        """Do whatever the neighbours' notes allow."""
        heard = len(view.anchors) + (view.position is not None)
        if heard < 3:
            self._survey, self._result, self._state = Survey(), _MAPPING, {}
            return Outcome(reason=f"hears {heard} of the 3 anchors that it needs")
        if view.timed_out:
            self._timed_out_among = view.neighbours.ids
            rounds = rounds_of(view.neighbours.notes)
            own = self._refinement.round if self._refinement else 0
            self._stuck = {
                n: r for n, r in zip(view.neighbours.ids, rounds, strict=True) if r < own
            }
        patient = self._timed_out_among != view.neighbours.ids
        again = False
        waiting = self._survey.update(view, patient)
        if waiting or self._survey.start is None:
            waiting = patient
        else:
            refinement = self._refine(view, self._survey.start)
            again = not refinement.finished and self._slowest(view) >= refinement.round
            waiting = not refinement.finished
        notes = {**self._survey.notes, **self._state}
        return Outcome(**vars(self._result) | {"notes": notes, "again": again, "waiting": waiting})

    def _refine(self, view: View, start: Start) -> Refinement:
        refinement, slowest = self._refinement, self._slowest(view)
        if refinement is None or refinement.start is not start:
            refinement = self._refinement = Refinement(view, start, self._rounds)
        elif slowest >= refinement.round and not refinement.finished:
            refinement.advance(view.neighbours.notes)
        elif max(slowest, 0) + _LEAD < refinement.round:
            refinement.round = max(slowest, 0) + 1
        else:
            return refinement
        self._state = {STATE: refinement.note()}
        if refinement.finished or self._result is _MAPPING:
            self._result = refinement.outcome()
        return refinement

    def _slowest(self, view: View) -> int:
        rounds = rounds_of(view.neighbours.notes)
        if self._stuck:
            named = zip(view.neighbours.ids, rounds, strict=True)
            rounds = [round_ for name, round_ in named if self._stuck.get(name) != round_]
        return min(rounds, default=self._rounds)
