"""An effectiveness given as a table of states."""

import itertools
import math
import random

import pytest
import sympy
from pytest import approx

import ugf

PARTS = {
    "a": {"states": {0: 0.2, 0.1: 0.3, 0.2: 0.5}, "cost": 2, "units": {"max": 2}},
    "b": {"reliability": 0.7, "capacity": 1, "cost": 3, "units": {"max": 2}},
}
TWO = {"a": {"reliability": "p"}, "b": {"reliability": 0.5}}


def worth_by_enumeration(worths, counts):
    units = [PARTS["a"]["states"].items()] * counts["a"] + [((0, 0.3), (1, 0.7))] * counts["b"]
    total = 0
    for state in itertools.product(*units):
        levels, chances = zip(*state, strict=True)
        key = round(sum(levels[: counts["a"]]), 9), sum(levels[counts["a"] :])
        total += math.prod(chances) * worths.get(key, 0.25)
    return total


@pytest.mark.parametrize(("seed", "ending"), [(0, "yaml"), (1, "json"), (2, "toml")])
def test_a_table_agrees_with_enumeration(seed, ending):
    draw = random.Random(seed)
    states = draw.sample(list(itertools.product([0, 0.1, 0.2, 0.3, 0.4], range(3))), 12)
    worths = {state: draw.randint(-9, 30) / 10 for state in states}
    table = {"of": ["a", "b"], "states": [[*state, worths[state]] for state in states], "otherwise": 0.25}
    ugf.dump(ugf.System(components=PARTS, effectiveness=table), f"table.{ending}")
    system = ugf.load(f"table.{ending}")
    found = []
    for counts in ({"a": a, "b": b} for a in (1, 2) for b in (1, 2)):
        found.append(worth_by_enumeration(worths, counts))
        assert ugf.evaluate(system, counts).effectiveness == approx(found[-1])
        assert float(ugf.formula(system, counts)) == approx(found[-1])
    assert ugf.optimize(system, maximize="effectiveness", limits={"cost": 8}).effectiveness == approx(
        max(found[:3])
    )


def test_worths_may_be_parameters():
    table = {"of": ["a", "b"], "states": [[1, 1, 1], [1, 0, "w"], [0, 1, "1/3"], [0, 0, 0]]}
    system = ugf.System(components=TWO, effectiveness=table, parameters={"p": 0.9, "w": 0.6})
    p, w = sympy.symbols("p w")
    assert sympy.expand(ugf.formula(system) - (p + p * w + (1 - p) / 3) / 2) == 0
    assert ugf.derivative(system, "w") == approx(0.45)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"of": ["a", "b"], "states": [[1, 1, 1]]}, "effectiveness: .*no row.*`otherwise`"),
        ({"of": ["a", "b"], "states": [[1, 1]]}, r"states\[0\]: write a row as \[a, b, worth\]"),
        ({"of": ["a", "b"], "states": [[1, 1, 1], [1, 1, 2]]}, r"states\[1\]: .*already"),
        ({"of": ["a", "c"], "states": [[1, 1, 1]]}, r"of\[1\]: there is no component 'c'"),
    ],
)
@pytest.mark.parametrize("call", [ugf.evaluate, ugf.formula])
def test_a_faulty_table_is_located(table, message, call):
    with pytest.raises(ugf.SpecError, match=message):
        call(ugf.System(components=TWO, effectiveness=table, parameters={"p": 0.9}))
