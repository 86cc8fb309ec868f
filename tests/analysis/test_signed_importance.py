"""Importance under an operator by which a higher level can give a lower one."""

import oracle
from pytest import approx
from random_specs import DISTANCE

import ugf


def test_a_level_that_does_harm_has_a_negative_importance():
    components = {"a": {"states": {1: 0.2, 2: 0.3, 4: 0.5}}, "b": {"states": {3: 0.1, 5: 0.6, 8: 0.3}}}
    spec = {"components": components, "structure": {DISTANCE: ["a", "b"]}, "demand": 3}

    def given(name, level):
        return oracle.evaluate(spec | {"components": components | {name: {"states": {level: 1}}}})

    for index in ("reliability", "mean"):
        found = ugf.importance(ugf.System(**spec), of=index)
        assert found["a"].birnbaum < 0
        for name, unit in components.items():
            span = given(name, max(unit["states"]))[index] - given(name, min(unit["states"]))[index]
            assert found[name].birnbaum == approx(float(span))
