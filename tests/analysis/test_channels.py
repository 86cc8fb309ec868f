"""Channels with coverages and repair, against a chain that is stepped from test to test."""

import itertools
import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import expm

import ugf
from ugf.analysis.averages.long_run import unit_terms
from ugf.model.system import model_of

FOUND = np.array([[1.0, 0, 0], [0, 0, 1], [0, 0, 1]])  # a test, over working, hidden and in repair
CHANNEL = {
    "failure_rate": 0.3,
    "diagnostic_coverage": 0.6,
    "mttr": 0.25,
    "test_interval": 2,
    "test_coverage": 0.75,
    "overhaul_interval": 6,
}

pytestmark = pytest.mark.filterwarnings("ignore:.*a repair takes")


def alone(keys, **spec):
    return ugf.System(components={"a": keys}, structure="a", **spec)


def risk(keys, **spec):
    return ugf.evaluate(alone(keys, **spec)).unreliability


def without(*keys):
    return {key: value for key, value in CHANNEL.items() if key not in keys}


def hidden_part(rate, mttr, first, interval, times, is_settled):
    """The probability of working at each time."""
    moves = np.array([[-rate, rate, 0], [0, 0, 0], [1 / mttr, 0, -1 / mttr]])
    period = expm(moves * interval) @ FOUND
    passed = np.floor((times - first) / interval).astype(int)
    ages = np.where((passed < 0) & (not is_settled), times, (times - first) % interval)
    starts = {}
    for count in set(passed):
        state = (expm(moves * first) @ FOUND)[0] @ np.linalg.matrix_power(
            period, 4096 if is_settled else count * (count > 0)
        )
        starts[count] = state if is_settled or count >= 0 else np.eye(3)[0]
    return np.einsum(
        "ts,ts->t", [starts[count] for count in passed], expm(moves * ages[:, None, None])[:, :, 0]
    )


def working(keys, hidden_share, detected_share, times, is_settled):
    """The probability that these shares of a channel's failures have left it working."""
    mttr, interval, overhaul = keys["mttr"], keys["test_interval"], keys["overhaul_interval"]
    detected = keys["failure_rate"] * keys["diagnostic_coverage"] * detected_share
    hidden = keys["failure_rate"] * (1 - keys["diagnostic_coverage"]) * hidden_share
    moves = np.array([[-detected, detected], [1 / mttr, -1 / mttr]])
    first, found = keys.get("first_test", interval), keys["test_coverage"]
    return (
        expm(moves * (200 * mttr if is_settled else times[:, None, None]))[..., 0, 0]
        * hidden_part(hidden * found, mttr, first, interval, times, is_settled)
        * hidden_part(hidden * (1 - found), mttr, overhaul, overhaul, times, is_settled)
    )


def voting(keys, times, is_settled):
    units, needs = keys.get("units", 1), keys.get("needs", 1)
    betas = np.array([keys.get("beta", 0), keys.get("beta_detected", keys.get("beta", 0))]) * (units > 1)
    up = working(keys, *(1 - betas), times, is_settled)
    enough = sum(math.comb(units, k) * up**k * (1 - up) ** (units - k) for k in range(needs, units + 1))
    return enough * working(keys, *betas, times, is_settled)


def moments(end, nodes=16):
    """Gauss's rule on each whole unit of time up to the end. All tests here fall on whole times."""
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (np.arange(end)[:, None] + (points + 1) / 2).ravel(), np.tile(weights, end) / (2 * end)


shares = st.sampled_from([0, 0.3, 0.9, 1])
channels = st.fixed_dictionaries(
    {
        "failure_rate": st.sampled_from([0.01, 0.4, 2]),
        "diagnostic_coverage": shares,
        "test_coverage": shares,
        "mttr": st.sampled_from([0.1, 0.5, 7]),
        "test_interval": st.sampled_from([1, 2]),
        "overhaul_interval": st.sampled_from([3, 4]),
        "units": st.sampled_from([2, 3]),
        "needs": st.sampled_from([1, 2]),
        "beta": st.sampled_from([0, 0.1, 1]),
    },
    optional={"first_test": st.sampled_from([0, 1, 5]), "beta_detected": shares},
)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(channels)
def test_random_channels_agree_with_a_chain(keys):
    times, weights = moments(math.lcm(keys["test_interval"], keys["overhaul_interval"]))
    assert risk(keys) == approx(1 - voting(keys, times, True) @ weights, rel=1e-8)
    times, weights = moments(7)
    from_new = 1 - voting(keys, times, False)
    assert ugf.time_average(alone(keys), 7).unreliability == approx(from_new @ weights, rel=1e-8)
    assert risk(keys, time=times[-30]) == approx(from_new[-30], rel=1e-8)


@pytest.mark.parametrize("mttr", [0.25, 2, 30])  # at 2 the two rates are equal
def test_one_tested_unit_has_the_availability_of_its_renewal_cycle(mttr):
    """A life starts where a repair ends, which is an exponential time after a test."""
    rate, repair, interval = 0.5, 1 / mttr, 2
    nudged = repair * (1 + 1e-7)
    tests = (nudged / -math.expm1(-rate * interval) - rate / -math.expm1(-nudged * interval)) / (
        nudged - rate
    )
    keys = {"failure_rate": rate, "mttr": mttr, "test_interval": interval}
    assert 1 - risk(keys) == approx(1 / (rate * tests * interval), rel=1e-6)


@pytest.mark.parametrize("time", [{}, {"time": 7.5}])
def test_a_periodic_test_of_open_psa_is_the_same_unit(time):
    periodic = {"open_psa": {"periodic-test": [0.3, 0.5, 2, 1, {"system-mission-time": []}]}}
    keys = {"failure_rate": 0.3, "repair_rate": 0.5, "test_interval": 2, "first_test": 1}
    assert risk(keys, **time) == approx(risk(periodic, **time), rel=1e-9)


def test_a_short_repair_after_rare_tests_keeps_nine_digits():
    rate, mttr, interval = 1e-9, 0.01, 87600  # to first order the repair only lengthens each outage
    keys = {"failure_rate": rate, "test_interval": interval}
    assert risk(keys | {"mttr": mttr}) - risk(keys) == approx(rate * mttr, rel=5e-3)


def test_a_units_own_average_is_settled_too():
    keys = CHANNEL | {"mttr": 30}
    [unit] = model_of(alone(keys)).groups["a"].options
    assert unit_terms(unit).probabilities[0] == approx(risk(keys), rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "same"),
    [
        (without("failure_rate") | {"mtbf": 1 / 0.3, "diagnostic_coverage": "60%"}, CHANNEL),
        (without("failure_rate", "mttr") | {"fit": 3e8, "repair_rate": 4}, CHANNEL),
        ({"mttf": 3, "mttr": 1, "diagnostic_coverage": 1}, {"mttf": 3, "mttr": 1}),
        ({"mttf": 3, "test_interval": 1, "diagnostic_coverage": 0}, {"mttf": 3, "test_interval": 1}),
        ({"mttf": 3, "test_interval": 1, "test_coverage": 1}, {"mttf": 3, "test_interval": 1}),
    ],
)
def test_spellings_and_whole_coverages(keys, same):
    assert risk(keys) == approx(risk(same), rel=1e-9)


def test_failures_that_nothing_finds_last_for_the_whole_mission():
    assert risk(without("overhaul_interval"), time=9) == approx(
        risk(CHANNEL | {"overhaul_interval": 10}, time=9)
    )
    untested = without("test_interval", "test_coverage", "overhaul_interval")
    detected = risk({"failure_rate": 0.18, "mttr": 0.25}, time=9)
    assert 1 - risk(untested, time=9) == approx((1 - detected) * math.exp(-0.12 * 9))


@pytest.mark.parametrize("beta", [{"beta": 0.2}, {}], ids=["with beta", "alone"])
def test_beta_detected_stands_on_the_group_an_option_or_a_named_cause(beta):
    times, weights = moments(6)
    betas = beta | {"beta_detected": 0.05}
    expected = approx(1 - voting(CHANNEL | {"beta": 0, "units": 2} | betas, times, True) @ weights, rel=1e-9)
    option = CHANNEL | {"name": "x"}
    assert risk({"options": [option], "units": 2} | betas) == expected
    assert risk({"options": [option | {"beta_detected": 0.05}], "units": 2} | beta) == expected
    assert risk(CHANNEL | {"units": 2}, common_causes={"c": {"components": ["a"]} | betas}) == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (without("mttr"), "diagnostic_coverage: .* add an `mttr`"),
        (without("test_interval"), "test_coverage: this goes with a `test_interval`"),
        (without("overhaul_interval"), "test_coverage: this needs a time.* `overhaul_interval`"),
        (without("test_interval", "test_coverage", "overhaul_interval"), "needs a time.* `test_interval`"),
        (CHANNEL | {"test_coverage": 90}, "write 90%"),
        (
            {"weibull": {"shape": 2, "scale": 9}, "test_interval": 1, "mttr": 1},
            "needs a constant failure rate",
        ),
        ({"weibull": {"shape": 2, "scale": 9}, "diagnostic_coverage": 0.5}, "goes with 'failure_rate'"),
        (CHANNEL | {"units": 2, "crews": 1}, "proof tests or a coverage"),
    ],
)
def test_what_has_no_meaning_is_an_error(keys, message):
    with pytest.raises(ugf.SpecError, match=message):
        risk(keys)


@pytest.mark.parametrize(
    "keys",
    [
        without("test_coverage"),
        without("diagnostic_coverage") | {"units": 2, "beta": 0.1, "beta_detected": 0.05},
        {
            "options": [without("diagnostic_coverage") | {"name": "x"}],
            "units": 2,
            "beta": 0.1,
            "beta_detected": 0.05,
        },
    ],
)
def test_a_key_that_changes_nothing_gives_a_warning(keys):
    with pytest.warns(ugf.UgfWarning, match="changes nothing"):
        risk(keys)


def test_beta_detected_of_one_unit_gives_a_warning():
    with pytest.warns(ugf.UgfWarning, match="beta_detected: .* has one unit; .* `common_causes`"):
        risk(CHANNEL | {"beta_detected": 0.1})


@pytest.mark.parametrize("coverage", [1, 0.999, 0.9])
@pytest.mark.parametrize("key", ["diagnostic_coverage", "test_coverage"])
def test_a_derivative_by_a_coverage_up_to_1(key, coverage):
    keys, (times, weights) = CHANNEL | {"units": 2, "beta": 0.1, "beta_detected": 0.05}, moments(6)
    above, below = (voting(keys | {key: coverage + step}, times, True) @ weights for step in (1e-4, -1e-4))
    system = alone(keys | {key: "share"}, parameters={"share": coverage})
    assert ugf.derivative(system, "share") == approx((above - below) / 2e-4, rel=1e-6)


def test_a_bare_overhaul_interval_of_a_few_hours_gives_a_warning():
    with pytest.warns(ugf.UgfWarning, match="shorter than the `test_interval`"):
        risk(CHANNEL | {"test_interval": "1 day", "overhaul_interval": 12})


def test_a_named_cause_with_no_detected_failures_gives_that_warning_too():
    cause = {"components": ["a"], "beta": 0.1, "beta_detected": 0.05}
    with pytest.warns(ugf.UgfWarning, match="changes nothing"):
        risk(without("diagnostic_coverage") | {"units": 2}, common_causes={"c": cause})


def test_a_chain_beside_a_channel_needs_no_initial_level():
    chain = {"markov": {"levels": [0, 1], "transitions": [[0, 1, 3], [1, 0, 1]]}}
    both = ugf.System(
        components={"a": CHANNEL | {"capacity": 1}, "b": chain}, structure={"series": "all"}, demand=1
    )
    assert ugf.evaluate(both).reliability == approx(0.75 * (1 - risk(CHANNEL)))


def test_a_users_own_resources_keep_their_names():
    keys = without("test_coverage", "overhaul_interval") | {"units": 2, "beta": 0.2}
    own = {"beta_detected": 0.5, "test_coverage": 80, "overhaul_interval": 3}
    with warnings.catch_warnings(action="error"):
        result = ugf.evaluate(alone(keys | own, resources=list(own)))
    assert result.unreliability == approx(risk(keys), rel=1e-12)
    assert result.resources == {name: 2 * amount for name, amount in own.items()}


@pytest.mark.parametrize("time", [0.5, 7.5])
def test_a_formula_has_the_same_value(time):
    keys = CHANNEL | {"mttr": "m", "first_test": 1}
    system = alone(keys, parameters={"m": 3}, time=time)
    formula = ugf.formula(system, symbols=["t", "m"])
    value = formula.subs({symbol: {"t": time, "m": 3}[symbol.name] for symbol in formula.free_symbols})
    assert float(value) == approx(ugf.evaluate(system).reliability, rel=1e-12)


def test_the_front_of_mixed_options_is_that_of_all_designs():
    options = [
        CHANNEL | {"name": "full", "cost": 3},
        without("diagnostic_coverage") | {"name": "blind", "cost": 1, "mttr": 0.01},
        {"name": "plain", "failure_rate": 0.3, "test_interval": 3, "cost": 2},
    ]
    system = alone({"options": options, "units": {"min": 1, "max": 2}, "mixing": True})
    designs = [
        ugf.evaluate(
            system, {"a": {option["name"]: count for option, count in zip(options, counts, strict=True)}}
        )
        for counts in itertools.product(range(3), repeat=3)
        if 1 <= sum(counts) <= 2
    ]
    for design in ugf.front(system):
        affordable = [other for other in designs if other.resources["cost"] <= design.resources["cost"]]
        assert design.unreliability == approx(min(other.unreliability for other in affordable), rel=1e-9)
