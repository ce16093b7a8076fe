"""Errors on two measured sites, given only anchors and links, beside their targets.

python benchmarks/sites.py DATA --algorithms joint,coop,gtsam

DATA holds uwb_trento_plant (Corbalan, Picco, Coors and Jain, IEEE Access 2023) and
rssi_iotlab_grenoble (OpenWSN's Mercator), each with nodes.csv and its links.
"""

import csv
import time
from pathlib import Path

import click
import numpy as np

import multihop
from multihop import Link, Network, Score
from multihop.simulation.deployment import spread_out

SITES = {
    "uwb_trento_plant": ("links.csv", 4, {"joint": 0.27, "coop": 0.45}),
    "rssi_iotlab_grenoble": ("links_ch26.csv", 20, {"joint": 1.9, "coop": 2.5}),
}


def read_site(folder, links_file):
    """The true x and y by id, and the links."""
    with (folder / "nodes.csv").open() as file:
        truth = {row["id"]: (float(row["x"]), float(row["y"])) for row in csv.DictReader(file)}
    with (folder / links_file).open() as file:
        links = [
            Link(row.pop("source"), row.pop("target"), **{k: float(v) for k, v in row.items()})
            for row in csv.DictReader(file)
        ]
    return truth, links


def anchor_choices(truth, links, anchors, choices):
    """Networks whose well-spread anchors grow from first points evenly spaced in the file."""
    ids, points = list(truth), np.array(list(truth.values()))
    for choice in range(choices):
        rows = spread_out(points, anchors, choice * len(ids) // choices)
        yield Network.from_links({ids[row]: truth[ids[row]] for row in rows}, links)


def locate(network, algorithm):
    """One of ours, or GTSAM with a Huber loss."""
    if algorithm != "gtsam":
        return multihop.locate(network, algorithm)
    from gtsam_baseline import locate_with_gtsam

    return locate_with_gtsam(network, deviation=0.15, huber=True)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--algorithms", default="joint,coop", show_default=True)
@click.option("--choices", default=10, show_default=True, help="Anchor choices at each site.")
@click.option("--only", default="", help="Keep the sites whose name holds this text.")
def main(data, algorithms, choices, only):
    click.echo(
        f"{'site':22}{'algorithm':11}{'mean m':>7}{'target':>8}{'median':>8}{'worst':>7}"
        f"{'located':>9}{'held':>7}{'radius m':>9}{'CPU s':>7}"
    )
    for site, (links_file, anchors, targets) in SITES.items():
        if only not in site:
            continue
        truth, links = read_site(data / site, links_file)
        networks = list(anchor_choices(truth, links, anchors, choices))
        for algorithm in algorithms.split(","):
            if algorithm == "gtsam" and networks[0].measure != "range":
                continue
            started = time.process_time()
            scores = [multihop.score(locate(network, algorithm), truth) for network in networks]
            seconds, total = (time.process_time() - started) / choices, Score.pooled(scores)
            click.echo(
                f"{site:22}{algorithm:11}{total.mean_error:7.3f}{targets.get(algorithm, ''):>8}"
                f"{total.median_error:8.3f}{max(s.mean_error for s in scores):7.3f}"
                f"{total.located_share:9.1%}{total.coverage:7.1%}{total.median_radius:9.2f}"
                f"{seconds:7.2f}"
            )


if __name__ == "__main__":
    main()
