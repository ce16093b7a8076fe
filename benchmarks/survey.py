"""`multihop survey`, and anchors that are unsure.

python benchmarks/survey.py DATA

DATA holds the measured sites; without it they are left out. Errors of a survey are taken after the
best rigid fit. "in frame" is the share of the radii that hold in the survey's own frame instead.
"""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from uwb import SITES

import multihop
from multihop import Hardware, Score
from multihop.evaluation.metrics import fitted_truth

MEASURED = ("uwb_trento_plant/links.csv", "uwb_michigan/links.csv")


def in_frame(truth, frame):
    """The true positions in the frame that these devices set."""
    origin = np.array(truth[frame[0]])
    axes, triangle = np.linalg.qr((np.array([truth[name] for name in frame[1:]]) - origin).T)
    return {name: (at - origin) @ axes * np.sign(np.diag(triangle)) for name, at in truth.items()}


def show(label, scores, more=""):
    total = Score.pooled(scores)
    click.echo(
        f"{label:32}{total.mean_error:7.3f}{total.coverage:8.1%}"
        f"{total.median_radius / total.median_error:7.1f}{more}"
    )


def surveyed(label, runs):
    solutions = [(multihop.survey(network), truth) for network, truth in runs]
    framed = Score.pooled([multihop.score(s, in_frame(truth, s.frame)) for s, truth in solutions])
    scores = [multihop.score(s, fitted_truth(s, truth)) for s, truth in solutions]
    statuses = [e.status for s, _ in solutions for e in s.estimates.values()]
    show(
        label, scores, f"{framed.coverage:9.1%}{statuses.count('ambiguous') / len(statuses):10.1%}"
    )


def with_unsure_anchors(field, radius, told):
    """The network with its anchors off at random, and with or without their radii."""
    rng, anchors = np.random.default_rng(field.seed), field.network.anchors
    moved = {name: tuple(at + rng.normal(0, radius / 2.448, 2)) for name, at in anchors.items()}
    hardware = Hardware(anchor_radius=dict.fromkeys(anchors, radius) if told else {})
    return replace(field.network, anchors=moved, hardware=hardware)


@click.command(help=__doc__)
@click.argument("data", required=False, type=Path)
@click.option("--fields", "count", default=10, show_default=True)
@click.option("--first-seed", default=2001, show_default=True)
def main(data, count, first_seed):
    click.echo(f"{'':32} mean m    held radius in frame ambiguous")
    for name in MEASURED if data else ():
        truth = multihop.read_truth((data / name).with_name("nodes.csv"))
        surveyed(name, [(multihop.read_network(None, data / name), truth)])
    fields = {}
    for name, source in {**SITES, "building": ("building", {})}.items():
        scenario = multihop.load_scenario(*source)
        fields[name] = [multihop.generate(scenario, first_seed + i) for i in range(count)]
        facts = Hardware(dimensions=scenario.dimensions)
        surveyed(name, [(replace(f.network, hardware=facts), f.truth) for f in fields[name]])
    for radius in (0.5, 5.0):
        for told in (False, True):
            networks = [with_unsure_anchors(field, radius, told) for field in fields["plain"]]
            pairs = zip(networks, fields["plain"], strict=True)
            scores = [multihop.score(multihop.locate(n), field.truth) for n, field in pairs]
            show(f"anchors within {radius:g} m, {'told' if told else 'not told'}", scores)


if __name__ == "__main__":
    main()
