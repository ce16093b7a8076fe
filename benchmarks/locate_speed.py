"""How long `multihop locate` takes, and how a device's traffic and the time grow with the field.

python benchmarks/locate_speed.py --only command
"""

import math
import statistics
import subprocess
import sys
import time

import click

import multihop

SECONDS = {"mlgs": 2, "i-multihop": 2, "ral": 2, "hybloc": 2, "coop": 5, "joint": None}
MOST_GROWTH = 15


def square_of(nodes):
    """The built-in square, enlarged at the same density and share of anchors."""
    size = 200 * math.sqrt(nodes / 200)
    changes = {"nodes": nodes, "anchors.count": nodes // 10, "area.size": size, "connected": False}
    return multihop.generate(multihop.load_scenario("square", changes))


def time_command(repeats):
    """The whole command on 200 devices, start-up included."""
    for algorithm, target in SECONDS.items():
        command = [sys.executable, "-m", "multihop", "locate", "square", "--algorithm", algorithm]
        times = []
        for _ in range(repeats):
            started = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            times.append(time.perf_counter() - started)
        goal = f" (target {target} s)" if target else ""
        click.echo(f"locate square, {algorithm}: {statistics.median(times):.2f} s{goal}")


def count_traffic():
    """What one device sends, in a field and in one ten times as large."""
    for algorithm in ("mlgs", "coop"):
        for nodes in (200, 2000):
            traffic = multihop.locate(square_of(nodes), algorithm).traffic
            sent = f"{traffic.frames / nodes:.1f} frames, {traffic.bytes / nodes:,.0f} bytes"
            click.echo(f"{algorithm}, {nodes:,} devices: {sent} each")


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
@click.option("--only", type=click.Choice(["command", "traffic", "growth"]))
@click.option("--repeats", default=3, show_default=True, help="The median of these is reported.")
def main(only, repeats):
    if only in (None, "command"):
        time_command(repeats)
    if only in (None, "traffic"):
        count_traffic()
    if only in (None, "growth"):
        time_growth()


if __name__ == "__main__":
    main()
