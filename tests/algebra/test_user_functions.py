"""A user's function means what it means for one state, whatever it would do with arrays."""

import itertools
import math

import numpy as np
import pytest

import ugf

OF_TWO_LEVELS = {
    "tests added": lambda a, b: (a > 0) + (b > 0),
    "a list summed": lambda a, b: np.sum([a, b]) * (a >= 0),
    "a list's maximum": lambda a, b: a / (1 + np.max([a, b])),
    "any of a list": lambda a, b: np.any([a > 8, b > 8]) * a,
    "a list sorted": lambda a, b: np.sort([a, b])[0],
    "a branch": lambda a, b: a if a > b else 2 * b,
    "plain numbers alone": math.hypot,
    "arrays and numbers alike": lambda a, b: np.where(a > b, a, 0),
}


def uniform(count):
    return dict.fromkeys(range(count), 1 / count)


def mean_of(function, count):
    return np.mean([function(float(a), float(b)) for a, b in itertools.product(range(count), repeat=2)])


@pytest.mark.parametrize("count", [2, 30])
@pytest.mark.parametrize("function", OF_TWO_LEVELS.values(), ids=OF_TWO_LEVELS)
def test_every_place_that_takes_a_function_agrees_with_single_calls(function, count):
    expected = pytest.approx(mean_of(function, count))
    unit = ugf.UFunction(uniform(count))
    assert unit.compose(unit, function).mean() == expected

    parts = {name: {"states": uniform(count)} for name in "ab"}
    assert (
        ugf.evaluate(ugf.System(components=parts, structure=ugf.combine(function, "a", "b"))).mean == expected
    )

    system = ugf.System(components=parts, effectiveness=lambda state: function(state["a"], state["b"]))
    assert ugf.evaluate(system).effectiveness == expected
    assert ugf.optimize(system).effectiveness == expected
    low, high = ugf.evaluate(system, samples=2000, confidence=0.9999).approximation.intervals["effectiveness"]
    assert low <= mean_of(function, count) <= high

    ugf.register(ugf.Index("own", lambda level, demand: function(level, count - 1 - level)))
    one = ugf.System(components={"a": parts["a"]}, structure="a")
    mirrored = np.mean([function(float(a), float(count - 1 - a)) for a in range(count)])
    assert ugf.evaluate(one).indices["own"] == pytest.approx(mirrored)


def test_tests_that_add_up_in_one_state_of_thousands():
    names = [f"c{number}" for number in range(14)]

    def bonus(state):
        rare = math.prod(state[name] == number % 2 for number, name in enumerate(names))
        return (state["c1"] > 0) + (rare > 0)

    system = ugf.System(components={name: {"reliability": 0.5} for name in names}, effectiveness=bonus)
    assert ugf.evaluate(system).effectiveness == 0.5 + 0.5**14


def test_functions_that_rely_on_numpy_keep_their_meaning():
    unit = ugf.UFunction({0: 0.5, 2: 0.5})
    assert list(unit.compose(unit, lambda x, y: 1 / (1 / x + 1 / y))) == [(0, 0.75), (1, 0.25)]
    assert unit.compose(unit, lambda x, y: np.stack([x, y]).max(axis=0)).mean() == 1.5
    ugf.register(ugf.Index("served", lambda levels, demand: levels * demand.met(levels)))
    ugf.register(ugf.Index("ranked", lambda levels, demand: np.arange(len(levels))))
    system = ugf.System(components={"a": {"states": {1: 0.5, 4: 0.5}}}, structure="a", demand=2)
    assert ugf.evaluate(system).indices["served"] == 2
    assert ugf.formula(system, of="served") == 2
    assert ugf.evaluate(system).indices["ranked"] == 0.5
