"""The searches on problems that lean on their bounds, with every threshold low, against all designs."""

import itertools
import random
from functools import reduce

import numpy as np
import oracle
import pytest
from pytest import approx
from timed_oracle import World

import ugf

pytestmark = pytest.mark.usefixtures("low_thresholds")

RESOURCES = ("cost", "weight")
BRIDGE = ugf.paths(["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
CYCLE = (np.arange(4, 8)[:, None] + (_NODES + 1) / 2).ravel(), np.tile(_WEIGHTS, 4) / 8


def groups(generator, names, unit, most=3, options="xy"):
    """Costs have no coarse common step, so that grids must round them."""

    def option(name):
        return {"name": name, "cost": generator.randint(100, 400) / 100, "weight": generator.randint(1, 5)}

    return {
        name: {
            "options": [option(own) | unit(generator) for own in options],
            "units": {"max": most},
            "mixing": True,
        }
        for name in names
    }


def binary(generator):
    return {"reliability": generator.randint(40, 95) / 100}


def sized(generator):
    return binary(generator) | {"capacity": generator.randint(1, 4)}


def inspected(generator):
    """Risks are large and the tests staggered, so that the designs' curves cross."""
    interval = generator.choice([2, 4, 4])
    rate = generator.uniform(0.6, 2) / interval
    return {"failure_rate": rate, "test_interval": interval, "first_test": generator.randrange(interval)}


# For each: the index, the names, a unit, the most units in a group, and the rest of the spec.
SERIES = {"structure": {"series": list("abcd")}}
TRAINS = {"structure": ugf.series(*(ugf.parallel(ugf.series(fed, "e"), own) for fed, own in ("ab", "cd")))}
PROBLEMS = {
    "series": ("reliability", "abcde", binary, 3, {"structure": {"series": list("abcde")}}),
    "bridge": ("reliability", "abcde", binary, 3, {"structure": BRIDGE}),
    "vote": ("reliability", "abcdef", binary, 2, {"structure": ugf.k_of_n(4, *"abcdef")}),
    "mean": ("mean", "abcd", sized, 3, SERIES),
    "shortfall": ("shortfall", "abcd", sized, 3, SERIES | {"demand": {6: 1, 3: 2}}),
    "load curve": ("reliability", "abcd", sized, 3, SERIES | {"demand": [2, 3, 3, 5, 6]}),
    "shared supply": (
        "shortfall",
        "abcd",
        sized,
        2,
        {"structure": ugf.series("d", ugf.parallel(ugf.series("a", "b"), ugf.series("a", "c"))), "demand": 5},
    ),
    "proof tests": ("reliability", "abcd", inspected, 2, SERIES),
    "tested diverse": (
        "reliability",
        "abcd",
        inspected,
        2,
        {"structure": ugf.series("d", ugf.parallel(ugf.series("a", "b"), "c"))},
    ),
    "tested vote": ("reliability", "abcd", inspected, 2, {"structure": ugf.k_of_n(3, *"abcd")}),
    "tested trains": ("reliability", "abcde", inspected, 1, TRAINS),
    "trains": ("reliability", "abcde", sized, 1, TRAINS | {"demand": [1, 2, 2, 4]}),
    "mean of trains": ("mean", "abcde", sized, 1, TRAINS),
    "binary trains": ("reliability", "abcde", binary, 2, TRAINS),
}


def worth(spec, index, level):
    """What a level adds to the index, with a loss counted as negative."""
    if index == "shortfall":
        return -oracle.shortfall(spec, level)
    return level if index == "mean" else oracle.success(spec, level)


def fillings(name, group, times):
    """A group's levels, and for each way to fill it the uses and the (times, levels) of chances."""
    alone = {"components": {name: group}, "structure": name}
    designs = [{name: counts} for counts in oracle.group_designs(name, group, None)]
    worlds = [World(alone, design) for design in designs]
    levels = sorted({level for world in worlds for level in world.levels()})
    chances = [
        np.array([world.at(time) for time in times]) @ np.equal.outer(world.levels(), levels)
        for world in worlds
    ]
    uses = [[float(oracle.resources(alone, design)[key]) for key in RESOURCES] for design in designs]
    return levels, np.array(uses), np.array(chances)


def every_design(spec, index):
    """Each design's cost, weight and worth."""
    times, weights = CYCLE if "test_interval" in str(spec) else ([0], [1])
    components = spec["components"]
    levels, uses, chances = zip(*(fillings(*group, times) for group in components.items()), strict=True)
    states = (dict(zip(components, state, strict=True)) for state in itertools.product(*levels))
    worths = np.array([float(worth(spec, index, oracle.system_level(spec, state))) for state in states])
    values = 0
    for moment, weight in enumerate(weights):
        table = worths.reshape([len(own) for own in levels])
        for own in chances:  # each step turns the first group's levels into its designs, on the last axis
            table = np.tensordot(table, own[:, moment], (0, 1))
        values += weight * table.ravel()
    totals = [reduce(np.add.outer, (own[:, column] for own in uses)).ravel().round(2) for column in range(2)]
    return *totals, values


def problem(kind, seed):
    index, names, unit, most, rest = PROBLEMS[kind]
    spec = {"components": groups(random.Random(f"{kind} {seed}"), names, unit, most), **rest}
    sign, goal = (-1, {"minimize": index}) if index == "shortfall" else (1, {"maximize": index})
    return ugf.System(**spec), index, sign, goal, every_design(spec, index)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", PROBLEMS)
def test_optima_are_the_best_of_all_designs_and_no_bound_on_the_way_passes_them(kind, seed):
    system, index, sign, goal, (costs, weights, values) = problem(kind, seed)
    for share, weight in ((0.1, weights.max()), (0.5, np.quantile(weights, 0.2))):
        limits = {"cost": np.quantile(costs, share), "weight": weight}
        highest, reports = values[(costs <= limits["cost"]) & (weights <= weight)].max(), []
        best = ugf.optimize(system, limits=limits, progress=reports.append, **goal)
        assert best.optimal
        assert sign * best.indices[index] == approx(highest, rel=1e-9)
        assert min(sign * report.bound for report in reports) >= highest - 1e-9

        target, reports = np.quantile(values[weights <= weight], 0.4 + share) - 1e-8, []
        least = costs[(values >= target) & (weights <= weight)].min()
        goal_by_cost = {
            "minimize": "cost",
            "of": index,
            "target": sign * target,
            "limits": {"weight": weight},
        }
        cheapest = ugf.optimize(system, progress=reports.append, **goal_by_cost)
        assert cheapest.optimal
        assert cheapest.resources["cost"] == approx(least)
        assert max(report.bound for report in reports) <= least + 1e-9


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", PROBLEMS)
def test_the_front_holds_every_design_that_no_other_beats(kind, seed):
    system, index, sign, goal, (costs, weights, values) = problem(kind, seed)
    budget = np.median(costs)
    left, expected = np.column_stack([costs, weights, -values])[costs <= budget], []
    left = left[np.lexsort(left.T[::-1])]
    while len(left):
        expected.append(left[0])
        left = left[(left < left[0] - 1e-12).any(axis=1)]
    designs = ugf.front(system, limits={"cost": budget}, **goal)
    found = sorted(
        (*(design.resources[key] for key in RESOURCES), -sign * design.indices[index]) for design in designs
    )
    assert np.array(found) == approx(np.array(expected), rel=1e-9)


@pytest.mark.parametrize("kind", [kind for kind, (index, *_) in PROBLEMS.items() if index != "mean"])
def test_the_least_total_is_that_of_all_designs_and_no_bound_on_the_way_passes_it(kind):
    system, index, _, _, (costs, weights, values) = problem(kind, 0)
    loss, losses = ("shortfall", -values) if index == "shortfall" else ("unreliability", 1 - values)
    price, weight, reports = 2 * np.ptp(costs) / np.ptp(losses), np.median(weights), []
    least = (costs + price * losses)[weights <= weight].min()
    goal = {"minimize": "cost", "prices": {loss: price}, "limits": {"weight": weight}}
    best = ugf.optimize(system, progress=reports.append, **goal)
    assert (best.optimal, best.total) == (True, approx(least, rel=1e-9))
    assert max(report.bound for report in reports) <= least + 1e-9 <= reports[-1].best + 2e-9


@pytest.mark.parametrize("step", [0.1, np.pi], ids=["decimals", "no lattice"])
@pytest.mark.parametrize("index", ["reliability", "shortfall", "mean"])
def test_candidates_that_are_added_to_a_fleet(index, step):
    generator = random.Random(index)

    def unit(generator):
        return binary(generator) | {"capacity": step * generator.randint(5, 40)}

    fleet = {name: unit(generator) | {"cost": 1, "weight": 1} for name in "pqrst"}
    spec = {"components": groups(generator, "ab", unit, 2) | fleet, "structure": {"parallel": [*"abpqrst"]}}
    spec["demand"] = [step * load for load in (70.5, 90.5, 120.5, 150.5)]
    (costs, _, values), sign = every_design(spec, index), -1 if index == "shortfall" else 1
    goal = {"minimize" if sign < 0 else "maximize": index, "limits": {"cost": np.median(costs)}}
    best = ugf.optimize(ugf.System(**spec), **goal)
    assert best.optimal
    assert sign * best.indices[index] == approx(values[costs <= np.median(costs)].max(), rel=1e-9)
    assert ugf.optimize(ugf.System(**spec), method="steepest", **goal).design.keys() == best.design.keys()


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_stopped_search_and_a_stopped_front_have_designs_to_give(kind):
    system, index, sign, goal, (costs, _, values) = problem(kind, 0)
    limits = {"cost": np.median(costs)}
    best = ugf.optimize(system, limits=limits, time_limit=0, **goal)
    highest = values[costs <= limits["cost"]].max()
    assert best.resources["cost"] <= limits["cost"]
    assert sign * (best.indices[index] if best.optimal else best.bound) >= highest - 1e-9
    if "test" in kind:
        assert len(ugf.front(system, limits=limits, time_limit=0, **goal)) > 1
