"""The first failure of systems whose units may be down from the start, against a chain of every unit."""

import random

import pytest
from pytest import approx
from timed_oracle import World

import ugf


def repaired(generator, **more):
    return {"failure_rate": generator.uniform(0.05, 0.3), "repair_rate": generator.uniform(0.5, 2), **more}


def doubtful_group(generator):
    """Several like units that are each settled at the start, in a vote with repaired ones."""
    valves = {"reliability": generator.choice([0.4, 0.7]), "units": 3, "needs": generator.randint(1, 3)}
    components = {"valves": valves, "seal": {"reliability": 0.8}, "pump": repaired(generator)}
    return {"components": components, "structure": ugf.k_of_n(2, *components)}


def doubtful_levels(generator):
    """Like units of three levels, and a chain that starts below its best."""
    transitions = [[2, 1, 0.3], [1, 0, 0.2], [0, 1, 1], [1, 2, generator.uniform(0.5, 2)]]
    components = {
        "wells": {"states": {0: 0.3, 1: 0.5, 2: 0.2}, "units": 2},
        "mill": {
            "markov": {"levels": [0, 1, 2], "transitions": transitions, "initial": generator.randint(0, 1)}
        },
        "pumps": repaired(generator, capacity=1, units=2),
    }
    return {"components": components, "structure": ugf.parallel(*components), "demand": 5}


def many_unlike_units(generator):
    """Too many states for the methods that suit small chains."""
    components = {f"u{at}": repaired(generator, capacity=1) for at in range(8)}
    components["reserve"] = {"reliability": generator.choice([0.5, 0.8]), "capacity": 5}
    return {"components": components, "structure": ugf.parallel(*components), "demand": 9}


def two_modules(generator):
    """Each module in series may be down from the start."""
    components = {name: {"reliability": 0.7} for name in "abde"} | {
        name: repaired(generator) for name in "cf"
    }
    return {"components": components, "structure": ugf.series(ugf.k_of_n(2, *"abc"), ugf.k_of_n(2, *"def"))}


SPECS = [doubtful_group, doubtful_levels, many_unlike_units, two_modules]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("make", SPECS)
def test_the_first_failure_counts_a_failed_start(make, seed):
    spec = make(random.Random(seed))
    system, world = ugf.System(**spec), World(spec)
    assert world.mission(0) < 0.99
    for time in (0, 0.3, 20):
        mission = ugf.mission_reliability(system, time)
        assert mission.reliability == approx(world.mission(time), rel=1e-9)
        assert mission.unreliability == approx(1 - world.mission(time), rel=1e-9)
    assert ugf.mean_time_to_failure(system) == approx(world.mean_life(), rel=1e-9)


@pytest.mark.parametrize("make", SPECS)
def test_the_bound_counts_a_failed_start(make):
    spec = make(random.Random(0))
    system, world = ugf.System(**spec), World(spec)
    for time in (0, 0.05):
        truth = 1 - world.mission(time)
        assert truth - 1e-12 <= ugf.mission_reliability(system, time, bound=True).unreliability < 1.01 * truth
