"""The intervals of approximate results: pruning brackets the truth, and sampling has its confidence."""

import math
import random

import oracle
import pytest
from pytest import approx
from scipy import stats

import ugf


def tangled_tree(generator):
    """Gates that share their inputs, with negations far below the top."""
    components = {f"e{at}": {"unreliability": generator.choice([0.02, 0.1, 0.3, 0.8])} for at in range(7)}
    gates = {f"not {name}": {"not": name} for name in generator.sample(list(components), 4)}
    for at in range(8):
        gates[f"g{at}"] = {generator.choice(["and", "or"]): generator.sample([*components, *gates], 3)}
    gates["top"] = {"at_least": {"k": 3, "of": [f"g{at}" for at in range(2, 8)]}}
    return {"components": components, "fault_tree": {"top": "top", "gates": gates}}


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")  # some gates lead nowhere
@pytest.mark.usefixtures("low_thresholds")
@pytest.mark.parametrize("seed", range(10))
def test_pruning_a_tree_with_negations_brackets_the_truth(seed):
    spec = tangled_tree(random.Random(seed))
    truth = float(oracle.evaluate(spec)["reliability"])
    for prune in (0.003, 0.03, 0.1):
        with ugf.size_limits(memory=2_000_000):  # a small store is quicker to set up
            intervals = ugf.evaluate(ugf.System(**spec), prune=prune).approximation.intervals
        for (low, high), value in (
            (intervals["reliability"], truth),
            (intervals["unreliability"], 1 - truth),
        ):
            assert low - 1e-12 <= value <= high + 1e-12


@pytest.mark.parametrize("confidence", [0.8, 0.99])
@pytest.mark.parametrize("reliability", [0.3, 0.98, 1])
def test_a_sampled_probability_has_the_exact_two_sided_interval(reliability, confidence):
    system = ugf.System(components={"a": {"reliability": reliability}}, structure="a")
    result = ugf.evaluate(system, samples=400, confidence=confidence)
    for index in ("reliability", "unreliability"):
        expected = stats.binomtest(round(400 * getattr(result, index)), 400).proportion_ci(confidence)
        assert result.approximation.intervals[index] == approx(tuple(expected), rel=1e-8)


def test_a_sampled_mean_has_the_normal_interval_of_its_draws():
    system = ugf.System(components={"a": {"states": {0: 0.2, 3: 0.3, 10: 0.5}}}, structure="a")
    result = ugf.evaluate(system, samples=50, confidence=0.9)
    draws = [level for level, share in result.distribution for _ in range(round(50 * share))]
    expected = stats.norm.interval(0.9, math.fsum(draws) / 50, stats.sem(draws))
    assert result.approximation.intervals["mean"] == approx(expected)
