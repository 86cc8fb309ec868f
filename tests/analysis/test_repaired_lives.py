"""Any life with repair in the long run, against closed forms and against chains of phases."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy import stats
from scipy.linalg import expm

import ugf

WEIBULL = {"weibull": {"shape": 2, "scale": 100}}
MEAN = 50 * math.sqrt(math.pi)


def system_of(top=None, **keys):
    return ugf.System(components={"a": keys}, structure="a", **(top or {}))


def only_sf(life):
    return {"life": SimpleNamespace(sf=life.sf)}


def rayleigh(unit):
    works = (sympy.exp if unit.exact else math.exp)(-((unit.time() / unit.law.duration(above=0)) ** 2))
    return ugf.States((1 - works, works), ages=True)


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        (WEIBULL, MEAN),
        ({"weibull": {"shape": 0.5, "scale": "2 days", "location": 7}}, 103),
        ({"lognormal": {"median": 40, "sigma": 2}}, 40 * math.e**2),
        ({"life": stats.gamma(3, scale=20)}, 60),
        (only_sf(stats.uniform(30, 47)), 53.5),
        (only_sf(stats.pareto(1.5, scale=10)), 30),
        ({"rayleigh": 100}, MEAN),
    ],
)
@pytest.mark.parametrize("repair", [{"mttr": 4}, {"repair_rate": "6 per day"}])
def test_a_unit_is_up_for_its_mean_life(life, mean, repair):
    ugf.register(ugf.Law("rayleigh", rayleigh))
    system = system_of(**life, **repair)
    result = ugf.failure_frequency(system)
    assert (result.mean_up_time, result.mean_down_time) == approx((mean, 4), rel=1e-9)
    assert float(ugf.formula(system, symbols=())) == approx(mean / (mean + 4), rel=1e-9)


def test_a_life_that_ends_at_once_is_no_new_outage():
    life = SimpleNamespace(sf=lambda age: 0.8 * np.exp(-age / 10))
    result = ugf.failure_frequency(system_of(life=life, mttr=2))
    assert (result.mean_up_time, result.mean_down_time) == approx((10, 2.5))


@pytest.mark.parametrize("crews", [1, 2, None])
def test_hot_units_agree_with_a_chain_of_phases(crews):
    """A gamma life of shape 2 is two phases. A state counts the units in each, and those that are down."""
    states = [state for state in itertools.product(range(4), repeat=3) if sum(state) == 3]
    rates = np.zeros((len(states), len(states)))
    for row, (new, worn, down) in zip(rates, states, strict=True):
        moves = {(new - 1, worn + 1, down): new / 3, (new, worn - 1, down + 1): worn / 3}
        moves[new + 1, worn, down - 1] = min(down, crews or 3) / 2
        row[:] = [moves.get(state, 0) for state in states]
    settled = expm((rates - np.diag(rates.sum(axis=1))) * 500)[0]
    up = np.array([down <= 1 for *_, down in states])
    result = ugf.failure_frequency(
        system_of(life=stats.gamma(2, scale=3), mttr=2, units=3, needs=2, crews=crews)
    )
    assert (result.availability, result.frequency) == approx((settled @ up, settled[up] @ rates[up] @ ~up))


def test_beta_is_a_share_of_the_long_run_rate():
    own, common = (1 / (1 + share * 4 / MEAN) for share in (0.9, 0.1))
    pair = system_of(**WEIBULL, mttr=4, units=2, beta=0.1)
    assert ugf.evaluate(pair).availability == approx(common * (1 - (1 - own) ** 2))


def test_it_has_settled_beside_a_tested_unit():
    components = {"a": WEIBULL | {"mttr": 4, "count": 2}, "b": {"mttf": 50, "test_interval": 10}}
    system = ugf.System(components=components, structure=ugf.parallel("a", "b"))
    expected = (1 - (MEAN / (MEAN + 4)) ** 2) * (1 + 5 * math.expm1(-0.2))
    assert ugf.evaluate(system).unavailability == approx(expected)
    with pytest.raises(ugf.SpecError, match="only in the long run"):
        ugf.formula(system)


def test_the_shape_has_a_derivative():
    def availability(shape):
        return 1 / (1 + 0.04 / math.gamma(1 + 1 / shape))

    slope = ugf.derivative(system_of(**WEIBULL, mttr=4), "a.weibull.shape", of="availability")
    assert slope == approx((availability(2.0001) - availability(1.9999)) / 2e-4, rel=1e-5)


def test_a_plugin_needs_to_declare_its_mean_only_for_a_formula_in_its_own_values():
    ugf.register(ugf.Law("rayleigh", rayleigh))
    ugf.register(ugf.Law("known", rayleigh, mean_life=lambda unit: unit.law.duration() * MEAN / 100))
    plain, known = (system_of(**{law: 100}, mttr=4) for law in ("rayleigh", "known"))
    assert ugf.derivative(plain, "a.mttr", of="availability") == approx(-MEAN / (MEAN + 4) ** 2)
    assert ugf.derivative(known, "a.known", of="availability") == approx(0.04 * MEAN / (MEAN + 4) ** 2)
    with pytest.raises(ugf.SpecError, match="mean_life"):
        ugf.derivative(plain, "a.rayleigh")


@pytest.mark.parametrize(
    "ask",
    [
        lambda system: system.replace(time=5),
        lambda system: ugf.over_time(system, [0, 5]),
        lambda system: ugf.time_average(system, 5),
        lambda system: ugf.mission_reliability(system, 5),
        lambda system: ugf.failure_frequency(system, at=5),
        ugf.mean_time_to_failure,
    ],
)
def test_no_time_is_answered_as_if_the_rate_were_constant(ask):
    system = system_of(**WEIBULL, mttr=4)
    with pytest.raises(ugf.SpecError, match=r"a\.mttr: .*only in the long run"):
        ask(system)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (WEIBULL | {"units": 2, "redundancy": "cold"}, "more than the mean life"),
        (WEIBULL | {"units": 2, "redundancy": "warm", "standby_rate": 0.1}, "more than the mean life"),
        (WEIBULL | {"repair_rate": 1}, "one of the two"),
        ({"lognormal": {"median": 1, "sigma": 50}}, "too large"),
        ({"weibull": {"shape": 0.001, "scale": 1}}, "too large"),
        ({"life": stats.pareto(0.9)}, "no finite mean"),
        ({"life": SimpleNamespace(sf=np.zeros_like)}, "never works"),
        ({"life": SimpleNamespace(sf=lambda age: np.cos(age) ** 2)}, "does not describe a life"),
    ],
)
def test_what_the_mean_does_not_settle_is_refused(keys, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.evaluate(system_of(**keys, mttr=4))


def test_different_units_cannot_queue():
    options = [{"name": "old", "mttr": 4} | WEIBULL, {"name": "new", "mttf": 90, "mttr": 2}]
    with pytest.raises(ugf.SpecError, match="more than their mean lives"):
        system_of(options=options, units=2, mixing=True, crews=1)
