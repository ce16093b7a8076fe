"""`joint` on large fields of the MLGS square's density, beside GTSAM in the same run.

python benchmarks/joint_speed.py

Needs the `benchmark` extra. Times are CPU seconds. GTSAM's leave out its nearest-4 start, and
it gives no radii.
"""

import math
import resource
import time

import click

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


def show(name, field, solution, seconds):
    """Print a row, and return the mean error in radio ranges."""
    score = multihop.score(solution, field.truth).in_units_of(field.radio_range)
    held = f"{score.coverage:.1%}" if name == "joint" else ""
    click.echo(
        f"{name:7}{len(field.truth):8,}{seconds:8.2f}{score.mean_error:8.3f}"
        f"{score.located_share:9.1%}{held:>7}"
    )
    return score.mean_error


def run_joint(field):
    """The time and the error."""
    started = time.process_time()
    solution = multihop.locate(field, "joint")
    seconds = time.process_time() - started
    return seconds, show("joint", field, solution, seconds)


def verdict(label, value, target):
    """Print a measurement beside its target."""
    click.echo(
        f"{label:36}{value:7.2f}, at most {target:g}: {'met' if value <= target else 'MISSED'}"
    )


@click.command(help=__doc__)
@click.option("--nodes", default=10_000, show_default=True)
@click.option("--seed", default=1001, show_default=True)
def main(nodes, seed):
    multihop.locate(draw(50, seed), "joint")  # Imports are no part of the times.
    click.echo(f"{'':7}{'nodes':>8}{'CPU s':>8}{'mean/R':>8}{'located':>9}{'held':>7}")
    run_joint(draw(200, seed))
    tenth, _ = run_joint(draw(nodes // 10, seed))
    field = draw(nodes, seed)
    seconds, error = run_joint(field)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    # Imported only now, so that the peak memory is joint's.
    from gtsam_baseline import locate_with_gtsam

    times = []
    solution = locate_with_gtsam(field.network, seconds=times)
    their_error = show("gtsam", field, solution, sum(times))
    verdict("time over GTSAM's", seconds / sum(times), 1)
    verdict("mean error over GTSAM's", error / their_error, 0.5)
    verdict("time over that of a tenth the nodes", seconds / tenth, 15)
    verdict("peak memory in GB", gigabytes, 1)


if __name__ == "__main__":
    main()
