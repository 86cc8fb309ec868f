"""Times and rates with their units, and the laws that engineers' data come in."""

import json
import math

import pytest
import sympy
from click.testing import CliRunner
from pytest import approx
from scipy import stats

import ugf
from ugf.cli import main


def one(unit, **keys):
    return ugf.System(components={"a": unit}, structure="a", **keys)


@pytest.mark.parametrize("time_unit", ["hour", "years", "s"])
@pytest.mark.parametrize(
    "law",
    [
        {"failure_rate": "0.0876 per year"},
        {"failure_rate": "10000 FIT"},
        {"failure_rate": "10 per million hours"},
        {"failure_rate": "10 per 10^6 h"},
        {"fit": 10000},
        {"fit": "10 FPMH"},
        {"mtbf": "1e5h"},
        {"mttf": "2 * half"},
        {"failure_rate": "0.5 / half"},
        {"weibull": {"shape": 1, "scale": "6e6 min"}},
        {"markov": {"levels": [0, 1], "transitions": [[1, 0, "1e-5 per hour"]], "initial": 1}},
    ],
)
def test_every_spelling_of_one_rate_agrees(law, time_unit):
    system = one(law, time="2 weeks", time_unit=time_unit, parameters={"half": "50000 hours"})
    expected = approx(-math.expm1(-336e-5), rel=1e-12)
    assert ugf.evaluate(system).unreliability == expected
    assert ugf.over_time(system, ["14 days"]).unreliability[0] == expected


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ({"mttf": 9, "mttr": "3 kg"}, "a.mttr: .*'kg', which is not a unit of time"),
        ({"mttf": "5 FIT"}, "a.mttf: expected a time"),
        ({"failure_rate": "3 days"}, "a.failure_rate: expected a rate"),
        ({"failure_rate": "2 * wait"}, "a.failure_rate: expected a rate"),
        ({"mttf": "wait h"}, "a.mttf: the parameter has a unit already"),
        ({"reliability": "0.9 h"}, "a.reliability: expected a plain number"),
    ],
)
def test_a_unit_that_does_not_fit_is_located(unit, message):
    with pytest.raises(ugf.SpecError, match=message):
        one(unit, parameters={"wait": "3 days"})


def test_a_slow_repair_is_suspect():
    with pytest.warns(ugf.UgfWarning, match="a.mttr: a repair takes 26 hours and a life only 1.72"):
        one({"failure_rate": 0.58, "mttr": 26})


def test_lives_agree_with_scipy_in_numbers_and_formulas():
    lives = [
        ({"lognormal": {"median": "50 days", "sigma": 0.5}}, stats.lognorm(0.5, scale=1200)),
        ({"weibull": {"shape": 2, "scale": 900, "location": "1 week"}}, stats.weibull_min(2, 168, 900)),
    ]
    times = [0, 20, 200, 3000]
    for law, life in lives:
        assert ugf.over_time(one(law), times).unreliability == approx(life.cdf(times), rel=1e-11, abs=0)
        assert ugf.mean_time_to_failure(one(law)) == approx(life.mean(), rel=1e-9)
        assert float(ugf.formula(one(law)).subs(sympy.Symbol("t"), 700)) == approx(life.sf(700))
        assert ugf.derivative(one(law, time=700), "time") == approx(-life.pdf(700))


def test_studies_take_units():
    system = one({"mttf": "life"}, parameters={"life": "1 year"}, time=1, time_unit="day")
    rows = ugf.sweep(system, {"life": ["1 week"], "time": ["48 h"]})
    assert [row["reliability"] for row in rows] == [approx(math.exp(-2 / 7))]
    assert ugf.solve(system, "time", target=math.exp(-1), between=("1 h", "9 years")) == approx(365)
    with pytest.raises(ugf.SpecError, match="expected a time"):
        ugf.sweep(system, {"life": ["1 per week"]})


def test_commands_take_units(tmp_path):
    ugf.dump(one({"mttf": "1 year"}), file := str(tmp_path / "a.yaml"))

    def run(command, *options):
        return json.loads(CliRunner().invoke(main, [command, file, "--json", *options]).stdout)

    assert run("evaluate", "--time", "12 months")["reliability"] == approx(math.exp(-1))
    assert run("over-time", "--until", "2 days", "--points", "3")["times"] == [0, 24, 48]
    assert [row["time"] for row in run("sweep", "--over", "time=0:1d:12h")["rows"]] == [0, 12, 24]


def test_cells_take_units_with_either_decimal_mark(tmp_path):
    (file := tmp_path / "a.csv").write_text("Component;MTBF;MTTR\npump;1.000,5 h;1,5 days\n")
    assert ugf.evaluate(ugf.load(file)).reliability == approx(1000.5 / 1036.5)


def test_a_plain_availability_has_no_first_failure():
    assert ugf.evaluate(one({"unavailability": 1e-20})).unavailability == 1e-20
    with pytest.raises(ugf.SpecError, match=r"a\.availability: this does not say how often"):
        ugf.mission_reliability(one({"availability": 0.99}), 100)
