import json
from collections import Counter

import oracle
import pytest
import random_specs
from agreement import close
from hypothesis import given, settings
from pytest import approx
from random_specs import generators

import ugf

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")


@settings(max_examples=120)
@given(generators)
def test_conditional_indices_agree_with_enumeration(generator):
    spec = generator.choice([random_specs.any_system, random_specs.series_parallel])(generator)
    of, quantity = generator.choice(["reliability", "effectiveness"]), oracle.quantity_of(spec)
    python = generator.random() < 0.3
    spec["effectiveness"] = (
        (lambda s: min(s["system"], 2) + min(s["c0"], 1)) if python else "min(system, 2) + min(c0, 1)"
    )
    totals, chances = Counter(), Counter()
    for levels, chance in oracle.system_states(spec):
        level = oracle.level_of(spec["structure"], levels, quantity)
        value = oracle.success(spec, level) if of == "reliability" else min(level, 2) + min(levels["c0"], 1)
        for key in levels.items():
            totals[key] += chance * value
            chances[key] += chance
    result = ugf.importance(ugf.System(**spec), of=of)
    for (name, level), chance in chances.items():
        [given] = [value for own, value in result[name].conditional if own == approx(float(level))]
        assert given == approx(float(totals[name, level] / chance), abs=1e-12)
    for each in result.values():
        worst, *_, best = (each.conditional * 2)[:: -1 if quantity == "resistance" else 1]
        assert each.birnbaum == approx(best[1] - worst[1], abs=1e-12)


def test_the_measures_of_a_small_system():
    parts = {name: {"unreliability": 0.1} for name in "ABC"}
    measures = ugf.importance(
        ugf.System(components=parts, structure=ugf.series("A", ugf.parallel("B", "C")))
    )["B"]
    assert (measures.birnbaum, measures.improvement_potential) == (close(0.09), close(0.009))
    assert measures.criticality == measures.fussell_vesely == close(9 / 109)
    assert (measures.risk_achievement_worth, measures.risk_reduction_worth) == (close(190 / 109), close(1.09))


def test_an_infinite_worth_is_valid_json():
    parts = {"a": {"reliability": 0.9}, "b": {"reliability": 0.8}}
    result = ugf.importance(ugf.System(components=parts, structure=ugf.parallel("a", "b")))
    assert (
        json.loads(json.dumps(result.to_dict(), allow_nan=False))["components"]["a"]["risk_reduction_worth"]
        == "inf"
    )


def test_a_tiny_importance_beside_a_large_risk_is_precise():
    parts = {"a": {"reliability": 0.5}, "b": {"reliability": 0.5}, "c": {"unreliability": 1e-30}}
    system = ugf.System(components=parts, structure=ugf.series("a", ugf.parallel("b", "c")))
    assert ugf.importance(system)["b"].birnbaum == close(0.5e-30)
