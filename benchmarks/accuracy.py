"""The default algorithms' errors and radii on the papers' fields, beside their targets.

python benchmarks/accuracy.py --algorithms joint,coop --fields 30 --facts both --irregular
"""

import time
from dataclasses import replace

import click

import multihop
from multihop import Hardware, Score

TARGETS = {
    "mlgs-square": {"coop": 0.06, "joint": 0.05},
    "mlgs-h": {"coop": 0.08, "joint": 0.06},
    "i-multihop-c": {"coop": 0.05, "joint": 0.03},
    "hybloc-square": {"coop": 0.25, "joint": 0.12},
    "hybloc-c": {"coop": 0.45, "joint": 0.20},
    "ral-c": {"coop": 0.08, "joint": 0.08},
    "ral-s": {"coop": 0.12, "joint": 0.12},
}
IRREGULAR = {
    "mlgs-square, DOI 0.2": ("mlgs-square", {"radio.doi": 0.2}),
    "ral-c, DOI 0.2": ("ral-c", {"radio.doi": 0.2}),
    "mlgs-h, walls block": ("mlgs-h", {"radio.walls": "block"}),
    "ral-s, walls block": ("ral-s", {"radio.walls": "block"}),
    "ral-s, walls attenuate": ("ral-s", {"radio.walls": "attenuate"}),
    "s, walls attenuate": ("s", {"radio.walls": "attenuate", "radio.range": 50}),
}
PAPERS = (
    "i-multihop",
    "i-multihop-iterative",
    "ral",
    "ral-virtual",
    "mlgs",
    "mlgs-refined",
    "hybloc",
)
SHARE_OF_BEST_PAPER = 0.7
HEADER = (
    f"{'setting':24}{'algorithm':11}{'facts':9}{'mean/R':>7}{'target':>8}{'median':>8}"
    f"{'worst':>7}{'located':>9}{'held':>7}{'radius':>7}{'CPU s':>7}"
)
LEGEND = """worst: the mean of the worst field. held: radii that hold the truth, 90 to 99% wanted.
radius: the median radius in median errors, at most 4 wanted. CPU s: for one field."""


def run(fields, algorithm, facts):
    """Each field's score in radio ranges, and the mean CPU time."""
    scores, started = [], time.process_time()
    for field in fields:
        network = field.network if facts == "given" else replace(field.network, hardware=Hardware())
        solution = multihop.locate(replace(field, network=network), algorithm)
        scores.append(multihop.score(solution, field.truth).in_units_of(field.radio_range))
    return scores, (time.process_time() - started) / len(fields)


def best_paper(fields):
    """The lowest mean error among the papers' algorithms that can use these links, and whose."""
    results = []
    for name in PAPERS:
        try:
            results.append((Score.pooled(run(fields, name, "given")[0]).mean_error, name))
        except multihop.InputError:
            continue
    return min(results)


def report(label, fields, algorithm, facts, target):
    """Print one row."""
    scores, seconds = run(fields, algorithm, facts)
    total = Score.pooled(scores)
    ratio = total.median_radius / total.median_error
    row = (
        f"{label:24}{algorithm:11}{facts:9}{total.mean_error:7.3f}"
        f"{'' if target is None else f'{target:.3f}':>8}{total.median_error:8.3f}"
        f"{max(score.mean_error for score in scores):7.3f}{total.located_share:9.1%}"
        f"{total.coverage:7.1%}{ratio:7.1f}{seconds:7.2f}"
    )
    if target is not None:
        honest = 0.9 <= total.coverage <= 0.99 and ratio <= 4
        met = total.mean_error <= target and total.located_share == 1 and honest
        row += "  met" if met else "  MISSED"
    click.echo(row)


@click.command(help=__doc__)
@click.option("--algorithms", default="joint,coop", show_default=True)
@click.option("--fields", "count", default=30, show_default=True, help="Fields in each row.")
@click.option("--first-seed", default=2001, show_default=True)
@click.option("--facts", type=click.Choice(["given", "withheld", "both"]), default="given")
@click.option("--only", default="", help="Keep the rows whose name holds this text.")
@click.option("--irregular", is_flag=True, help="Add the rows with DOI and with walls.")
@click.option("--papers/--no-papers", default=True, help="Run the papers for those rows' targets.")
def main(algorithms, count, first_seed, facts, only, irregular, papers):
    rows = {name: (name, {}) for name in TARGETS} | (IRREGULAR if irregular else {})
    click.echo(HEADER)
    for label, (name, overrides) in rows.items():
        if only not in label:
            continue
        scenario = multihop.load_scenario(name, overrides)
        fields = [multihop.generate(scenario, first_seed + i) for i in range(count)]
        targets = TARGETS.get(label, {})
        if overrides and papers:
            error, paper = best_paper(fields)
            click.echo(f"{label:24}the best paper algorithm is {paper}, at {error:.3f}")
            targets = dict.fromkeys(("joint", "coop"), SHARE_OF_BEST_PAPER * error)
        for algorithm in algorithms.split(","):
            for told in ("given", "withheld") if facts == "both" else (facts,):
                report(label, fields, algorithm, told, targets.get(algorithm))
    click.echo(LEGEND)


if __name__ == "__main__":
    main()
