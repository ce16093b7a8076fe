"""`joint` on large fields of the MLGS square's density, beside the release and GTSAM.

python benchmarks/joint_speed.py --released CHECKOUT

Needs the `benchmark` extra. Times are CPU seconds without imports, and each run of `joint` has a
process of its own. GTSAM's times are those of its optimizer alone, which gives no radii.
"""

import json
import math
import resource
import time

import click
import numpy as np
from checkouts import HERE, released_option, run_python, verdict

import multihop


def draw(nodes, seed):
    """The MLGS square, grown to this many nodes."""
    side = 200 * math.sqrt(nodes / 200)
    overrides = {
        "nodes": nodes,
        "area.size": side,
        "anchors.count": nodes // 10,
        "connected": False,
    }
    return multihop.generate(multihop.load_scenario("mlgs-square", overrides), seed)


def figures(field, solution, seconds):
    score = multihop.score(solution, field.truth).in_units_of(field.radio_range)
    return {"seconds": seconds, "error": score.mean_error, "held": score.coverage}


def measure(nodes, seed):
    """In this process."""
    multihop.locate(draw(50, seed), "joint")
    field, started = draw(nodes, seed), time.process_time()
    solution = multihop.locate(field, "joint")
    found = figures(field, solution, time.process_time() - started)
    return {**found, "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}


def show(label, nodes, found):
    more = f"{found['held']:7.1%}{found['megabytes']:7.0f}" if "megabytes" in found else ""
    click.echo(f"{label:30}{nodes:8,}{found['seconds']:8.2f}{found['error']:8.3f}{more}")
    return found


def run_joint(label, checkout, nodes, seed):
    printed = run_python(checkout, __file__, "--alone", "--nodes", nodes, "--seed", seed)[1]
    return show(label, nodes, json.loads(printed))


def run_gtsam(nodes, seed):
    """From its own start, and from the one that `joint` searches from."""
    from gtsam_baseline import locate_with_gtsam, nearest_four

    from multihop.algorithms.framework.initial_layout import InitialLayout

    def ours(part):
        layout = InitialLayout.of(part)
        return np.array(layout.relaxed(layout.anchored(part.is_anchor), part.is_anchor))

    field = draw(nodes, seed)
    for label, start in (("GTSAM from nearest-4", nearest_four), ("GTSAM from our start", ours)):
        times = []
        solution = locate_with_gtsam(field.network, seconds=times, start_of=start)
        show(label, nodes, figures(field, solution, sum(times)))


@click.command(help=__doc__)
@released_option
@click.option("--nodes", default=10_000, show_default=True)
@click.option("--seed", default=1001, show_default=True)
@click.option("--alone", is_flag=True, hidden=True)
def main(released, nodes, seed, alone):
    if alone:
        click.echo(json.dumps(measure(nodes, seed)))
        return
    click.echo(f"{'':30}{'nodes':>8}{'CPU s':>8}{'mean/R':>8}{'held':>7}{'MB':>7}")
    before = released and run_joint("joint, released", released, nodes, seed)
    ours, large = (run_joint("joint", HERE, count, seed) for count in (nodes, 10 * nodes))
    run_gtsam(nodes, seed)
    if before:
        verdict("time over the release's", ours["seconds"] / before["seconds"], 0.6)
    verdict("time for ten times the nodes", large["seconds"] / ours["seconds"], 15)
    verdict("memory for ten times the nodes", large["megabytes"] / ours["megabytes"], 12)


if __name__ == "__main__":
    main()
