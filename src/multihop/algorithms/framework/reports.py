"""Gathers the devices' reports into one solution."""

from collections.abc import Iterable

from multihop.algorithms.framework.localizer import Report
from multihop.core.estimate import Solution, Traffic


def gather(algorithm: str, reports: Iterable[Report], traffic: Traffic | None) -> Solution:
    """One solution, in the order of the reports. A warning that many share is given once."""
    reports = list(reports)
    links = {
        (min(report.estimate.id, peer), max(report.estimate.id, peer))
        for report in reports
        for peer in report.suspect_links
    }
    anchors = {name for report in reports for name in report.suspect_anchors}
    warnings = list(dict.fromkeys(text for report in reports for text in report.warnings))
    failed = [report for report in reports if report.failure]
    if failed:
        names = ", ".join(report.estimate.id for report in failed[:10])
        more = f" and {len(failed) - 10} more" if len(failed) > 10 else ""
        warnings.append(f"{algorithm} failed on {names}{more}: {failed[0].failure}")
    estimates = {report.estimate.id: report.estimate for report in reports}
    suspects = (tuple(sorted(links)), tuple(sorted(anchors)))
    return Solution(algorithm, estimates, tuple(warnings), *suspects, traffic)
