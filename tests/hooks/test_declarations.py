"""What a plugin's law or kind declares lets it do what the built-in ones do."""

import math

import numpy as np
import pytest
from pytest import approx

import ugf
import ugf.toolkit


def repaired(unit):
    failure = 1 / unit.law.duration(above=0)
    return ugf.States((failure / (1 + failure), 1 / (1 + failure)), rates=((0, 1), (failure, 0)), ages=True)


def rayleigh(unit):
    works = math.exp(-((unit.time() / unit.law.duration(above=0)) ** 2))
    return ugf.States((1 - works, works), ages=True)


def group(time=None, **keys):
    return ugf.System(components={"a": keys}, structure="a", **({} if time is None else {"time": time}))


def test_a_repaired_law_must_declare_its_share():
    ugf.register(ugf.Law("bare", repaired))
    with pytest.raises(ugf.SpecError, match=r"a\.beta: .* must declare its `share`"):
        group(bare=9, units=2, beta=0.1)
    ugf.register(
        ugf.Law("life_of", repaired, share=lambda unit, part: {"life_of": unit.law.duration() / part})
    )
    for beta in (0.1, 1):
        expected = ugf.failure_frequency(group(mttf=9, mttr=1, units=2, beta=beta)).to_dict()
        assert ugf.failure_frequency(group(life_of=9, units=2, beta=beta)).to_dict() == approx(expected)


def test_a_share_that_raises_names_its_law():
    ugf.register(ugf.Law("life_of", repaired, share=lambda unit, fraction: 1 / 0))
    with pytest.raises(ugf.PluginError, match=r"components\.a: the law 'life_of' failed"):
        group(life_of=9, units=2, beta=0.1)


@pytest.mark.parametrize("keys", [{}, {"redundancy": "cold", "switch": 0.9}, {"count": 3}])
@pytest.mark.parametrize("beta", [0.3, 1])
def test_a_life_shares_its_hazard_rate(keys, beta):
    ugf.register(ugf.Law("rayleigh", rayleigh))
    laws = {"rayleigh": 3}, {"weibull": {"shape": 2, "scale": 3}}
    found, expected = (ugf.evaluate(group(2, **law, **keys, units=2, beta=beta)) for law in laws)
    assert found.unreliability == approx(expected.unreliability)


def test_a_tested_life_shares_its_hazard_rate():
    from scipy import stats

    laws = {"life": stats.weibull_min(2, scale=3)}, {"weibull": {"shape": 2, "scale": 3}}
    found, expected = (ugf.evaluate(group(**law, test_interval=2, units=2, beta=0.3)) for law in laws)
    assert found.unreliability == approx(expected.unreliability)


def test_lives_that_agree_at_one_time_only_share_no_cause():
    ugf.register(ugf.Law("rayleigh", rayleigh))
    spec = {"structure": ugf.parallel("a", "b"), "time": 0}
    spec["common_causes"] = {"batch": {"components": ["a", "b"], "beta": 0.1}}
    assert ugf.System(components={"a": {"rayleigh": 3}, "b": {"rayleigh": 3}}, **spec)
    with pytest.raises(ugf.SpecError, match="their failure models differ"):
        ugf.System(components={"a": {"rayleigh": 3}, "b": {"rayleigh": 4}}, **spec)


def test_a_kind_asks_its_units_about_other_times():
    def taking_turns(units, needs, group):  # written for one time at a time
        works = math.prod(float(unit.at(float(group.time()) / len(units)).probabilities[1]) for unit in units)
        return ugf.States((1 - works, works), ages=True)

    ugf.register(ugf.Redundancy("taking_turns", taking_turns))
    system = group(weibull={"shape": 2, "scale": 1}, units=4, redundancy="taking_turns")
    assert ugf.over_time(system, [1, 2]).reliability == approx(np.exp([-1 / 4, -1]))
    with pytest.raises(ugf.PluginError, match="other times"):
        ugf.States((0.5, 0.5), ages=True).at(1)


def test_own_levels_with_the_better_first_cannot_wait_in_standby():
    ugf.register(ugf.Law("upside_down", lambda unit: ugf.States((0.9, 0.1), (5, 0))))
    with pytest.raises(ugf.SpecError, match="either work or have failed"):
        ugf.evaluate(group(upside_down=1, units=2, redundancy="cold"))


def test_a_law_needs_a_function_or_parts():
    with pytest.raises(ugf.PluginError, match="needs a `function` or `parts`"):
        ugf.register(ugf.Law("empty"))


class Weakest(ugf.toolkit.Frontier):
    """The least level of all links."""

    def __init__(self, moves, slots, levels, cap):
        pass

    def start(self):
        return np.array([np.inf])

    def moved(self, states, move, level):
        return np.minimum(states, level)

    def levels(self, states):
        return states


@pytest.mark.parametrize(
    ("declared", "fault"), [({}, "needs a `frontier` or"), ({"frontier": Weakest}, "set `nodes`")]
)
def test_a_network_rule_must_be_able_to_answer(declared, fault):
    rule = type("Rule", (ugf.toolkit.NetworkRule,), declared)()
    with pytest.raises(ugf.PluginError, match=fault):
        ugf.register(ugf.Quantity("purity", series=min, parallel=min, network=rule))


def test_a_plugins_frontier_solves_a_mesh_too_large_to_list():
    rule = type("Rule", (ugf.toolkit.NetworkRule,), {"frontier": Weakest, "nodes": "series"})()
    ugf.register(ugf.Quantity("purity", series=min, parallel=min, network=rule))
    edges = [[tail, head, f"{tail}-{head}"] for tail in range(9) for head in range(tail)]
    pipes = {name: {"reliability": 0.99, "purity": 1} for *_, name in edges}
    structure = {"network": {"source": 0, "target": 8, "edges": edges}}
    system = ugf.System(quantity="purity", components=pipes, structure=structure)
    assert ugf.evaluate(system).mean == approx(0.99**36)


@pytest.mark.parametrize("keys", [{"redundancy": "cold"}, {"beta": 0.1}])
def test_a_life_that_does_not_say_that_it_ages_is_told_to(keys):
    ugf.register(ugf.Law("silent", lambda unit: ugf.States(rayleigh(unit).probabilities)))
    assert group(2, silent=3, units=2)  # side by side, it makes no difference
    with pytest.warns(ugf.UgfWarning, match=r"a\.silent: .* should declare `States\(..., ages=True\)`"):
        group(2, silent=3, units=2, **keys)
