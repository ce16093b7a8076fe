"""How long `multihop locate` takes, and how that grows with the field.

python benchmarks/locate_speed.py --released CHECKOUT --site DATA/rssi_iotlab_grenoble
"""

import math
import statistics
import time
from pathlib import Path

import click
from checkouts import HERE, released_option, run_python, verdict

import multihop

SHARES = {"mlgs": None, "i-multihop": None, "ral": 0.5, "hybloc": 0.5, "coop": 0.4, "joint": None}
"""The most time on the built-in square, as a share of the release's."""
MOST_GROWTH = 15


def square_of(nodes):
    """The built-in square, enlarged at the same density and share of anchors."""
    size = 200 * math.sqrt(nodes / 200)
    changes = {"nodes": nodes, "anchors.count": nodes // 10, "area.size": size, "connected": False}
    return multihop.generate(multihop.load_scenario("square", changes))


def time_command(label, arguments, share, released, repeats):
    """The whole command, start-up included, by turns in each checkout."""
    checkouts = [HERE, released] if released else [HERE]
    rounds = [
        [run_python(each, "-m", "multihop", "locate", *arguments)[0] for each in checkouts]
        for _ in range(repeats)
    ]
    times = [statistics.median(each) for each in zip(*rounds, strict=True)]
    click.echo(f"{label}: " + ", released ".join(f"{seconds:.2f} s" for seconds in times))
    if released and share:
        verdict("  over the release's", times[0] / times[1], share)


def time_growth():
    """The time of mlgs on 10,000 nodes over that on 1,000, without start-up."""
    multihop.locate(square_of(200), "mlgs")
    times = []
    for field in (square_of(1000), square_of(10_000)):
        started = time.perf_counter()
        multihop.locate(field, "mlgs")
        times.append(time.perf_counter() - started)
    click.echo(
        f"mlgs: {times[0]:.1f} s on 1,000 nodes, {times[1]:.1f} s on 10,000: "
        f"{times[1] / times[0]:.1f} times (target {MOST_GROWTH})"
    )


@click.command(help=__doc__)
@released_option
@click.option("--site", type=Path, help="A folder with anchors.csv and links_ch26.csv.")
@click.option("--growth", is_flag=True, help="Add mlgs on 1,000 and 10,000 nodes.")
@click.option("--repeats", default=3, show_default=True, help="The median of these is reported.")
def main(released, site, growth, repeats):
    for name, share in SHARES.items():
        time_command(f"square, {name}", ["square", "--algorithm", name], share, released, repeats)
    for name in ("joint", "coop") if site else ():
        files = ["--anchors", site / "anchors.csv", "--links", site / "links_ch26.csv"]
        time_command(f"{site.name}, {name}", [*files, "--algorithm", name], 0.5, released, repeats)
    if growth:
        time_growth()


if __name__ == "__main__":
    main()
