"""`joint` or `coop` with and without the map, in walled areas.

python benchmarks/maps.py DATA --fields 20

Each field has 110 devices, 8 of them spread anchors, and 0.1 m of range noise. Nothing else is told
about the radios. DATA holds other people's maps and worlds; without it they are left out.
"outside" counts the `located` devices that are more than 5 cm from the free space.
"""

import time
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import shapely
import yaml

import multihop
from multihop import Hardware, Score
from multihop.numerics.areas import Area

FILES = {
    "depot": ("map", "map_nav2/depot.yaml"),
    "warehouse": ("map", "map_nav2/warehouse.yaml"),
    "tb3_sandbox": ("map", "map_nav2/tb3_sandbox.yaml"),
    "house": ("world", "sdf_turtlebot3/worlds/turtlebot3_house.world"),
    "tb3_world": ("world", "sdf_turtlebot3/worlds/turtlebot3_world.world"),
    "dqn_stage4": ("world", "sdf_turtlebot3/worlds/turtlebot3_dqn_stage4.world"),
}
FIELD = {
    "nodes": 110,
    "anchors": {"count": 8, "placement": "spread"},
    "ranging": {"noise": "absolute", "size": 0.1},
}


def maze(cells=6, side=4.0, doors=6):
    """Corridors from a random spanning tree, with a few more walls taken out."""
    rng, seen, way = np.random.default_rng(0), {(0, 0)}, [(0, 0)]
    grid = [(x, y) for x in range(cells) for y in range(cells)]
    walls = {
        (a, b) for a in grid for b in grid if a < b and abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1
    }
    while way:
        ahead = sorted(wall for wall in walls if way[-1] in wall and not seen.issuperset(wall))
        if not ahead:
            way.pop()
            continue
        walls.remove(wall := ahead[rng.integers(len(ahead))])
        way.append(next(cell for cell in wall if cell not in seen))
        seen.update(wall)
    lines = [shapely.box(0, 0, cells * side, cells * side).exterior]
    for a, b in rng.permutation(sorted(walls))[doors:]:
        middle, half = (a + b + 1) * side / 2, (b - a)[::-1] * side / 2
        lines.append(shapely.LineString([middle - half, middle + half]))
    obstacles = shapely.union_all(shapely.buffer(lines, 0.075, cap_style="square"))
    return Area.among(obstacles)


def scenarios(data, overrides):
    """By name."""
    areas = {"building": {"world": "building"}}
    areas |= {name: {key: str(data / file)} for name, (key, file) in FILES.items() if data}
    found = {
        name: lambda area=area: multihop.load_scenario({**FIELD, "area": area}, overrides)
        for name, area in areas.items()
    }
    walled = {**FIELD, "radio": {"range": 8, "walls": "block"}}
    found["maze"] = lambda: replace(multihop.load_scenario(walled, overrides), area=maze())
    return found


def measure(scenario, seeds, algorithm, area):
    """The pooled score, the devices that are located outside, and the CPU seconds of a field."""
    scores, outside, started = [], 0, time.process_time()
    for seed in seeds:
        field = multihop.generate(scenario, seed)
        solution = multihop.locate(replace(field.network, hardware=Hardware(map=area)), algorithm)
        scores.append(multihop.score(solution, field.truth))
        located = [e.position for e in solution.estimates.values() if e.status == "located"]
        outside += (shapely.distance(scenario.area.free, shapely.points(located)) > 0.05).sum()
    return Score.pooled(scores), outside, (time.process_time() - started) / len(seeds)


@click.command(help=__doc__)
@click.argument("data", required=False, type=Path)
@click.option("--fields", default=20, show_default=True)
@click.option("--first-seed", default=2001, show_default=True)
@click.option("--algorithm", default="joint", show_default=True)
@click.option("--only", default="", help="Keep the areas of these names, with commas between.")
@click.option("--set", "changes", multiple=True, help="A scenario value: radio.walls=attenuate.")
def main(data, fields, first_seed, algorithm, only, changes):
    titles = " |  mean  median   >1 m   held >3 radii radius outside  CPU s"
    click.echo(f"{'':12} | {'without the map':58} | with it\n{'':12}{titles * 2} | ratio")
    overrides = {key: yaml.safe_load(value) for key, value in (c.split("=") for c in changes)}
    for name, load in scenarios(data and data.absolute(), overrides).items():
        if only and name not in only.split(","):
            continue
        scenario, means, row = load(), [], f"{name:12}"
        for area in (None, scenario.area):
            seeds = range(first_seed, first_seed + fields)
            score, outside, seconds = measure(scenario, seeds, algorithm, area)
            means.append(score.mean_error)
            row += (
                f" |{score.mean_error:6.3f}{score.median_error:8.3f}"
                f"{np.mean(score.errors > 1):7.1%}"
                f"{score.coverage:7.1%}{np.mean(score.errors > 3 * score.radii):9.1%}"
                f"{score.median_radius / score.median_error:7.1f}{outside:8}{seconds:7.1f}"
            )
        click.echo(f"{row} | {means[1] / means[0]:5.2f}")


if __name__ == "__main__":
    main()
