"""The papers' algorithms beside their targets, and the radius rule for them and their baselines.

python benchmarks/papers.py --fields 30 --radius-fields 3 --data DIR
"""

from dataclasses import replace
from pathlib import Path

import click

import multihop
from multihop import Hardware, Score
from multihop.algorithms.framework import registry
from multihop.evaluation.ideal_flood import solve_ideally
from multihop.io.sources import Source

TARGETS = {
    "mlgs": ("mlgs-square", 0.20),
    "ral": ("ral-c", 0.33),
    "i-multihop": ("ral-c", 0.50),
    "hybloc": ("hybloc-square", 0.78),
}
ALGORITHMS = (
    "mlgs,ral,i-multihop,hybloc,i-multihop-upper-bound,i-multihop-iterative,ral-virtual,"
    "mlgs-refined,dv-hop,dv-distance,nearest-4,pdm,iterative"
)
HALF = {"nodes": 100, "area.size": 140, "anchors.count": 12}
"""Half a field at the same density, which keeps the many settings affordable."""
SETTINGS = {
    "square": ("square", {}),
    "h, dense": ("h", {"radio.connectivity": 20}),
    "c, sparse": ("c", {"radio.connectivity": 8}),
    "s, hop counts": ("s", {"ranging": "none", "radio.connectivity": 14}),
    "o, RSSI": ("o", {"ranging.noise": "rssi", "ranging.size": 4, "radio.connectivity": 12}),
    "clustered": ("hybloc-square", {"anchors.count": 5}),
}
LEAST_HELD, GREATEST_RATIO = 0.9, 8


def pooled(scenario, overrides, name, fields, facts=True, frames=False):
    """The score in radio ranges over the seeds 1, 2, 3 and so on, or None without ranges."""
    scores = []
    for seed in range(1, fields + 1):
        field = multihop.generate(multihop.load_scenario(scenario, overrides), seed)
        network = field.network if facts else replace(field.network, hardware=Hardware())
        if network.measure == "none" and registry.find(name).needs_ranges:
            return None
        if frames:
            solution = multihop.locate(network, name)
        else:
            solution = solve_ideally(network, registry.choose(name))
        scores.append(multihop.score(solution, field.truth).in_units_of(field.radio_range))
    return Score.pooled(scores)


def radius_rule(result):
    """The share of radii that hold, the median radius in median errors, and a mark for a miss."""
    if result is None:
        return "-"
    ratio = result.median_radius / result.median_error
    kept = result.coverage >= LEAST_HELD and ratio <= GREATEST_RATIO
    return f"{result.coverage:.0%} {ratio:.1f}{'' if kept else ' MISS'}"


def accuracy(names, fields, frames):
    click.echo(f"{'algorithm':12}{'scenario':15}{'mean/R':>7}{'target':>8}{'located':>9}  radius")
    for name in (name for name in names if name in TARGETS):
        scenario, target = TARGETS[name]
        result = pooled(scenario, {}, name, fields, frames=frames)
        click.echo(
            f"{name:12}{scenario:15}{result.mean_error:7.3f}{target:8.2f}"
            f"{result.located_share:9.1%}  {radius_rule(result)}"
        )


def radii(names, fields, facts, frames):
    click.echo(f"\nhardware facts {'given' if facts else 'left out'}")
    click.echo(f"{'':23}" + "".join(f"{label:>15}" for label in SETTINGS))
    for name in names:
        results = (
            pooled(scenario, {**HALF, **overrides}, name, fields, facts, frames)
            for scenario, overrides in SETTINGS.values()
        )
        click.echo(f"{name:23}" + "".join(f"{radius_rule(result):>15}" for result in results))


def plant(names, folder):
    files = [str(folder / "uwb_trento_plant" / f"{n}.csv") for n in ("anchors", "links", "nodes")]
    field = Source(None, *files).load()
    click.echo(f"\n{'uwb_trento_plant':23}{'mean/m':>7}{'located':>9}  radius")
    for name in names:
        result = multihop.score(multihop.locate(field, name), field.truth)
        located = f"{len(result.errors)}/{result.devices}"
        click.echo(f"{name:23}{result.mean_error:7.2f}{located:>9}  {radius_rule(result)}")


@click.command()
@click.option("--algorithms", default=ALGORITHMS)
@click.option("--fields", default=30, help="For each accuracy target; 0 skips them.")
@click.option("--radius-fields", default=3, help="For each setting of the rule; 0 skips them.")
@click.option("--facts", type=click.Choice(["given", "none", "both"]), default="both")
@click.option("--protocol", is_flag=True, help="Send the floods as frames: slower, same errors.")
@click.option("--data", type=click.Path(exists=True, path_type=Path), help="Measured networks.")
def main(algorithms, fields, radius_fields, facts, protocol, data):
    """Print each target beside its measurement."""
    names = algorithms.split(",")
    click.echo(
        f"radius: the share that holds the truth (at least {LEAST_HELD:.0%}), and the median "
        f"radius in median errors (at most {GREATEST_RATIO})\n"
    )
    if fields:
        accuracy(names, fields, protocol)
    for given in {"given": [True], "none": [False], "both": [True, False]}[facts]:
        if radius_fields:
            radii(names, radius_fields, given, protocol)
    if data:
        plant(names, data)


if __name__ == "__main__":
    main()
