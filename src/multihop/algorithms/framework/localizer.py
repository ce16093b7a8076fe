"""A device's localizer: it runs one algorithm on its own sensor's tables."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from multihop.algorithms.framework.calibration import Calibrated, calibrate, uncalibrated
from multihop.algorithms.framework.interface import Distributed, Outcome, Stepper
from multihop.algorithms.framework.registry import Choice
from multihop.algorithms.framework.view import Anchors
from multihop.core.errors import InputError
from multihop.core.estimate import Estimate, with_biases, with_given_radius
from multihop.core.hardware import Hardware
from multihop.protocol.frames import MAX_HOPS, MAX_NOTES, MAX_PAYLOAD
from multihop.protocol.payload import pack, unpack
from multihop.protocol.tables import AnchorRow, Announcement, Tables

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Report:
    """A localizer's result, for the world outside the radio."""

    estimate: Estimate
    suspect_links: tuple[str, ...] = ()
    """Neighbours whose range contradicts the rest."""
    suspect_anchors: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    failure: str = ""
    """The exception that the algorithm raised on its last step, if it did."""


class Localizer:
    """Turns tables into a report, and into an announcement for the sensor."""

    def __init__(self, choice: Choice, hardware: Hardware) -> None:
        if not isinstance(choice.algorithm, Distributed):
            raise InputError(f"{choice.name} is centralized, so a single device cannot run it")
        self.is_prompt = choice.algorithm.prompt
        self._choice = choice
        self._create = choice.algorithm.create
        self._calibrate = uncalibrated if choice.algorithm.self_calibrating else calibrate
        self._hardware, _ = choice.adapt(hardware)
        self._stepper: Stepper | None = None
        self._notes: dict[str, bytes] = {}
        self._rows: tuple[AnchorRow, ...] = ()
        self._anchors = Anchors.from_rows(())
        self._reported: tuple[object, Report] | None = None

    def update(self, tables: Tables) -> tuple[Report, Announcement]:
        """Run the algorithm. If it raises, this device alone is unlocated, and starts afresh."""
        try:
            calibrated = self._calibrate(tables, self._hardware, self._anchors_in(tables))
            outcome = self._step(tables, calibrated)
            return self._report(tables, outcome), self._announcement(outcome, calibrated)
        except Exception as error:  # noqa: BLE001 - a plug-in may raise anything
            _log.debug("the localizer of %s failed", tables.id, exc_info=True)
            self._stepper = None
            failure = f"{type(error).__name__}: {error}"
            outcome = Outcome(reason=f"{self._choice.name} failed: {failure}")
            report = self._report(tables, outcome, failure)
            return report, self._announcement(outcome, Calibrated(None))

    def _anchors_in(self, tables: Tables) -> Anchors:
        """With arrays of their own, which the algorithm is free to change."""
        if tables.anchors != self._rows:
            self._rows, self._anchors = tables.anchors, Anchors.from_rows(tables.anchors)
        own = vars(self._anchors).values()
        fields: list[Any] = [each if isinstance(each, tuple) else each.copy() for each in own]
        return Anchors(*fields)

    def _step(self, tables: Tables, calibrated: Calibrated) -> Outcome:
        if not tables.neighbours:
            self._stepper = None
            return Outcome(reason="hears no other device")
        if self._choice.algorithm.needs_ranges and tables.measure == "none":
            return Outcome(reason=f"{self._choice.name} needs ranges, and the radio reports none")
        if calibrated.view is None:
            self._stepper = None
            return Outcome(reason="hears too few anchors to learn the scale of its links")
        self._stepper = self._stepper or self._create(self._choice.parameters)
        return self._stepper.step(calibrated.view)

    def _report(self, tables: Tables, outcome: Outcome, failure: str = "") -> Report:
        """The last one again, for as long as the algorithm has nothing better."""
        found = outcome.fix, outcome.reason, outcome.range_bias, outcome.rssi_bias, outcome.remark
        doubts = outcome.suspect_links, outcome.suspect_anchors, outcome.warnings, failure
        inputs = tables.position, tables.height, found, doubts
        if self._reported is None or self._reported[0] != inputs:
            self._reported = inputs, self._new_report(tables, outcome, failure)
        return self._reported[1]

    def _new_report(self, tables: Tables, outcome: Outcome, failure: str) -> Report:
        if tables.position is not None:
            z = tables.height if self._hardware.dimensions == 3 else None
            estimate = with_given_radius(
                Estimate.anchor(tables.id, *tables.position, z=z), self._hardware
            )
        elif outcome.fix is None:
            estimate = Estimate.unlocated(tables.id, outcome.reason)
        else:
            estimate = outcome.fix.as_estimate(tables.id)
        if outcome.remark:
            estimate = replace(estimate, note=outcome.remark)
        estimate = with_biases(estimate, self._hardware, outcome.range_bias, outcome.rssi_bias)
        suspects = (outcome.suspect_links, outcome.suspect_anchors)
        return Report(estimate, *suspects, outcome.warnings, failure)

    def _announcement(self, outcome: Outcome, calibrated: Calibrated) -> Announcement:
        parameters, promotion = self._choice.parameters, outcome.promotion
        ttl = parameters.ttl if promotion is None or promotion.ttl is None else promotion.ttl
        position = None
        if promotion is not None and promotion.position is not None:
            position = (float(promotion.position[0]), float(promotion.position[1]))
        data, notes = {**outcome.data, **calibrated.data}, {**outcome.notes, **calibrated.notes}
        if len(notes) > MAX_NOTES:
            raise ValueError(f"{len(notes)} notes, where at most {MAX_NOTES} fit in a frame")
        self._notes = {
            name: value if name in self._notes and value is self._notes[name] else _payload(value)
            for name, value in sorted(notes.items())
        }
        return Announcement(
            ttl=min(ttl or MAX_HOPS, MAX_HOPS),
            max_anchors=parameters.max_anchors,
            promoted=promotion is not None,
            position=position,
            data=_payload(data) if data else b"",
            notes=tuple(self._notes.items()),
            again=outcome.again,
            waiting=outcome.waiting,
        )


def _payload(value: object) -> bytes:
    """Encode a payload, failing here on what every receiver would drop."""
    data = pack(value)
    if len(data) > MAX_PAYLOAD:
        raise ValueError(f"a payload of {len(data)} bytes, where at most {MAX_PAYLOAD} fit")
    unpack(data)
    return data
