"""An average over time finds what is brief, wherever it lies."""

import math

import pytest

import ugf

TIME = {"system-mission-time": []}


def one_of_two(first, second):
    return ugf.System(
        components={"a": first, "b": second}, fault_tree={"gates": {"top": {"xor": ["a", "b"]}}}
    )


@pytest.mark.parametrize("until", [1e3, 1e5, 1e9, 1e13])
def test_a_spell_at_the_start(until):
    # From the first failure to the second is one mean life.
    found = ugf.time_average(one_of_two({"mttf": 1}, {"mttf": 1}), until)
    assert found.unreliability == pytest.approx(1 / until, rel=1e-8, abs=0)


def test_a_spell_inside_one_law():
    rise_and_fall = {"open_psa": {"mul": [TIME, {"exp": [{"neg": [TIME]}]}]}}
    found = ugf.time_average(ugf.System(components={"a": rise_and_fall}, structure="a"), 1e7)
    assert found.unreliability == pytest.approx(1e-7, rel=1e-8, abs=0)


@pytest.mark.parametrize("start", [3e4, 4.9e4, 7.7e4])
def test_a_late_spell_between_two_lives(start):
    life = {"weibull": {"shape": 1, "scale": 1, "location": start}}
    assert ugf.time_average(one_of_two(life, life), 1e5).unreliability == pytest.approx(1e-5, rel=1e-8)


@pytest.mark.parametrize("scale", [44, 47, 49.5, 52, 56])
def test_a_step_near_the_middle(scale):
    system = ugf.System(components={"a": {"weibull": {"shape": 2000, "scale": scale}}}, structure="a")
    mean_life = scale * math.gamma(1 + 1 / 2000)
    assert ugf.time_average(system, 100).reliability == pytest.approx(mean_life / 100, rel=1e-9)
