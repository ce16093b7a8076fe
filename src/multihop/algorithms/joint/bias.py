"""Finds an error that all ranges share: a stretch, as from a wrong clock, or an antenna's delay."""

from dataclasses import replace

import numpy as np

from multihop.algorithms.framework.initial_layout import InitialLayout
from multihop.algorithms.joint.descent import descend
from multihop.algorithms.joint.laws import Belief, Law, Layout
from multihop.algorithms.joint.learning import cautious, settle
from multihop.algorithms.joint.readings import RangeLaw
from multihop.algorithms.joint.search import Fit
from multihop.core.arrays import norms
from multihop.numerics.rigid_fit import align

_LEAST_STRETCH = 0.03
"""A smaller one is as likely an error in the anchors' survey, which it would magnify."""
_LEAST_OFFSET = 0.005
_NOTABLE_OFFSET = 0.02
_WORTH_TRYING = 0.7
_CONVINCING = 5.5
_BUCKLING = 0.08


def unbiased(fit: Fit, initial: InitialLayout) -> Fit:
    """The fit with a stretch or an offset solved for, if the ranges clearly have one."""
    model = fit.model
    if not model.readings or not isinstance(model.readings[0].law, RangeLaw):
        return fit
    spare = model.readings[0].spare
    if spare < 1.5:
        return fit
    best, bar = fit, fit.surprise() - _CONVINCING
    for law, unit, least in (
        (Law.STRETCH, 1.0, _LEAST_STRETCH),
        (Law.OFFSET, model.typical, _LEAST_OFFSET),
    ):
        freed = replace(model, beliefs={**model.beliefs, law: Belief(0.0, 0.3 * unit)})
        layout = descend(freed, fit.layout, 1)
        gain = model.cost(fit.layout) - freed.cost(layout)
        unbuckled = _unbuckled(fit, initial) if law == Law.STRETCH else None
        if unbuckled is not None:
            layout = unbuckled
        elif gain < min(_WORTH_TRYING + spare / 50, _CONVINCING) and spare > 10:
            continue
        trial = Fit(
            *settle(*cautious(freed, descend(cautious(freed, layout)[0], layout, 6)), 6), fit.flaps
        )
        if abs(trial.layout.laws[law]) > least * unit and trial.surprise() < bar:
            best, bar = trial, trial.surprise()
    return best


def _unbuckled(fit: Fit, initial: InitialLayout) -> Layout | None:
    """Ranges that are too long buckle a layout between its anchors, and no descent smooths it.

    This is the anchor-free layout scaled to the anchors, if that scale is small and fits better.
    """
    fixed, known, shape = fit.model.fixed, initial.part.known, initial.floating
    rigid, scaled = (align(shape[fixed], known[fixed], scale=s)(shape) for s in (False, True))
    misfits = [np.mean(norms(points - known)[fixed]) for points in (rigid, scaled)]
    stretch = float(np.std(rigid - rigid.mean(axis=0)) / np.std(scaled - scaled.mean(axis=0))) - 1
    if (
        not _BUCKLING < stretch < 10
        or misfits[1] > 0.6 * misfits[0]
        or initial.part.only_anchors_link
    ):
        return None
    return fit.layout.at(np.where(fixed[:, None], known, scaled)).with_law(Law.STRETCH, stretch)


def bias_warnings(fit: Fit) -> list[str]:
    """What the user should know about the ranges as a whole."""
    model, warnings = fit.model, []
    stretch, offset = fit.layout.laws[Law.STRETCH], fit.layout.laws[Law.OFFSET]
    if stretch:
        warnings.append(
            f"the ranges are {abs(stretch):.0%} too {'long' if stretch > 0 else 'short'} for the "
            "anchors' positions, and were corrected: check the radios' calibration and the units"
        )
    if abs(offset) > _NOTABLE_OFFSET * model.typical:
        warnings.append(
            f"the ranges are {abs(offset):.3g} m too {'long' if offset > 0 else 'short'}, and "
            "were corrected: check the radios' antenna delay"
        )
    for readings in model.readings:
        given, found = model.part.hardware.range_error, readings.spread.deviation
        expected = 0.15 * model.typical if given is None else 2.5 * given.deviation(model.typical)
        if isinstance(readings.law, RangeLaw) and found > np.maximum(
            expected, 0.01 * model.typical
        ):
            than = "" if given is None else ", far more than the given range error"
            warnings.append(
                f"the ranges disagree with each other or with the anchors by about {found:.2g} m"
                f"{than}; the radii allow for it"
            )
    return warnings
