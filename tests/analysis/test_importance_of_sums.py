"""Importance in long sums and over many proof tests, against tables of fractions and plain enumeration."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from random_specs import generators

import ugf
from ugf.algebra import convolution
from ugf.analysis import conditionals

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")


def close(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


def combined(operator, units):
    total = units[0]
    for unit in units[1:]:
        before, total = total, Counter()
        for (so_far, chance), (level, probability) in itertools.product(before.items(), unit.items()):
            total[operator(so_far, level)] += chance * probability
    return total


def random_unit(generator, most):
    """{level: probability} in fractions. Any of its states may be all but certain."""
    levels = generator.sample(range(most), generator.choice([1, 2, 2, 2, 3]))
    weights = [generator.choice([Fraction(1, 10**20), 1, 1, 9]) for _ in levels]
    return {
        Fraction(level, 10): weight / Fraction(sum(weights))
        for level, weight in zip(levels, weights, strict=True)
    }


@settings(max_examples=30)
@given(generators)
def test_each_unit_of_a_long_sum_keeps_its_digits(generator):
    """The sum is limited or backed up by another component, whose risk may dwarf the sum's own."""
    units = {f"u{place}": random_unit(generator, generator.choice([6, 12, 30])) for place in range(9)}
    units["other"] = random_unit(generator, 120)
    *summed, _ = units
    outer, of = generator.choice([min, max]), generator.choice(["reliability", "reliability", "mean"])
    demands = [Fraction(level, 10) for level in generator.sample(range(1, 110), generator.randint(1, 3))]

    def loss(pinned):
        now = units | pinned
        total = combined(lambda left, right: left + right, [now[name] for name in summed])
        levels = combined(outer, [total, now["other"]])
        if of == "mean":
            return -sum(level * chance for level, chance in levels.items())
        return sum(
            chance for level, chance in levels.items() for asked in demands if level < asked
        ) / Fraction(len(demands))

    system = ugf.System(
        components={
            name: {"states": {float(level): float(chance) for level, chance in unit.items()}}
            for name, unit in units.items()
        },
        structure={outer.__name__: [ugf.parallel(*summed), "other"]},
        quantity="capacity",
        demand=list(map(float, demands)),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(convolution, "_CACHED_VALUES", 16)  # so that shifts cross the blocks
        ranking = ugf.importance(system, of=of)
    risk = loss({})
    for name in [*generator.sample(summed, 3), "other"]:
        risks, measures = [loss({name: {level: 1}}) for level in sorted(units[name])], ranking[name]
        assert measures.birnbaum == close(risks[0] - risks[-1])
        assert measures.improvement_potential == close(risk - risks[-1])
        shown = [-own if of == "mean" else 1 - own for own in risks]
        assert [value for _, value in measures.conditional] == list(map(close, shown))
        if of == "reliability" and risks[-1]:
            assert measures.risk_reduction_worth == close(risk / risks[-1])


@pytest.mark.parametrize(("risk", "demand"), [(Fraction(1, 10**6), 15), (1 - Fraction(1, 10**6), 13)])
def test_a_unit_that_all_but_settles_the_outcome_leaves_a_precise_rest(risk, demand):
    """Given the largest unit's level, the risk or the reliability is a tiny part of what it is otherwise."""
    units = {f"u{size}": {0: risk, size: 1 - risk} for size in (*range(1, 9), 14)}
    components = {
        name: {"states": {level: float(chance) for level, chance in unit.items()}}
        for name, unit in units.items()
    }
    found = ugf.importance(ugf.System(components=components, structure={"parallel": "all"}, demand=demand))[
        "u14"
    ]
    *others, _ = units.values()
    total = combined(lambda left, right: left + right, others)
    down, up = (sum(chance for level, chance in total.items() if level + own < demand) for own in (0, 14))
    assert [value for _, value in found.conditional] == [close(1 - down), close(1 - up)]
    assert 1 / found.risk_reduction_worth == close(up / (risk * down + (1 - risk) * up))


NAMES = "abcdefgh"
INTERVALS = [1, 2, 3, 6, 2, 3, None, 6]  # one is never tested, and so the same at all moments
RATES = [0.02 * (place + 1) for place in range(8)]
BRIDGE = [
    [0, 1, "a"],
    [0, 2, "b"],
    [1, 2, "c"],
    [1, 3, "d"],
    [2, 3, "e"],
    [3, 4, "f"],
    [3, 4, "g"],
    [3, 4, "h"],
]
SYSTEMS = {
    "sum": ({"structure": {"parallel": "all"}, "demand": 25}, lambda *levels: sum(levels) >= 25),
    "sums in series": (
        {"structure": ugf.series(ugf.parallel(*"abcd"), ugf.parallel(*"efgh")), "demand": 7},
        lambda *levels: min(sum(levels[:4]), sum(levels[4:])) >= 7,
    ),
    "vote": (
        {"structure": ugf.k_of_n(4, *NAMES), "demand": 3},
        lambda *levels: sorted(levels)[-4] >= 3,
    ),
    "shared": (
        {"structure": ugf.series(*(ugf.parallel(*names) for names in ["abc", "cde", "efg", "gha", "bf"]))},
        lambda a, b, c, d, e, f, g, h: all([a + b + c, c + d + e, e + f + g, g + h + a, b + f]),
    ),
    "network": (
        {"structure": {"network": {"edges": BRIDGE, "source": 0, "target": 4}}},
        lambda a, b, c, d, e, f, g, h: (a * d + b * e + a * c * e + b * c * d) * (f + g + h) > 0,
    ),
    "expression": (
        {"effectiveness": "a * b + c * g"},
        lambda a, b, c, d, e, f, g, h: (a * b > 0) + (c * g > 0),
    ),
    "function": (
        {"effectiveness": lambda state: state["a"] * state["b"] + state["c"] * state["g"]},
        lambda a, b, c, d, e, f, g, h: (a * b > 0) + (c * g > 0),
    ),
}


@pytest.mark.parametrize("kind", SYSTEMS)
def test_importance_over_many_test_intervals_is_that_of_the_average(kind, monkeypatch):
    monkeypatch.setattr(conditionals, "_VALUES_AT_ONCE", 3000)  # so that the moments take several batches
    keys, index = SYSTEMS[kind]
    components = {
        name: ({"failure_rate": rate, "test_interval": interval} if interval else {"unreliability": rate})
        | ({"capacity": place + 1} if "demand" in keys else {})
        for place, (name, rate, interval) in enumerate(zip(NAMES, RATES, INTERVALS, strict=True))
    }
    ranking = ugf.importance(ugf.System(components=components, **keys))

    nodes, weights = np.polynomial.legendre.leggauss(12)
    times, weights = (np.arange(6)[:, None] + (nodes + 1) / 2).ravel(), np.tile(weights, 6) / 12
    down = np.array(
        [
            -np.expm1(-rate * (times % interval)) if interval else np.full(len(times), rate)
            for rate, interval in zip(RATES, INTERVALS, strict=True)
        ]
    )
    states = np.array(list(itertools.product([False, True], repeat=8)))
    values = np.array([index(*levels) for levels in (states * np.arange(1, 9)).tolist()], float)
    chances = np.where(states[:, :, None], 1 - down, down)  # (states, components, times)
    mean = values @ chances.prod(axis=1) @ weights
    for place, name in enumerate(NAMES):
        others = np.delete(chances, place, axis=1).prod(axis=1) @ weights
        worst, best = ((values * others)[states[:, place] == up].sum() for up in (False, True))
        found = ranking[name]
        assert [value for _, value in found.conditional] == [close(worst), close(best)]
        assert found.birnbaum == pytest.approx(best - worst, abs=1e-12)
        assert found.improvement_potential == pytest.approx(best - mean, abs=1e-12)
