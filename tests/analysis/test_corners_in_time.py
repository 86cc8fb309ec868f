"""Laws and averages at the corners that random models seldom reach, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import ugf


def alone(group, **more):
    return ugf.System(components={"a": group}, structure="a", **more)


def test_the_far_end_of_a_long_chain_keeps_its_digits_at_an_early_time():
    levels = list(range(31))
    wear = {"levels": levels, "transitions": [[level, level - 1, 1] for level in levels[1:]], "initial": 30}
    result = ugf.evaluate(alone({"markov": wear}, time=0.5))
    assert result.unreliability == approx(stats.gamma.cdf(0.5, 30), rel=1e-10, abs=0)


def test_passing_over_a_dead_spare_takes_one_more_switch_over():
    options = [
        {"name": name, "reliability": chance} for name, chance in {"x": 0.5, "dead": 0, "y": 0.25}.items()
    ]
    system = alone({"options": options, "mixing": True, "units": 3, "redundancy": "cold", "switch": 0.9})
    # The first unit fails at the rate ln 2, and the last at twice that, over a time of 1.
    last_takes_over = 0.5 - 0.25
    result = ugf.evaluate(system, {"a": {"x": 1, "dead": 1, "y": 1}})
    assert result.reliability == approx(0.5 + 0.9**2 * last_takes_over)


def test_a_formula_at_the_moment_of_the_first_test_has_the_unit_renewed():
    system = alone({"failure_rate": 0.1, "test_interval": 4, "first_test": 3}, time=3)
    assert ugf.formula(system, symbols=()) == 1
    assert ugf.evaluate(system).reliability == 1


class FixedLife:
    def __init__(self, length):
        self.length = length

    def sf(self, time):
        return np.asarray(time < self.length, float)


@pytest.mark.parametrize("length", [0.001, 0.3, 0.49, 0.52, 0.999])
def test_an_average_finds_a_sudden_end_wherever_it_falls(length):
    assert ugf.time_average(alone({"life": FixedLife(length)}), 1).reliability == approx(length, rel=1e-9)
