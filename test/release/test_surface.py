"""Programs written against a release keep working: nothing that it offered is gone or has moved.

Each folder here is one release, and was made by it. v1 is commit 2438235. Never edit one.
"""

import json
from pathlib import Path

import pytest
import surface

import multihop

RELEASE = Path(__file__).with_name("v1")
RECORD = json.loads((RELEASE / "surface.json").read_text())


@pytest.mark.parametrize("part", surface.PARTS)
def test_nothing_that_was_released_is_lost(part):
    assert RECORD[part]
    assert surface.losses(RECORD[part], surface.PARTS[part]()) == []


@pytest.mark.parametrize(
    ("function", "is_lost"),
    [
        (lambda a, b=1: None, False),
        (lambda a, b=1, c=2: None, False),
        (lambda a, c=2, b=1: None, True),
        (lambda a, b=2: None, True),
        (lambda a, *, b=1: None, True),
        (lambda a, b=1, *, c: None, True),
        (lambda a: None, True),
    ],
)
def test_only_a_new_optional_argument_at_the_end_is_no_loss(function, is_lost):
    old, new = ({"arguments": surface.arguments(f)} for f in (lambda a, b=1: None, function))
    assert bool(surface.losses(old, new)) == is_lost


def assert_draws(scenario, expected):
    for seed, old in zip(surface.SEEDS, expected, strict=True):
        new = surface.fingerprint(multihop.generate(scenario, seed))
        assert new["graph"] == old["graph"]
        assert new["sums"] == pytest.approx(old["sums"], abs=1e-6)
        assert new["hardware"] == pytest.approx(old["hardware"])


@pytest.mark.parametrize("name", RECORD["built-in"])
def test_a_built_in_name_draws_the_same_field(name):
    assert_draws(name, RECORD["built-in"][name])


@pytest.mark.parametrize(
    ("folder", "name"), [(f, name) for f in ("built-in", "scenarios") for name in RECORD[f]]
)
def test_an_old_scenario_file_draws_the_same_field(folder, name):
    assert_draws(RELEASE / folder / f"{name}.yaml", RECORD[folder][name])
