"""Proof-tested units, and averages over time, against closed forms and a plain integral."""

import json
import math

import pytest
import sympy
from click.testing import CliRunner
from scipy.integrate import quad

import ugf
from ugf.cli import main


def close(value, digits=9):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


def unit(rate, interval, **more):
    return {"failure_rate": rate, "test_interval": interval, **more}


def system(kind="parallel", parameters=None, **components):
    return ugf.System(components=components, structure={kind: "all"}, parameters=parameters)


def survival(exposure):
    """The mean of exp(-x) for x from 0 to the exposure."""
    return -math.expm1(-exposure) / exposure


def failed(time, rate, interval, first=None):
    first = interval if first is None else first
    return -math.expm1(-rate * (time if time < first else (time - first) % interval))


def mean(function, start, end):
    """For a function that is smooth between whole times."""
    pieces = (quad(function, at, at + 1, epsabs=0, epsrel=1e-12)[0] for at in range(start, end))
    return sum(pieces) / (end - start)


@pytest.mark.parametrize("exposure", [0.01, 3, 1e5])
def test_a_pair_is_the_average_of_the_product(exposure):
    result = ugf.evaluate(system(a=unit(exposure / 7, 7, units=2)))
    assert result.availability == close(2 * survival(exposure) - survival(2 * exposure))
    assert result.unavailability == close(1 - 2 * survival(exposure) + survival(2 * exposure))


def test_a_tiny_average_keeps_its_digits():
    assert ugf.evaluate(system(a=unit(1e-12, 1, units=3))).unreliability == close(1e-36 / 4)


def test_staggered_tests_of_unlike_intervals():
    pair = system(a=unit(0.1, 4, first_test=9), b=unit(0.2, 6, first_test=0))

    def risk(time):
        return failed(time, 0.1, 4, 9) * failed(time, 0.2, 6, 0)

    assert ugf.evaluate(pair).unreliability == close(mean(risk, 24, 36))
    assert ugf.time_average(pair, 17).unreliability == close(mean(risk, 0, 17))
    assert ugf.over_time(pair, [8.5, 14]).unreliability.tolist() == close([risk(8.5), risk(14)])


def test_a_test_has_happened_at_its_own_time():
    assert ugf.evaluate(system(a=unit(1, 0.1)).replace(time=0.3)).unreliability == pytest.approx(0, abs=1e-15)


def test_intervals_that_never_fall_into_step_are_independent():
    result = ugf.evaluate(system(a=unit(1, 1), b=unit(1, math.sqrt(2))))
    assert result.unreliability == close((1 - survival(1)) * (1 - survival(math.sqrt(2))))


def test_repaired_units_have_settled_in_the_long_run_but_not_in_a_mission():
    repaired = {"mttf": 900, "mttr": 100}
    assert ugf.evaluate(system(a=unit(1, 1), b=repaired)).unreliability == close(0.1 * (1 - survival(1)))
    assert ugf.time_average(system(b=repaired), 1e7).unreliability == close(0.1 * (1 - survival(1e7 / 90)))


@pytest.mark.parametrize("shape", [0.3, 2.5])
def test_a_test_renews_a_unit_that_wears(shape):
    worn = system(a={"weibull": {"shape": shape, "scale": 5}, "test_interval": 2})
    assert ugf.evaluate(worn).unreliability == close(mean(lambda t: -math.expm1(-((t / 5) ** shape)), 0, 2))


def test_levels_are_averaged_too():
    result = ugf.evaluate(system(a=unit(0.5, 1, units=2, capacity=10)).replace(demand=20))
    assert (result.reliability, result.mean) == close((survival(1), 20 * survival(0.5)))
    assert result.distribution.probabilities[-1] == close(survival(1))


def test_a_common_cause_is_tested_with_its_units():
    def risk(time):
        return 1 - (1 - failed(time, 0.02, 3)) * (1 - failed(time, 0.18, 3) ** 2)

    named = system(a=unit(0.2, 3), b=unit(0.2, 3))
    named = named.replace(common_causes={"batch": {"components": ["a", "b"], "beta": 0.1}})
    for each in (system(a=unit(0.2, 3, units=2, beta=0.1)), named):
        assert ugf.evaluate(each).unreliability == close(mean(risk, 0, 3))


def test_importance_is_that_of_the_average():
    ranking = ugf.importance(system(a=unit(0.1, 2), b=unit(0.3, 2)))
    assert ranking["a"].birnbaum == close(1 - survival(0.6))
    # The pair is down only while `a` is, which a product of averages would miss.
    assert (ranking["a"].criticality, ranking["a"].fussell_vesely) == close((1, 1))


def test_derivatives_and_solving_use_the_average():
    pair = system(a=unit("rate", "T", units=2), parameters={"rate": 0.1, "T": 2})
    rate, interval = sympy.symbols("rate T")
    x = rate * interval
    risk = 1 - 2 * (1 - sympy.exp(-x)) / x + (1 - sympy.exp(-2 * x)) / (2 * x)
    values = {rate: 0.1, interval: 2}
    for symbol in values:
        assert ugf.derivative(pair, symbol.name) == close(-float(risk.diff(symbol).subs(values)), 6)
    found = ugf.solve(pair, "T", target=float(risk.subs(values)), between=(1, 5), of="unreliability")
    assert found == close(2, 8)


@pytest.mark.parametrize(("first", "time"), [(4, 9), (1, 7), (6, 5)])
def test_a_formula_and_its_slope_at_a_time(first, time):
    one = system(a=unit(0.1, 4, first_test=first))
    working = 1 - failed(time, 0.1, 4, first)
    assert float(ugf.formula(one).subs("t", time)) == close(working)
    assert ugf.derivative(one.replace(time=time), "time") == close(-0.1 * working)


@pytest.mark.parametrize(
    "ask",
    [
        lambda each: ugf.evaluate(each, samples=10),
        lambda each: ugf.evaluate(each, prune=0.1),
        lambda each: ugf.derivative(each, "T"),
        ugf.mean_time_to_failure,
    ],
)
def test_what_cannot_use_the_average_refuses(ask):
    with pytest.raises(ugf.SpecError, match="test"):
        ask(system(a=unit(0.1, "T"), b=unit(0.1, 2), parameters={"T": 2}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"failure_rate": 1, "first_test": 1}, "goes with a `test_interval`"),
        (unit(1, 0), "above 0"),
        (unit(0.1, 1, repair_rate=0), "repair"),
        ({"reliability": 0.9, "test_interval": 1}, "goes with"),
        (unit(1, 1, units=2, redundancy="cold"), "standby|spare"),
    ],
)
def test_faulty_units_are_refused(keys, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.evaluate(system(a=keys))


def test_a_plugins_law_can_be_tested():
    def linear(entry):
        time = entry.time(required=False)
        lost = 0.5 if time is None else time % 1
        return ugf.States((lost, 1 - lost), ages=True, tests=[(1, 1)])

    ugf.register(ugf.Law("linear", linear))
    assert ugf.evaluate(system(a={"linear": True, "units": 2})).unreliability == close(1 / 3)


def test_the_command(tmp_path):
    (path := tmp_path / "valve.json").write_text(json.dumps(system(a=unit(0.5, 2)).to_dict()))
    result = CliRunner().invoke(main, ["time-average", str(path), "--until", "4 h", "--json"])
    assert json.loads(result.stdout)["unavailability"] == close(1 - survival(1))
