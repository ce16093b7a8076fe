"""Simulated UWB sites with real radios' faults. The algorithms are told nothing of the hardware.

python benchmarks/uwb.py --fields 20

"limit" is least squares that starts at the truth, and is told the laws of the errors.
"""

import time
from dataclasses import replace

import click
import numpy as np
from scipy.optimize import least_squares
from scipy.sparse import csr_matrix
from scipy.special import log_ndtr

import multihop
from multihop import Hardware, Score


def box(width, depth):
    return {"polygon": [[0, 0], [width, 0], [width, depth], [0, depth]]}


FLOOR = {
    "area": box(60, 40),
    "nodes": 100,
    "anchors": {"count": 8, "placement": "spread"},
    "radio": {"range": 15, "missing": 0.1},
    "ranging": {"noise": "absolute", "size": 0.05},
    "connected": True,
}
SITES = {
    "plain": (FLOOR, {}),
    "delays": (FLOOR, {"ranging.delay": 0.25, "ranging.delay_spread": 0.2}),
    "blocked": (FLOOR, {"ranging.blocked": 0.35, "ranging.blocked_excess": 1.0}),
    "corridor": (FLOOR, {"area": box(200, 4), "radio.range": 18, "anchors.count": 12}),
    "hall": ("hall", {}),
    "storeys": ("storeys", {}),
}


def limit(field, ranging):
    """The errors of the likeliest positions next to the true ones."""
    network, pairs = field.network, field.network.pairs
    truth, free = np.array([field.truth[name] for name in network.ids]), ~network.is_anchor
    (count, size), noise, mean = truth.shape, ranging.size, ranging.blocked_excess

    def residuals(unknowns):
        moves, delays = np.hsplit(unknowns.reshape(count, -1), [size])
        points = truth + moves * free[:, None]
        biases = ranging.delay + ranging.delay_spread * delays[:, 0]
        errors = pairs.range - biases[pairs.source] - biases[pairs.target]
        errors -= np.linalg.norm(points[pairs.source] - points[pairs.target], axis=1)
        clear = -((errors / noise) ** 2) / 2 - np.log(noise * np.sqrt(2 * np.pi))
        blocked = (noise / mean) ** 2 / 2 - errors / mean + log_ndtr(errors / noise - noise / mean)
        if share := ranging.blocked:
            density = np.logaddexp(np.log1p(-share) + clear, np.log(share / mean) + blocked)
            errors = noise * np.sqrt(2 * (np.log(1 / noise) - density))
        return np.append(errors / noise, delays)

    rows = np.append(np.tile(np.arange(len(pairs)), 2), len(pairs) + np.arange(count))
    devices = np.concatenate([pairs.source, pairs.target, np.arange(count)])
    pattern = csr_matrix((np.ones(len(rows)), (rows, devices)))[
        :, np.arange(count).repeat(size + 1)
    ]
    found = least_squares(residuals, np.zeros(pattern.shape[1]), jac_sparsity=pattern, max_nfev=300)
    return np.linalg.norm(found.x.reshape(count, -1)[free, :size], axis=1)


@click.command(help=__doc__)
@click.option("--algorithms", default="limit,joint,coop", show_default=True)
@click.option("--fields", "count", default=20, show_default=True, help="Fields in each row.")
@click.option("--first-seed", default=2001, show_default=True)
@click.option("--only", default="", help="Keep the rows whose name holds this text.")
@click.option("--scenario", "others", multiple=True, help="Run this scenario or world instead.")
@click.option("--region", type=int, help="For coop, to split even a small field.")
def main(algorithms, count, first_seed, only, others, region):
    click.echo(f"{'':20} mean m  median   worst    held  >3 radii radius  CPU s")
    for label, (name, overrides) in ({name: (name, {}) for name in others} or SITES).items():
        if only not in label:
            continue
        scenario = multihop.load_scenario(name, overrides)
        fields = [multihop.generate(scenario, first_seed + i) for i in range(count)]
        for algorithm in algorithms.split(","):
            click.echo(f"{label[-12:]:14}{algorithm:6}", nl=False)
            if algorithm == "limit":
                click.echo(f"{np.mean([limit(f, scenario.ranging).mean() for f in fields]):7.3f}")
                continue
            parameters = {"region": region} if region and algorithm == "coop" else {}
            started, scores = time.process_time(), []
            for field in fields:
                network = replace(field.network, hardware=Hardware(dimensions=scenario.dimensions))
                solution = multihop.locate(replace(field, network=network), algorithm, parameters)
                scores.append(multihop.score(solution, field.truth))
            total = Score.pooled(scores)
            click.echo(
                f"{total.mean_error:7.3f}{total.median_error:8.3f}"
                f"{max(each.mean_error for each in scores):8.3f}{total.coverage:8.1%}"
                f"{np.mean(total.errors > 3 * total.radii):10.1%}"
                f"{total.median_radius / total.median_error:7.1f}"
                f"{(time.process_time() - started) / count:7.2f}"
            )


if __name__ == "__main__":
    main()
