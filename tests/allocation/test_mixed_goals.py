"""Goals, totals that depend on the count, and composed resources, all in one problem."""

import itertools

import pytest
from hypothesis import given, settings
from random_specs import generators

import ugf

GOALS = [
    (
        {"minimize": "cost", "prices": {"unserved": 0.05}},
        lambda each: each.resources["cost"] + 0.05 * each.unserved,
    ),
    ({"minimize": "unserved"}, lambda each: each.unserved),
    ({"minimize": "cost", "of": "loss_time", "target": 40}, lambda each: each.resources["cost"]),
    ({"minimize": "units", "of": "loss_time", "target": 40}, lambda each: each.resources["units"]),
]


@pytest.mark.parametrize(("goal", "objective"), GOALS)
@settings(max_examples=4)
@given(generators)
def test_the_optimum_is_the_best_of_all_designs(goal, objective, generator):
    components = {
        name: {
            "reliability": generator.choice([0.7, 0.9]),
            "capacity": generator.choice([30, 50]),
            "lifetime": generator.choice([3, 8]) if name != "c" else 9,
            "cost": {"total": f"{generator.randint(2, 6)} * units ^ 0.8"},
            "units": {"min": int(name == "c"), "max": 3},
        }
        for name in "abc"
    }
    components["a"]["lifetime"] = 6
    system = ugf.System(
        quantity="capacity",
        resources=["lifetime"],
        components=components,
        structure=ugf.series(ugf.parallel("a", "b"), "c"),
        demand={60: 50, 30: 50},
        goal=goal | {"limits": {"lifetime": 5, "cost": 30}},
    )
    counts = itertools.product(range(4), range(4), range(1, 4))
    designs = [ugf.evaluate(system, dict(zip("abc", each, strict=True))) for each in counts]
    allowed = [
        each
        for each in designs
        if each.resources["lifetime"] >= 5 and each.resources["cost"] <= 30
        if each.loss_time <= goal.get("target", 100)
    ]
    best = ugf.optimize(system)
    assert best.optimal
    assert objective(best) == pytest.approx(min(map(objective, allowed)))
