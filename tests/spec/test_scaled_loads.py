"""A load curve with a `scale`, a grid of loads, and durations with a unit of time."""

import json
from pathlib import Path

import pytest

import ugf
from ugf.model.system import draft_of

pytestmark = pytest.mark.filterwarnings("error")

UNITS = {"a": {"mttf": 90, "mttr": 10, "capacity": 50, "units": 2}}
SHARES = (
    "Time,Load (pu)\n2026-05-01 12:00,0.3\n2026-05-01 13:00,1\n2026-05-01 10:00,0.6\n2026-05-01 11:00,0.4\n"
)
BY_TIME = {"column": "Load (pu)", "timestamp": "Time"}


def typed(demand, **keys):
    return ugf.System(components=UNITS, structure="a", demand=demand, **keys)


def load(text, top=None, **demand):
    Path("load.csv").write_text(text)
    spec = {"components": UNITS, "structure": "a", "demand": {"file": "load.csv"} | demand}
    Path("spec.json").write_text(json.dumps(spec | (top or {})))
    return ugf.load("spec.json")


def figures(system):
    result = ugf.evaluate(system)
    return pytest.approx([result.loss_time, result.unserved, ugf.failure_frequency(system).frequency])


@pytest.mark.parametrize("ending", ["yaml", "json", "toml"])
def test_a_scale_multiplies_the_levels_and_stays_variable(ending):
    system = load(SHARES, {"parameters": {"peak": 50}}, **BY_TIME, scale="2 * peak")
    ugf.dump(system, f"copy.{ending}")
    for same in (system, ugf.load(f"copy.{ending}")):
        assert figures(same) == figures(typed([60, 40, 30, 100])).expected
        assert figures(same.replace(parameters={"peak": 75})) == figures(typed([90, 60, 45, 150])).expected
    assert "pu" not in str(ugf.evaluate(system))


def test_a_scale_has_an_address_and_a_derivative():
    system = load(SHARES, {"parameters": {"g": 1}}, column="g * `Load (pu)`", duration=1, scale=90)
    rows = ugf.sweep(system, {"demand.scale": [45, 90]})
    assert [row["loss_time"] for row in rows] == pytest.approx([0.04, 0.4])
    slope = 0.19 * (1 + 0.6) + 0.01 * (0.3 + 0.4)
    assert ugf.derivative(system, "demand.scale", of="unserved") == pytest.approx(slope)
    assert ugf.derivative(system, "g", of="unserved") == pytest.approx(90 * slope)
    with pytest.raises(ugf.SpecError, match="specify the same thing"):
        ugf.sweep(system, {"demand.scale": [45], "demand": [3]})


def test_scenarios_may_set_the_scale():
    cases = [{"probability": 0.5, "set": {"demand.scale": scale}} for scale in (45, 90)]
    system = load(SHARES, {"scenarios": cases}, **BY_TIME, scale=1)
    assert ugf.evaluate(system).loss_time == pytest.approx(0.22)
    assert draft_of(system).demand.levels[-1] == 90  # the highest of all scenarios


@pytest.mark.parametrize(("scale", "error"), [(-1, "at least 0"), ("peek", "peek"), ([1], "number")])
def test_a_faulty_scale_is_named(scale, error):
    with pytest.raises(ugf.SpecError, match=f"demand.scale.*{error}"):
        ugf.evaluate(load(SHARES, **BY_TIME, scale=scale))


def test_a_scale_on_percentages_is_doubted():
    with pytest.warns(ugf.UgfWarning, match="load at 100%"):
        load("Load (%)\n60\n100\n", column="Load (%)", scale=100)
    system = load("Load (%)\n60\n100\n", column="`Load (%)` / 100", scale=100)
    assert figures(system) == figures(typed([60, 100])).expected


GRID = "Shares of the peak,,,\nMonday,0.6,0.4,0.7\nTuesday,0.8,0.2,1\nIn winter,,,\n"


@pytest.mark.parametrize("text", [GRID, GRID.replace(",", ";").replace(".", ",")])
def test_every_cell_of_a_grid_is_a_level_row_by_row(text):
    assert load(text, range="B2:D3").spec["demand"] == (0.6, 0.4, 0.7, 0.8, 0.2, 1)
    levels = [60, 40, 70, 80, 20, 100]
    assert figures(load(text, range="B2:D3", scale=100)) == figures(typed(levels)).expected
    halves = load(text, range="B2:D3", scale=100, duration="30 min")
    assert ugf.evaluate(halves).loss_time == pytest.approx((4 * 0.19 + 2 * 0.01) / 2)


@pytest.mark.parametrize("end", ["", ",", ",,"])
def test_a_grid_may_end_within_its_last_row(end):
    text, levels = f"0.6,0.4,0.7\n0.2{end}\n", [60, 40, 70, 20]
    assert load(text, range="A1:C2").spec["demand"] == (0.6, 0.4, 0.7, 0.2)
    assert figures(load(text, range="A1:C2", scale=100)) == figures(typed(levels)).expected
    assert load(text, range="A1:C2", duration=2).spec["demand"] == dict.fromkeys((0.6, 0.4, 0.7, 0.2), 2)


@pytest.mark.parametrize(
    ("text", "keys", "error"),
    [
        (GRID.replace("0.2", ""), {}, "csv:3: the cell under 'C' is empty"),
        ("\n,1,2,3\n\n,4,5,6\n", {"range": "B2:D4"}, "csv:3: the cell under 'B' is empty"),
        (GRID, {"range": "A2:D3"}, "csv:2: expected a number under 'A'"),
        (GRID, {"timestamp": "A"}, "every cell of the `range` is a level"),
        (GRID, {"duration": "D"}, "every cell of the `range` is a level"),
    ],
)
def test_a_faulty_grid_is_explained(text, keys, error):
    with pytest.raises(ugf.SpecError, match=error):
        load(text, **{"range": "B2:D3", "scale": 100} | keys)


def test_a_curve_keeps_its_time_order_and_its_totals_the_order_of_the_file():
    rows = [f"2026-05-01 1{hour}:00,{level}\n" for hour, level in enumerate([60, 40, 60, 30, 20, 70])]
    system = load("".join(["Time,MW\n", *rows[::-1]]), column="MW", timestamp="Time")
    assert list(system.spec["demand"].items()) == [(70, 1), (20, 1), (30, 1), (60, 2), (40, 1)]
    system = load("".join(["Time,MW\n", *rows[:2], *rows[4:], *rows[2:4]]), column="MW", timestamp="Time")
    assert figures(system) == figures(typed([60, 40, 60, 30, 20, 70])).expected


def test_the_duration_of_a_level_may_have_a_unit():
    system = typed({"peak": "1 year", 30: "30 min"}, parameters={"peak": 60})
    assert ugf.evaluate(system).loss_time == pytest.approx(8760 * 0.19 + 0.5 * 0.01)
    assert ugf.derivative(system, "peak", of="unserved") == pytest.approx(8760 * 0.19)
    assert ugf.evaluate(typed({60: "36 h"}, time_unit="day")).loss_time == pytest.approx(1.5 * 0.19)
