"""Repaired standby with a switch that can fail, against a chain that tells every unit apart."""

import itertools
import random

import numpy as np
import pytest
from scipy.linalg import expm

import ugf


def system_of(top=None, **keys):
    return ugf.System(components={"a": keys}, structure="a", **(top or {}))


def moves(state, keys):
    """A state is a letter for each unit: it runs, waits or is down. The crews share out their work."""

    def changed(state, unit, letter):
        return state[:unit] + letter + state[unit + 1 :]

    for unit, letter in enumerate(state):
        if letter == "d":
            rate = min(keys["crews"] / state.count("d"), 1) / keys["mttr"]
            yield changed(state, unit, "w").replace("w", "r", keys["needs"] - state.count("r")), rate
        elif letter == "w":
            yield changed(state, unit, "d"), keys.get("standby_rate", 0)
        else:
            after, rate = changed(state, unit, "d"), 1 / keys["mttf"]
            while "w" in after:
                yield after.replace("w", "r", 1), rate * keys["start"] * keys["switch"]
                yield after, rate * keys["start"] * (1 - keys["switch"])
                after, rate = after.replace("w", "d", 1), rate * (1 - keys["start"])
            yield after, rate


def chain(keys):
    """The generator, and the number of running units in each state. The first state is the start."""
    states, found = [("r" * keys["needs"]).ljust(keys["units"], "w")], []
    for source, state in enumerate(states):
        for reached, rate in moves(state, keys):
            states += [] if reached in states else [reached]
            found.append((source, states.index(reached), rate))
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in found:
        rates[source, target] += rate
        rates[source, source] -= rate
    return rates, np.array([state.count("r") for state in states])


@pytest.mark.parametrize("seed", range(16))
def test_every_question_agrees_with_the_chain(seed):
    generator = random.Random(seed)
    units = generator.randint(2, 4)
    keys = {
        "mttf": generator.uniform(2, 6),
        "mttr": generator.uniform(0.5, 2),
        "units": units,
        "needs": generator.randint(1, units - 1),
        "crews": generator.randint(1, units),
        "start": generator.choice([1, 0.8]),
        "switch": generator.choice([0, 0.7, 0.9]),
    } | generator.choice([{"redundancy": "cold"}, {"redundancy": "warm", "standby_rate": 0.1}])
    rates, running = chain(keys)
    up, settled, system = running == keys["needs"], expm(rates * 500)[0], system_of(**keys)
    assert ugf.evaluate(system).availability == pytest.approx(settled @ up)
    assert ugf.evaluate(system.replace(time=2)).availability == pytest.approx(expm(rates * 2)[0] @ up)
    assert ugf.evaluate(system_of(capacity=5, **keys)).mean == pytest.approx(5 * settled @ running)
    assert ugf.failure_frequency(system).frequency == pytest.approx(settled[up] @ rates[up] @ ~up)
    working = rates[up][:, up]
    assert ugf.mission_reliability(system, 3).reliability == pytest.approx(expm(working * 3)[0].sum())
    assert ugf.mean_time_to_failure(system) == pytest.approx(np.linalg.inv(-working)[0].sum())


def test_a_pair_has_the_formula_of_its_four_states():
    keys = {"units": 2, "redundancy": "cold", "crews": 1}
    pair = system_of({"parameters": {"s": 1}}, mttf=100, mttr=5, switch="s", **keys)
    expected = (1 + 0.9 * 0.05) / (1 + 0.05 + 0.9 * 0.05**2)
    formula = ugf.formula(pair, symbols=["s"])
    assert float(formula.subs(dict.fromkeys(formula.free_symbols, 0.9))) == pytest.approx(expected)
    by_ratio = system_of(availability=100 / 105, switch=0.9, **keys)
    assert ugf.evaluate(by_ratio).availability == pytest.approx(expected)


def test_the_best_design_is_found_where_more_units_level_off():
    """Warm spares that fail keep the one crew busy, and a failed switch-over waits for that crew."""
    keys = {"mttf": 20, "mttr": 2, "redundancy": "warm", "standby_rate": 0.04, "switch": 0.7, "start": 0.9}
    components = {
        "a": keys | {"crews": 1, "needs": 2, "units": {"min": 2}, "cost": 1},
        "b": {"availability": 0.6, "units": {"min": 1}, "cost": 2},
    }
    system = ugf.System(components=components, structure=ugf.series("a", "b"))
    of_a = {a: ugf.evaluate(system, {"a": a, "b": 1}).availability / 0.6 for a in range(2, 29)}
    assert of_a[28] == pytest.approx(of_a[20], abs=1e-4)
    values = {(a, b): of_a[a] * (1 - 0.4**b) for a, b in itertools.product(of_a, range(1, 15))}
    best = ugf.optimize(system, maximize="availability", limits={"cost": 30})
    assert best.optimal
    assert best.availability == pytest.approx(max(values[a, b] for a, b in values if a + 2 * b <= 30))
    target = best.availability - 0.01
    cheapest = ugf.optimize(system, minimize="cost", target=target)
    assert cheapest.resources["cost"] == min(a + 2 * b for a, b in values if values[a, b] >= target)


@pytest.mark.parametrize("start", [1, 0.8])
def test_without_repair_different_spares_fail_as_fast_as_their_reliability_falls(start):
    options = [{"name": "old", "mttf": 3}, {"name": "new", "mttf": 7}]
    system = system_of(
        {"time": 2}, options=options, mixing=True, units=3, redundancy="cold", switch=0.9, start=start
    )
    design = {"a": {"old": 1, "new": 2}}
    slope = ugf.derivative(system, "time", design, of="unreliability")
    assert ugf.failure_frequency(system, design, at=2).frequency == pytest.approx(slope)
