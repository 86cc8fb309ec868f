"""Indices that follow the least level of a series, against enumeration of designs and of units' states."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

import ugf
from ugf.algebra.pareto import nondominated
from ugf.allocation import solver

DEMAND = {9: 2, 5: 3}
WORTHS = {
    "mean": lambda level: level,
    "unserved": lambda level: sum(hours * max(0, load - level) for load, hours in DEMAND.items()),
    "sqrt(system)": math.sqrt,
    "system ^ 2 + 1": lambda level: level**2 + 1,
    "min(system / 8, 1)": lambda level: min(level / 8, 1),
    "min(system, 7) - 7": lambda level: min(level, 7) - 7,
    "system - 4": lambda level: level - 4,
    "abs(system - 4)": lambda level: abs(level - 4),
    "system + s0": None,
}


def random_stages(generator):
    step = generator.choice([1, 0.25])
    return {
        f"s{stage}": [
            {
                "name": f"t{option}",
                "reliability": generator.choice([0.6, 0.9, 0.999]),
                "capacity": step * generator.randint(int(2 / step), int(7 / step)),
                "cost": generator.randint(8, 16) / 4,
                "weight": generator.randint(1, 4),
            }
            for option in range(2)
        ]
        for stage in range(3)
    }


def fillings(options, most_cost):
    """The cost, weight and distribution of each way to fill a stage."""
    for size in range(1, int(most_cost // 2) + 1):
        for units in itertools.combinations_with_replacement(options, size):
            if (cost := sum(unit["cost"] for unit in units)) > most_cost:
                continue
            chances = Counter()
            states = [
                [(unit["capacity"], unit["reliability"]), (0, 1 - unit["reliability"])] for unit in units
            ]
            for state in itertools.product(*states):
                chances[sum(level for level, _ in state)] += math.prod(chance for _, chance in state)
            yield cost, sum(unit["weight"] for unit in units), chances


def every_design(stages, worth, most_cost):
    """Rows of cost, weight and index."""
    rows = []
    for design in itertools.product(*(fillings(options, most_cost - 4) for options in stages.values())):
        costs, weights, distributions = zip(*design, strict=True)
        if sum(costs) <= most_cost:
            value = 0
            for state in itertools.product(*(each.items() for each in distributions)):
                levels, chances = zip(*state, strict=True)
                value += math.prod(chances) * (worth(min(levels)) if worth else min(levels) + levels[0])
            rows.append((sum(costs), sum(weights), value))
    return np.array(rows)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", WORTHS)
def test_budgets_and_targets_match_enumeration(name, seed, monkeypatch):
    monkeypatch.setattr(solver, "_FIRST_ROWS", dict.fromkeys(solver._FIRST_ROWS, 2))  # so stand-ins count
    stages = random_stages(random.Random(f"{name} {seed}"))
    index = name if name in ("mean", "unserved") else "effectiveness"
    system = ugf.System(
        components={
            key: {"options": options, "units": {}, "mixing": True} for key, options in stages.items()
        },
        structure={"series": list(stages)},
        demand=DEMAND,
        **({"effectiveness": name} if index == "effectiveness" else {}),
    )
    sign, goal = (-1, {"minimize": index}) if index == "unserved" else (1, {"maximize": index})
    costs, weights, values = every_design(stages, WORTHS[name], 18).T

    def reached(design):
        return design.unserved if index == "unserved" else design.indices[index]

    for weight in (math.inf, float(np.median(weights))):
        best = ugf.optimize(system, limits={"cost": 18, "weight": weight}, **goal)
        assert best.optimal
        assert sign * reached(best) == pytest.approx((sign * values[weights <= weight]).max(), rel=1e-9)

    target = float(np.quantile(values, 0.5 + 0.4 * sign)) - sign * 1e-7
    limits = {"cost": 18} if name == "abs(system - 4)" else {}
    cheapest = ugf.optimize(system, minimize="cost", target=target, of=index, limits=limits)
    assert cheapest.resources["cost"] == costs[sign * values >= sign * target].min()


def test_dominance_over_many_levels_matches_a_comparison_of_all_pairs():
    generator = np.random.default_rng(1)
    losses = generator.integers(0, 3, (120, 1)) + (generator.random((120, 50)) < 0.05) * 3.0
    holds = (losses[:, None] <= losses[None, :]).all(axis=2)  # (rival, row)
    beats = holds & (~holds.T | np.triu(np.ones_like(holds), 1))  # of equal rows, the first stays
    assert nondominated(losses).tolist() == np.flatnonzero(~beats.any(axis=0)).tolist()
