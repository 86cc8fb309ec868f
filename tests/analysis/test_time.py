import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import oracle
import pytest
import random_specs
from agreement import close
from hypothesis import given, settings
from random_specs import generators
from scipy import linalg, stats

import ugf

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")


def alone(time=None, **keys):
    return ugf.System(components={"a": keys}, structure="a", time=time)


def chain_at(rates, time):
    rates = np.array(rates, dtype=float)
    return linalg.expm((rates - np.diag(rates.sum(axis=1))) * time)[0]


@given(generators)
def test_markov_units_agree_with_the_matrix_exponential(generator):
    size = generator.randint(2, 5)
    rates = [
        [generator.choice([0, generator.random()]) * (i != j) + (j == (i + 1) % size) for j in range(size)]
        for i in range(size)
    ]
    transitions = [[i, j, rate] for i, row in enumerate(rates) for j, rate in enumerate(row) if rate]
    system = alone(markov={"levels": list(range(size)), "transitions": transitions, "initial": 0})
    time = generator.choice([0.01, 1, 7])
    assert ugf.evaluate(system.replace(time=time)).distribution.probabilities == pytest.approx(
        chain_at(rates, time)
    )
    assert ugf.evaluate(system).distribution.probabilities == pytest.approx(chain_at(rates, 500))


@given(generators)
def test_standby_agrees_with_its_markov_chain(generator):
    needs, spares = generator.randint(1, 3), generator.randint(0, 3)
    idle, switch, time = (
        generator.choice([0, 0.01, 0.3, 200]),
        generator.choice([1, 0.9, 0]),
        generator.choice([0.1, 4]),
    )
    rates = np.zeros((spares + 2, spares + 2))
    for used in range(spares + 1):
        rates[used, used + 1] += switch * needs * 0.3 + (spares - used) * idle
        rates[used, -1] += (1 - switch) * needs * 0.3
    kind = {"redundancy": "warm", "standby_rate": idle} if idle else {"redundancy": "cold"}
    system = alone(time, failure_rate=0.3, units=needs + spares, needs=needs, switch=switch, **kind)
    assert ugf.evaluate(system).unreliability == pytest.approx(chain_at(rates, time)[-1], rel=1e-7)


def test_unlike_units_in_cold_standby():
    options = [{"name": "x", "failure_rate": 1}, {"name": "y", "failure_rate": 2}]
    system = alone(1, options=options, units=2, mixing=True, redundancy="cold", switch=0.5)
    design = {"a": {"x": 1, "y": 1}}
    assert ugf.evaluate(system, design).reliability == close(
        math.exp(-1) + 0.5 * (math.exp(-1) - math.exp(-2))
    )
    assert ugf.mean_time_to_failure(system, design) == close(1.25)


def test_rare_states_keep_their_precision():
    assert ugf.evaluate(alone(1e-9, failure_rate=1e-9)).unreliability == close(1e-18)
    assert ugf.evaluate(alone(1, failure_rate=1e-9, units=3, redundancy="cold")).unreliability == close(
        1e-27 / 6
    )
    chain = {"levels": [0, 1, 2], "transitions": [[2, 1, 1e-12], [1, 0, 1e-12]], "initial": 2}
    assert ugf.evaluate(alone(1, markov=chain)).unreliability == close(0.5e-24)


def with_rates(generator, repaired):
    while (spec := random_specs.any_system(generator)).get("quantity") not in (None, "capacity"):
        pass
    spec["demand"] = 1
    for name in list(spec["components"]):
        unit = {"failure_rate": generator.uniform(0.1, 1)} | (
            {"repair_rate": generator.uniform(1, 3)} if repaired else {}
        )
        spec["components"][name] = unit | (
            {"capacity": generator.choice([0.5, 1, 2])} if "quantity" in spec else {}
        )
    return spec


def whole_chain(spec):
    """The generator over all combinations of working units, and which of those are up."""
    units = spec["components"]
    states = list(itertools.product((1, 0), repeat=len(units)))
    rates = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for at, unit in enumerate(units.values()):
            flipped = states.index((*state[:at], 1 - state[at], *state[at + 1 :]))
            rates[row, flipped] = unit["failure_rate"] if state[at] else unit.get("repair_rate", 0)
    levels = [
        {
            name: works * oracle.exact(unit.get("capacity", 1))
            for (name, unit), works in zip(units.items(), state, strict=True)
        }
        for state in states
    ]
    return rates, np.array(
        [oracle.level_of(spec["structure"], each, oracle.quantity_of(spec)) >= 1 for each in levels]
    )


@settings(max_examples=30)
@given(generators)
def test_curves_and_mean_life_agree_with_the_whole_chain(generator):
    system = ugf.System(**(spec := with_rates(generator, repaired=False)))
    rates, up = whole_chain(spec)
    assert ugf.over_time(system, [0, 2]).reliability == pytest.approx(
        [float(up[0]), chain_at(rates, 2)[up].sum()]
    )
    staying = (np.diag(rates.sum(axis=1)) - rates)[np.ix_(up, up)]
    life = math.inf if up[-1] else np.linalg.solve(staying, np.ones(up.sum()))[0] if up[0] else 0
    assert ugf.mean_time_to_failure(system) == close(life)


@settings(max_examples=30)
@given(generators)
def test_failure_frequency_agrees_with_the_whole_chain(generator):
    rates, up = whole_chain(spec := with_rates(generator, repaired=True))
    expected = chain_at(rates, 100)[up] @ rates[np.ix_(up, ~up)].sum(axis=1)
    assert ugf.failure_frequency(ugf.System(**spec)).frequency == pytest.approx(expected, abs=1e-12)


def repairable_at_the_extremes(generator):
    """At most five units, nearly always up, nearly always down or neither, and some of them unlimited."""
    quantity = generator.choice(["binary", "capacity", "capacity", "lifetime", "resistance", "conductance"])
    components = {}
    for at, units in enumerate(generator.choice([(1, 1, 1, 1), (2, 1, 1), (3, 2), (1, 2, 2)])):
        unit = {"failure_rate": generator.choice([1e-12, 1e-12, 0.5, 1e12]), "repair_rate": 2, "units": units}
        if quantity == "binary":
            unit["needs"] = generator.randint(1, units)
        else:
            unit[quantity] = generator.choice([1, 2, 3, 0 if quantity == "resistance" else "unlimited"])
        components[f"c{at}"] = unit
    structure = generator.choice(
        [
            random_specs.tree(generator, components),
            ugf.k_of_n(2, *components),
            ugf.paths(["c0", "c1"], ["c1"]),
        ]
    )
    setting = {} if quantity == "binary" else {"quantity": quantity, "demand": generator.choice([1, 2, 4])}
    return {"components": components, "structure": structure} | setting


def exact_frequency(spec):
    """The flow of probability from the states that are up to those that are down, unit by unit."""
    groups, quantity = spec["components"], oracle.quantity_of(spec)
    names = [name for name, group in groups.items() for _ in range(group["units"])]
    rates = [[oracle.exact(groups[name][key]) for key in ("repair_rate", "failure_rate")] for name in names]

    def is_up(state):
        levels = {}
        for name, group in groups.items():
            working = sum(works for own, works in zip(names, state, strict=True) if own == name)
            [(levels[name], _)] = oracle.group_states(
                name, group | {"reliability": 1}, {name: working}, quantity
            )
        return oracle.success(spec, oracle.level_of(spec["structure"], levels, quantity))

    up = {state: is_up(state) for state in itertools.product((0, 1), repeat=len(names))}
    frequency = Fraction(0)
    for state in filter(up.get, up):
        chance = math.prod(own[1 - works] / sum(own) for own, works in zip(rates, state, strict=True))
        for at, works in enumerate(state):
            frequency += chance * rates[at][works] * (not up[(*state[:at], 1 - works, *state[at + 1 :])])
    return frequency


@settings(max_examples=60)
@given(generators)
def test_extreme_frequencies_agree_with_exact_fractions(generator):
    spec = repairable_at_the_extremes(generator)
    assert ugf.failure_frequency(ugf.System(**spec)).frequency == close(exact_frequency(spec))


def test_an_unlimited_unit_adds_its_failures():
    parts = {"a": {"mttf": 4, "mttr": 1, "capacity": 5}, "b": {"mttf": 1, "mttr": 1, "capacity": "unlimited"}}
    system = ugf.System(components=parts, structure=ugf.series("a", "b"), demand=5)
    assert ugf.failure_frequency(system).mean_up_time == close(1 / (1 / 4 + 1))


WEARS_OUT = {"levels": [0, 1, 2], "transitions": [[2, 1, 1], [1, 0, 1], [0, 1, 3]]}


def test_a_chain_that_never_recovers_has_a_frequency_only_where_the_system_does():
    assert ugf.failure_frequency(alone(markov=WEARS_OUT)).frequency == close(0.75)
    with pytest.raises(ugf.SpecError, match=r"components\.a.*down permanently"):
        ugf.failure_frequency(alone(markov=WEARS_OUT).replace(demand=2))


def test_frequencies_of_groups_and_chains():
    assert ugf.failure_frequency(alone(mttf=9, mttr=1, units=3, needs=2)).frequency == close(
        3 * 0.81 * 0.1 * 2 / 9
    )
    assert ugf.failure_frequency(alone(mttf=10, mttr=1, units=2, redundancy="cold")).mean_up_time == close(
        110
    )
    cycle = {"levels": [0, 1, 2], "transitions": [[2, 1, 1], [1, 0, 0.5], [0, 2, 4]]}
    assert ugf.failure_frequency(alone(markov=cycle)).mean_up_time == close(3)


@pytest.mark.parametrize(
    "life", [stats.lognorm(1, scale=50), stats.uniform(10, 5), stats.weibull_min(0.3), stats.weibull_min(300)]
)
def test_any_object_with_a_survival_function(life):
    assert ugf.evaluate(alone(1.001, life=life)).reliability == close(life.sf(1.001))
    assert ugf.mean_time_to_failure(alone(life=life)) == close(life.mean())


@pytest.mark.parametrize(("power", "mean"), [(1.1, 10), (1.001, 1000), (1, math.inf), (0.5, math.inf)])
def test_the_mean_of_a_heavy_tail(power, mean):
    assert ugf.mean_time_to_failure(alone(life=stats.lomax(power))) == close(mean)


def test_a_tiny_chance_of_lasting_for_ever_makes_the_mean_infinite():
    parts = {"a": {"mttf": 1}, "b": {"reliability": 1e-120}}
    assert ugf.mean_time_to_failure(ugf.System(components=parts, structure=ugf.parallel(*parts))) == math.inf


def test_a_survival_function_may_break_down_after_it_has_reached_zero():
    life = SimpleNamespace(sf=lambda times: np.where(times < 1e9, np.exp(-times), np.nan))
    assert ugf.mean_time_to_failure(alone(life=life)) == close(1)


def test_digits_lost_with_a_rounded_tail_are_reported():
    life = SimpleNamespace(sf=lambda times: 1 - stats.lomax(2).cdf(times))
    with pytest.warns(ugf.UgfWarning, match="rounds to 0"):
        assert ugf.mean_time_to_failure(alone(life=life)) == pytest.approx(1)


ROUNDED_TAIL = SimpleNamespace(sf=lambda times: 1 - stats.lomax(1.1).cdf(times))


def test_allocation_at_a_mission_time():
    system = alone(100, mttf=100, cost=1, units={}, redundancy="warm", standby_rate=0.001)
    assert ugf.optimize(system, minimize="cost", target=0.95).design == {"a": {"a": 4}}


@pytest.mark.parametrize(
    ("call", "keys", "message"),
    [
        (ugf.evaluate, {"failure_rate": 1}, "failure_rate: this needs a time"),
        (ugf.evaluate, {"time": 1, "failure_rate": -1}, "failure_rate: must be at least 0"),
        (ugf.evaluate, {"reliability": 1, "mttr": 1}, "mttr: this goes with"),
        (ugf.evaluate, {"markov": {"levels": [0, 1], "transitions": []}}, "markov: .*no single long-run"),
        (ugf.evaluate, {"markov": {"levels": [0, 1], "transitions": [[0, 2, 1]]}}, "not one of the levels"),
        (
            ugf.evaluate,
            {"time": 1, "weibull": {"shape": 2, "scale": 1}, "redundancy": "warm"},
            "only for units with a `failure_rate`",
        ),
        (ugf.failure_frequency, {"mttf": 1}, "never repaired"),
        (ugf.failure_frequency, {"reliability": 0.5}, "give it rates"),
        (ugf.failure_frequency, {"unreliability": 1e-18}, "give it rates"),
        (
            ugf.failure_frequency,
            {"markov": {"levels": [0, 1], "transitions": [[1, 0, 1]]}},
            "down permanently",
        ),
        (ugf.mean_time_to_failure, {"life": ROUNDED_TAIL}, "rounds to 0"),
    ],
)
def test_what_cannot_be_answered_is_refused(call, keys, message):
    with pytest.raises(ugf.SpecError, match=f"components.a.*{message}"):
        call(alone(**keys))
