"""The units of the headers that a computed column reads."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

import ugf

TABLE = """\
Part,Load (MW),Wind (kW),Sun,Fix (h),Trip (min),Life (years),Rate (1/yr),Base (FPMH),Own (EUR),Hired (USD),Qty
a,120,5000,700 kW,3,30,2,0.5,4,10,20,2
"""


def loaded(columns, **keys):
    Path("parts.csv").write_text(TABLE)
    table = {"file": "parts.csv", "columns": {"component": "Part", **columns}}
    Path("spec.json").write_text(json.dumps({"tables": [table], "structure": "a", **keys}))
    return ugf.load("spec.json")


def cost(expression):
    return loaded({"reliability": "Qty / 4", "cost": expression}).spec["components"]["a"]["cost"]


@pytest.mark.parametrize(
    ("expression", "value", "message"),
    [
        ("`Load (MW)` - `Wind (kW)`", -4880, "in MW and in kW .* divide those in kW by 1000"),
        ("`Load (MW)` - 0.9 * Qty * `Wind (kW)`", -8880, "divide those in kW by 1000"),
        ("`Load (MW)` - 1000 * `Wind (kW)`", -4999880, "divide those in kW by 1000"),
        ("max(`Load (MW)`, Sun)", 700, "in MW and in kW"),
        ("`Fix (h)` + `Trip (min)`", 33, "divide those in min by 60"),
        ("`Own (EUR)` + `Hired (USD)`", 30, "in EUR and in USD"),
        ("`Rate (1/yr)` * `Fix (h)`", 1.5, "do not cancel; divide the result by 8760"),
    ],
)
def test_unlike_units_keep_their_numbers_with_a_warning(expression, value, message):
    Path("parts.csv").write_text(TABLE)
    with pytest.warns(ugf.UgfWarning, match=f"parts.csv:1: .*{message}") as warned:
        assert ugf.read_table("parts.csv", columns={"component": "Part", "cost": expression}) == {
            "a": {"cost": value}
        }
    assert len(warned) == 1


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("`Load (MW)` - `Wind (kW)` / 1000", 115),
        ("1000 * `Load (MW)` - `Wind (kW)` - Sun", 114300),
        ("`Load (MW)` - 0.0009 * (`Wind (kW)` + Sun)", 114.87),
        ("0.5 * `Load (MW)` - `Wind (kW)` / 1000", 55),
        ("`Wind (kW)` / 1000 + 0.5 * `Load (MW)`", 65),
        ("`Own (EUR)` + 0.9 * `Hired (USD)`", 28),
        ("`Own (EUR)` + 2 * `Load (MW)` + Qty", 252),
        ("`Rate (1/yr)` * `Life (years)`", 1),
        ("`Rate (1/yr)` * `Fix (h)` / 8760", 1.5 / 8760),
    ],
)
def test_converted_units_are_quiet(expression, value):
    assert cost(expression) == approx(value)


@pytest.mark.parametrize(
    ("columns", "time_unit", "per_year"),
    [
        ({"failure_rate": "`Rate (1/yr)` * Qty"}, "hour", 1),
        ({"failure_rate": "`Rate (1/yr)` * Qty"}, "year", 1),
        ({"failure_rate": "1 / `Life (years)`"}, "day", 0.5),
        ({"mttf": "`Life (years)` * 365"}, "day", 0.5),
        ({"failure_rate": "`Rate (1/yr)` * 3 / 8760"}, None, 1.5),
        ({"failure_rate": "`Rate (1/yr)` * `Fix (h)` / 24"}, "year", 1 / 16),
        ({"fit": "1000 * `Base (FPMH)` * `Fix (h)` / 24"}, None, 5e-7 * 8760),
        ({"fit": "`Base (FPMH)` * Qty"}, None, 8e-6 * 8760),
        ({"fit": "`Base (FPMH)` * 1000"}, "year", 4e-6 * 8760),
    ],
)
def test_a_computed_time_or_rate_has_one_unit(columns, time_unit, per_year):
    system = loaded(columns, time="1 year", **({"time_unit": time_unit} if time_unit else {}))
    assert ugf.evaluate(system).reliability == approx(math.exp(-per_year))


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        (
            {"mttf": "`Life (years)` * Qty"},
            {},
            "as hours; multiply it by 8760, or set the spec's `time_unit`",
        ),
        ({"mttf": "`Life (years)` * 2"}, {"time_unit": "day"}, "as days; multiply it by 365$"),
        ({"mttf": "`Life (years)` * Qty"}, {"time_unit": "day"}, "as days; multiply it by 365$"),
        ({"failure_rate": "`Rate (1/yr)` / Qty"}, {"time_unit": "hour"}, "divide it by 8760$"),
        ({"mttf": "`Rate (1/yr)` * 8"}, {}, "is a rate by its headers"),
    ],
)
def test_a_computed_time_that_stays_bare_is_suspect(columns, keys, message):
    with pytest.warns(ugf.UgfWarning, match=message):
        assert ugf.mean_time_to_failure(loaded(columns, **keys)) == approx(4)


def test_a_share_of_a_figure_in_fit_is_not_made_a_rate():
    with pytest.warns(ugf.UgfWarning, match="taken without conversion as FIT"):
        assert ugf.mean_time_to_failure(loaded({"fit": "Qty * Qty / `Fix (h)`"})) == approx(0.75e9)


def test_an_exponent_should_be_a_plain_number():
    with pytest.warns(ugf.UgfWarning, match="do not cancel; divide the result by 8760"):
        loaded({"reliability": "exp(-`Rate (1/yr)` * `Fix (h)`)"})


def test_a_cell_with_a_unit_by_its_parameter_does_not_take_the_headers():
    table = ugf.read_table([{"Component": "a", "MTTF (years)": "2 * life"}])
    for life, hours in [("10 days", 480), (3, 6 * 8760)]:
        system = ugf.System(components=table, structure="a", parameters={"life": life})
        assert ugf.mean_time_to_failure(system) == approx(hours)


def load_curve(**demand):
    Path("load.csv").write_text("A (MW),B (kW),Start (min),End (min)\n120,5000,0,30\n90,4100,30,120\n")
    spec = {"components": {"a": {"reliability": 0.9, "capacity": 100}}, "structure": "a", "time_unit": "hour"}
    Path("spec.json").write_text(json.dumps(spec | {"demand": {"file": "load.csv", **demand}}))
    return ugf.load("spec.json").spec["demand"]


def test_load_curves_mind_their_units():
    assert load_curve(column="A (MW)", duration="`End (min)` - `Start (min)`") == {120: 0.5, 90: 1.5}
    with pytest.warns(ugf.UgfWarning, match="load.csv:1: numbers in MW and in kW"):
        assert load_curve(column=["A (MW)", "B (kW)"], duration=2) == dict.fromkeys([120, 5000, 90, 4100], 2)


def test_tables_should_agree_on_their_units():
    Path("load.csv").write_text("Load (kW)\n90000\n")
    columns = {"reliability": "Qty / 4", "capacity": "Load (MW)"}
    with pytest.warns(ugf.UgfWarning, match="load.csv:1: .* divide those in kW by 1000 to have MW"):
        assert loaded(columns, demand={"file": "load.csv", "column": "Load (kW)"}).spec["demand"] == (90000,)
    converted = loaded(columns, demand={"file": "load.csv", "column": "`Load (kW)` / 1000"})
    assert ugf.evaluate(converted).reliability == 0.5


@pytest.mark.parametrize(("load", "wind"), [("load_mw", "wind_kw"), ("LOAD (MWH)", "WIND [KWH]")])
def test_a_unit_of_power_is_known_in_any_case(load, wind):
    rows = [{"component": "a", load: 120, wind: 5000}]
    columns = {"component": "component", "cost": f"`{load}` - `{wind}`"}
    with pytest.warns(ugf.UgfWarning, match="divide those in kWh? by 1000"):
        assert ugf.read_table(rows, columns=columns) == {"a": {"cost": -4880}}
    columns["cost"] += " / 1000"
    assert ugf.read_table(rows, columns=columns) == {"a": {"cost": 115}}
