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
from plan import maze

import multihop
from multihop import Hardware, Score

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


def scenarios(data, overrides):
    """By name."""
    areas = {"building": {"world": "building"}}
    areas |= {name: {key: str(data / file)} for name, (key, file) in FILES.items() if data}
    found = {
        name: lambda area=area: multihop.load_scenario({**FIELD, "area": area}, overrides)
        for name, area in areas.items()
    }
    walled = {**maze(), **FIELD, "radio": {"range": 8, "walls": "block"}}
    found["maze"] = lambda: multihop.load_scenario(walled, overrides)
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
