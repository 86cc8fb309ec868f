"""Crews, starts and standby with levels against a chain that follows every unit, and spares with any life."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from random_specs import generators
from scipy import integrate, stats

import ugf

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")


def alone(time=None, demand=None, **keys):
    return ugf.System(components={"a": keys}, structure="a", time=time, demand=demand)


def unit_by_unit(units, places, crews, start=1, idle=0, switch=1):
    """The rates between states (running units, failed ones in order). `units` are (failure, repair)."""
    first = frozenset(range(places)), ()
    states, rates = [first], defaultdict(Fraction)
    for state in states:
        running, queue = state
        waiting = [unit for unit in range(len(units)) if unit not in running and unit not in queue]
        moves = [((running, (*queue, unit)), idle) for unit in waiting]
        for unit in running:
            rate, failed = units[unit][0], (*queue, unit)
            for spare in waiting:
                moves.append(((running - {unit} | {spare}, failed), rate * start * switch))
                moves.append(((frozenset(), tuple(range(len(units)))), rate * start * (1 - switch)))
                rate, failed = rate * (1 - start), (*failed, spare)
            moves.append(((running - {unit}, failed), rate))
        for unit in queue[:crews]:
            back = running | {unit} if len(running) < places else running
            moves.append(((back, tuple(each for each in queue if each != unit)), units[unit][1]))
        for reached, rate in moves:
            if rate:
                states += [reached] * (reached not in states)
                rates[states.index(state), states.index(reached)] += rate
    return states, rates


def long_run(size, rates):
    """Gauss-Jordan elimination of the balance equations, in fractions."""
    rows = np.full((size, size + 1), Fraction(0))
    for (start, end), rate in rates.items():
        rows[end, start] += rate
        rows[start, start] -= rate
    rows[-1] = Fraction(1)
    for pivot in range(size):
        rows[pivot] /= rows[pivot, pivot]
        for other in np.flatnonzero(rows[:, pivot]):
            if other != pivot:
                rows[other] -= rows[other, pivot] * rows[pivot]
    return rows[:, -1]


def at_time(size, rates, time):
    """Uniformization in 40 digits."""
    with mpmath.workdps(40):
        pace = 1 + math.ceil(max(sum(r for (i, _), r in rates.items() if i == s) for s in range(size)))
        steps = {move: mpmath.mpf(rate.numerator) / rate.denominator / pace for move, rate in rates.items()}
        now, total = np.array([mpmath.mpf(state == 0) for state in range(size)]), 0
        for jumps in range(30 + 5 * pace * time):
            total = total + now * (mpmath.exp(-pace * time) * (pace * time) ** jumps / math.factorial(jumps))
            before = now.copy()
            for (start, end), step in steps.items():
                now[start] -= before[start] * step
                now[end] += before[start] * step
        return total


def precisely(value):
    return approx(float(value), rel=1e-12, abs=0)


@settings(max_examples=40)
@given(generators)
def test_like_units_agree_with_a_chain_of_every_unit(generator):
    count, kind = generator.randint(1, 3), generator.choice(["hot", "cold", "warm"])
    needs, crews = generator.randint(1, count), generator.randint(1, count)
    failure, repair = Fraction(1, 10 ** generator.randint(0, 6)), generator.choice([0, 1, 2])
    time = generator.choice([None, 1]) if repair else 1
    keys = {
        "failure_rate": failure,
        "repair_rate": repair,
        "units": count,
        "crews": crews,
        "redundancy": kind,
    }
    rules = {}
    if kind != "hot":
        rules["start"] = keys["start"] = Fraction(generator.choice([0, 50, 98, 100]), 100)
        rules["switch"] = keys["switch"] = 1 if repair else Fraction(generator.randint(8, 10), 10)
    if kind == "warm":
        rules["idle"] = keys["standby_rate"] = failure / 4
    with_levels = generator.random() < 0.5
    keys |= {"capacity": 10} if with_levels else {}
    keys |= {} if with_levels and kind == "hot" else {"needs": needs}
    system = alone(time, 10 * needs if with_levels else None, **keys)

    states, rates = unit_by_unit(
        [(failure, repair)] * count, count if kind == "hot" else needs, crews, **rules
    )
    chances = long_run(len(states), rates) if time is None else at_time(len(states), rates, time)
    running = np.array([len(each) for each, _ in states])
    result = ugf.evaluate(system)
    assert result.unreliability == precisely(chances[running < needs].sum())
    if with_levels:
        assert result.mean == precisely(10 * (chances * running).sum())
    if time is None:
        falls = (chances[i] * rate for (i, j), rate in rates.items() if running[i] >= needs > running[j])
        assert ugf.failure_frequency(system).frequency == precisely(sum(falls))


@pytest.mark.parametrize(("crews", "needs"), [(1, 1), (1, 2), (2, 1)])
def test_unlike_units_are_repaired_in_the_order_of_failure(crews, needs):
    old, new = (Fraction(1, 10**4), 1), (Fraction(1, 10**7), 3)
    options = [{"name": f"o{m}", "failure_rate": rate, "repair_rate": m} for rate, m in (old, new)]
    system = alone(options=options, units=3, mixing=True, crews=crews, needs=needs)
    states, rates = unit_by_unit([old, old, new], 3, crews)
    down = long_run(len(states), rates)[[len(running) < needs for running, _ in states]].sum()
    assert ugf.evaluate(system, {"a": {"o1": 2, "o3": 1}}).unreliability == precisely(down)


def test_formula_of_a_pair_with_one_crew_and_a_doubtful_start():
    system = alone(failure_rate="f", repair_rate="r", start="s", units=2, crews=1, redundancy="cold")
    states, rates = unit_by_unit([(Fraction(1, 7), 2)] * 2, 1, 1, start=Fraction(9, 10))
    up = long_run(len(states), rates)[[bool(running) for running, _ in states]].sum()
    formula = ugf.formula(system)
    assert float(formula.subs({"f": Fraction(1, 7), "r": 2, "s": Fraction(9, 10)})) == precisely(up)


def test_one_crew_sets_a_floor_that_no_number_of_units_passes():
    system = alone(mttf=2, mttr=1, crews=1, cost=1, units={"min": 1})
    risks = [1 / sum(2**up / math.factorial(up) for up in range(count + 1)) for count in range(9)]
    assert ugf.optimize(system, minimize="cost", target=0.86).unreliability == precisely(risks[5])
    assert ugf.optimize(system, maximize="reliability", limits={"cost": 8}).unreliability == precisely(
        risks[8]
    )


def test_a_resource_named_crews_stays_a_resource():
    pair = {"mttf": 9, "mttr": 1, "units": 2, "crews": 1}
    result = ugf.evaluate(ugf.System(components={"a": pair}, structure="a", resources=["crews"]))
    assert (result.unreliability, result.resources["crews"]) == (precisely(0.01), 2)


@pytest.mark.parametrize(("shape", "count"), [(0.4, 2), (3, 4)])
def test_gamma_spares_add_their_shapes(shape, count):
    times = np.array([0, 1e-3, 1, 10, 45])
    curves = ugf.over_time(alone(life=stats.gamma(shape), units=count, redundancy="cold"), times)
    assert curves.unreliability == approx(stats.gamma(shape * count).cdf(times), rel=1e-8, abs=1e-25)
    assert curves.reliability == approx(stats.gamma(shape * count).sf(times), rel=1e-8, abs=1e-25)


@pytest.mark.parametrize(("needs", "time"), list(itertools.product([1, 2], [0.01, 20])))
def test_weibull_spares_of_shape_one_are_exponential(needs, time):
    keys = {"units": needs + 2, "needs": needs, "redundancy": "cold", "switch": 0.95, "start": 0.9}
    found = ugf.evaluate(alone(time, weibull={"shape": 1, "scale": 2}, **keys))
    expected = ugf.evaluate(alone(time, mttf=2, **keys))
    assert found.indices == approx(expected.indices, rel=1e-8, abs=0)


def test_unlike_lives_and_a_life_with_only_a_survival_function():
    first, second = stats.uniform(1, 2), stats.lognorm(0.5)
    options = [{"name": "x", "life": first}, {"name": "y", "life": SimpleNamespace(sf=second.sf)}]
    system = alone(3.5, options=options, units=2, mixing=True, redundancy="cold")
    failed = integrate.quad(lambda age: second.cdf(3.5 - age) / 2, 1, 3)[0]
    assert ugf.evaluate(system, {"a": {"x": 1, "y": 1}}).unreliability == approx(failed, rel=1e-8)


def test_mean_lives_of_cold_spares_add():
    system = alone(weibull={"shape": 2, "scale": 10}, units=2, redundancy="cold")
    assert ugf.mean_time_to_failure(system) == approx(20 * math.gamma(1.5), rel=1e-8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reliability": 0.9, "crews": 1}, "crews: .*constant failure rate"),
        ({"mttf": 9, "mttr": 1, "crews": 0}, "crews: must be at least 1"),
        ({"mttf": 9, "start": 0.9}, "start: hot redundancy does not use this key"),
        ({"mttf": 9, "start": 98, "redundancy": "cold"}, "start: a probability"),
        ({"mttf": 9, "needs": 2, "capacity": 5}, "needs: .*give a `demand`"),
        ({"weibull": {"shape": 2, "scale": 1}, "needs": 2, "capacity": 5, "redundancy": "cold"}, "no levels"),
    ],
)
def test_what_has_no_method_is_refused(keys, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.evaluate(alone(1, units=3, **keys))


def test_crews_without_repair_get_a_warning():
    with pytest.warns(ugf.UgfWarning, match="crews: no unit .* is repaired"):
        alone(1, mttf=9, units=2, crews=1)


def test_a_target_under_the_floor_of_one_crew_is_refused():
    with (
        ugf.size_limits(pairs=100_000_000),
        pytest.raises(ugf.UgfError, match="give the component's `units` a `max`"),
    ):
        ugf.optimize(alone(mttf=2, mttr=1, crews=1, cost=1, units={"min": 1}), minimize="cost", target=0.9)


def test_spares_with_a_failure_free_period():
    system = alone(9, weibull={"shape": 1, "scale": 1, "location": 2}, units=4, redundancy="cold")
    assert ugf.evaluate(system).unreliability == approx(stats.gamma(4).cdf(1), rel=1e-8)


def test_weibull_spares_take_a_common_cause():
    keys = {"units": 2, "redundancy": "cold", "beta": 0.1}
    expected = ugf.evaluate(alone(1, mttf=2, **keys)).unreliability
    assert ugf.evaluate(alone(1, weibull={"shape": 1, "scale": 2}, **keys)).unreliability == approx(expected)


def test_crews_and_start_may_be_parameters():
    keys = {"mttf": 9, "mttr": 1, "units": 3, "redundancy": "cold"}
    system = alone(crews="c", start="s", **keys).replace(parameters={"c": 1, "s": 0.9})
    assert ugf.evaluate(system).unreliability == ugf.evaluate(alone(crews=1, start=0.9, **keys)).unreliability
