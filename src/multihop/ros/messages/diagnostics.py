"""The statuses that a field and a single device publish on /diagnostics."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from multihop.algorithms.framework.localizer import Report
from multihop.core.estimate import Solution, Status, Traffic
from multihop.core.ids import first_few
from multihop.evaluation.metrics import Score
from multihop.tracking.filtering.tracker import Tracker

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_MOST_NAMED = 100


def diagnostics(stamp: Time, owner: str, statuses: Iterable[DiagnosticStatus]) -> DiagnosticArray:
    """The message of some statuses, named as diagnostic_updater would for a node."""
    array = DiagnosticArray(status=list(statuses))
    array.header.stamp = stamp
    for each in array.status:
        each.name, each.hardware_id = f"{owner}: {each.name}", owner
    return array


def status(name: str, level: bytes, text: str, values: Mapping[str, object]) -> DiagnosticStatus:
    """One status. Lists are joined with commas, and truth values are in lower case."""
    pairs = [KeyValue(key=key, value=_text(value)) for key, value in values.items()]
    return DiagnosticStatus(name=name, level=level, message=text, values=pairs)


def field_status(solution: Solution, settled: bool, problem: str) -> DiagnosticStatus:
    """How many devices are located, and whether that is final."""
    counts = Counter(estimate.status for estimate in solution.estimates.values())
    others = len(solution.estimates) - counts[Status.ANCHOR]
    placed = others - counts[Status.UNLOCATED]
    values = {
        "algorithm": solution.algorithm,
        "settled": settled,
        "located_share": placed / others if others else 1.0,
        "devices": len(solution.estimates),
        "anchors": counts[Status.ANCHOR],
        **{str(s): counts[s] for s in (Status.LOCATED, Status.AMBIGUOUS, Status.UNLOCATED)},
    }
    text = problem or f"{'settled' if settled else 'settling'}: {placed} of {others} located"
    level = ERROR if problem else OK if settled and placed == others else WARN
    return status("localization", level, text, values)


def traffic_status(sent: Traffic, devices: int, dropped: Mapping[str, int]) -> DiagnosticStatus:
    """What was broadcast, and what was refused."""
    refused = sum(dropped.values())
    values = {
        "frames": sent.frames,
        "bytes": sent.bytes,
        "frames_per_device": sent.frames / max(devices, 1),
        "dropped": refused,
        **{f"dropped: {reason}": count for reason, count in sorted(dropped.items())},
    }
    text = f"{sent.frames} frames sent, {refused} dropped"
    return status("traffic", WARN if refused else OK, text, values)


def measurements_status(solution: Solution, warnings: Sequence[str] = ()) -> DiagnosticStatus:
    """What the localizers, or the checks of the input, find wrong."""
    links, anchors = solution.suspect_links, solution.suspect_anchors
    values = {
        "suspect_links": [f"{first} - {second}" for first, second in links],
        "suspect_anchors": anchors,
        "warnings": "; ".join([*warnings, *solution.warnings][:_MOST_NAMED]),
    }
    text = f"{len(links)} suspect links, {len(anchors)} suspect anchors"
    return status("measurements", WARN if any(values.values()) else OK, text, values)


def localizers_status(reports: Iterable[Report]) -> DiagnosticStatus:
    """Which localizers have raised an exception."""
    failures = {report.estimate.id: report.failure for report in reports if report.failure}
    shown = {f"failure of {name}": text for name, text in list(failures.items())[:10]}
    text = f"failed: {_text(list(failures))}" if failures else "none has failed"
    return status("localizers", ERROR if failures else OK, text, {"failed": [*failures], **shown})


def score_status(score: Score) -> DiagnosticStatus:
    """The errors against the truth, in metres."""
    values = {
        "mean_error": score.mean_error,
        "median_error": score.median_error,
        "median_radius": score.median_radius,
        "coverage": score.coverage,
    }
    return status("score", OK, f"mean error {score.mean_error:.3f} m", values)


def tracker_values(tracker: Tracker) -> dict[str, object]:
    """What the filter of a robot or of the tags has counted and learnt."""
    quantity = tracker.quantity
    return {
        "ranges_used": tracker.used,
        "ranges_rejected": tracker.rejected,
        "recoveries": tracker.recoveries,
        "noise_factor": quantity.spread.deviation / quantity.given_spread().deviation,
        **quantity.in_users_terms(tracker.laws),
    }


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return first_few(value, _MOST_NAMED)
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)
