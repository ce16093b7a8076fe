"""How far every algorithm's positions and radii are from those of another checkout.

python benchmarks/same_positions.py OTHER --site DATA/uwb_trento_plant

Both run through the command line, with this interpreter. A rearrangement of the code should
leave nothing but rounding.
"""

import csv
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
import numpy as np

import multihop

SCENARIOS = ("c", "ral-s", "building")


def positions(checkout, arguments):
    """The statuses, and (x, y, radius), or None where the algorithm refuses the input."""
    done = subprocess.run(
        [sys.executable, "-m", "multihop", "locate", *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": str(checkout / "src")},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode == 2:
        return None
    done.check_returncode()
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    numbers = [[float(row[name] or 0) for name in ("x", "y", "radius")] for row in rows]
    return [(row["id"], row["status"]) for row in rows], np.array(numbers)


def difference(ours, theirs):
    """The largest difference in metres, as text."""
    if ours is None or theirs is None:
        return "refused" if ours is theirs else "DIFFERS"
    return f"{np.abs(ours[1] - theirs[1]).max():.1g}" if ours[0] == theirs[0] else "STATUS"


@click.command(help=__doc__)
@click.argument("other", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--site", type=click.Path(exists=True, path_type=Path), help="A measured network.")
@click.option("--algorithms", default="", help="By default all.")
def main(other, site, algorithms):
    inputs = {name: [name] for name in SCENARIOS}
    if site:
        inputs[site.name] = ["--anchors", site / "anchors.csv", "--links", site / "links.csv"]
    checkouts = (Path(__file__).resolve().parent.parent, other.resolve())
    click.echo(f"{'':24}" + "".join(f"{name:>18}" for name in inputs))
    with ThreadPoolExecutor(2) as pool:
        for name in algorithms.split(",") if algorithms else multihop.algorithm_names():
            cells = (
                difference(*pool.map(positions, checkouts, [[*words, "--algorithm", name]] * 2))
                for words in inputs.values()
            )
            click.echo(f"{name:24}" + "".join(f"{cell:>18}" for cell in cells))


if __name__ == "__main__":
    main()
