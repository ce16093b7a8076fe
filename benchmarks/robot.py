"""The robot's accuracy beside its targets: in several worlds without ROS, and once on ROS 2.

Every field has 0.1 m of range noise and 10% anchors, and is located by the algorithm first.
"""

import argparse
import re
import statistics
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import multihop
from multihop.evaluation.robot.score import Scorecard, errors
from multihop.evaluation.robot.trial import trial
from multihop.io.scenarios.files import load_scenario
from multihop.io.scenarios.robot import read_mission
from multihop.tracking.status import State

TARGETS = {"position_rmse": 0.25, "heading_rmse": 5.0, "coverage": 0.9, "rate": 10.0}
OWN_TOUR = {"robot.waypoints": None}
OPEN = {**OWN_TOUR, "nodes": 100, "anchors": {"count": 10}, "radio.range": 10}
WORLDS = {
    "building": {},
    "building, into the rooms": OWN_TOUR,
    "building, random anchors": {"anchors.placement": "random"},
    "building, walls lengthen ranges": {"radio.walls": "attenuate"},
    "building, 20% wild ranges": {"robot.outliers": 0.2},
    "open square, 40 m": {**OPEN, "area": {"shape": "square", "size": 40}},
    "C, 45 m": {**OPEN, "area": {"shape": "c", "size": 45}},
}
MAPS = ("map_nav2/depot.yaml", "map_nav2/warehouse.yaml", "map_nav2/tb3_sandbox.yaml")
GAZEBO_WORLDS = ("sdf_turtlebot3/worlds/turtlebot3_house.world",)
KIDNAP_AT = 15.0


def data_worlds(folder):
    """Other people's maps and worlds, with a radio range that suits their walls."""
    areas = [("map", name) for name in MAPS] + [("world", name) for name in GAZEBO_WORLDS]
    common = {**OWN_TOUR, "radio": {}, "connected": False}
    return {Path(name).stem: {**common, "area": {key: str(folder / name)}} for key, name in areas}


def drive(field, solution, distance):
    """The robot's figures over a distance."""
    card = Scorecard()
    for moment in trial(field, solution, read_mission(field)):
        card.hear_truth(moment.time, moment.truth)
        if moment.belief:
            card.hear_pose(moment.time, moment.belief)
        if card.distance >= distance:
            return card.figures or {"position_rmse": 99.0, "heading_rmse": 180.0, "coverage": 0.0}
    raise AssertionError("a trial is endless")


def recovery_time(field, solution):
    """Seconds from a kidnapping until the robot is tracked within 0.5 m and 10 degrees again."""
    for moment in trial(field, solution, replace(read_mission(field), kidnap_at=KIDNAP_AT)):
        since = moment.time - KIDNAP_AT
        if since > 60:
            return float("inf")
        if since > 0 and moment.state == State.TRACKING:
            position, heading, _ = errors(moment.belief, moment.truth)
            if position < 0.5**2 and heading < 0.1745**2:
                return since
    raise AssertionError("a trial is endless")


def meets_targets(figures):
    return all(figures[name] <= TARGETS[name] for name in ("position_rmse", "heading_rmse")) and (
        figures["coverage"] >= TARGETS["coverage"]
    )


def measure(name, overrides, options, solutions):
    scenario, runs, sensors, recoveries = load_scenario("robot", overrides), [], [], []
    for seed in range(1, options.seeds + 1):
        field = multihop.generate(scenario, seed)
        static = (seed, repr({k: v for k, v in overrides.items() if not k.startswith("robot.")}))
        if static not in solutions:
            solutions[static] = multihop.locate(field, options.algorithm)
        solution = solutions[static]
        sensors.append(multihop.score(solution, field.truth))
        runs.append(drive(field, solution, options.distance))
        recoveries.append(recovery_time(field, solution))
    position, heading, coverage = ([run[key] for run in runs] for key in list(TARGETS)[:3])
    print(
        f"| {name} | {statistics.mean(each.mean_error for each in sensors):.2f}, "
        f"{statistics.mean(each.coverage for each in sensors):.0%} "
        f"| {statistics.mean(position):.3f} ({max(position):.3f}) "
        f"| {statistics.mean(heading):.1f} ({max(heading):.1f}) "
        f"| {statistics.mean(coverage):.0%} ({min(coverage):.0%}) "
        f"| {statistics.median(recoveries):.1f} "
        f"| {sum(map(meets_targets, runs))} of {len(runs)} |",
        flush=True,
    )


def on_ros(options):
    command = [sys.executable, "-m", "multihop", "field", "robot", "--once"]
    command += ["--algorithm", options.algorithm, "--set", f"robot.distance={options.distance}"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    score = re.search(r"^robot: (.*)", result.stderr, re.MULTILINE)
    print(f"\nOn ROS 2 (target: {TARGETS['rate']:g} Hz): {score[1] if score else result.stderr}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="a folder with " + ", ".join(MAPS))
    parser.add_argument("--algorithm", default="coop")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--distance", type=float, default=68.0, help="metres; 68 is one lap")
    parser.add_argument("--only", default="", help="the worlds whose name matches this pattern")
    parser.add_argument("--no-ros", action="store_true")
    options = parser.parse_args()
    print(f"{options.algorithm}, {options.seeds} seeds: the mean, and in brackets the worst\n")
    print(
        "| World | Sensors: mean error in m, within radius | Position RMSE, m | Heading RMSE, ° "
        "| In the 95% ellipse | Recovery, s | Runs on target |\n|---|---|---|---|---|---|---|\n"
        "| Target | | {position_rmse} | {heading_rmse:g} | {coverage:.0%} | | |".format(**TARGETS)
    )
    worlds = {**WORLDS, **(data_worlds(options.data.absolute()) if options.data else {})}
    solutions = {}
    for name, overrides in worlds.items():
        if re.search(options.only, name):
            measure(name, overrides, options, solutions)
    if not options.no_ros:
        on_ros(options)


if __name__ == "__main__":
    main()
