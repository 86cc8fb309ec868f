"""A computed column with parameters must give what the same file gives with their values typed in."""

import json
from pathlib import Path

import pytest

import ugf

LOADS = """Time,Load MW,Wind,Hours
2026-03-02 10:00,100,0.1,2
2026-03-02 10:15,70.3,-5,1
2026-03-02 10:30,30,65,4
"""
FLEET = {"components": {"a": {"capacity": 55, "unavailability": 0.1, "units": 3}}, "structure": "a"}


def loaded(spec, **files):
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text)
    Path("spec.json").write_text(json.dumps(spec))
    return ugf.load("spec.json")


def fleet(column, loads=LOADS, **keys):
    demand = {"file": "load.csv", "column": column, **keys}
    return loaded({**FLEET, "parameters": {"g": 1}, "demand": demand}, load=loads)


@pytest.mark.parametrize("timing", [{"duration": "15 min"}, {"duration": "Hours"}, {"timestamp": "Time"}])
@pytest.mark.parametrize(
    "columns",
    [
        ["@ * `Load MW`"],
        ["max(0, `Load MW` * @ - wind / @, 7)"],
        ["`Load MW` / (@ - 1) if @ > 1 else Wind ^ 2"],
        ["Load MW", "@ * `Load MW`", "Wind + 1"],
    ],
)
def test_a_load_curve_follows_its_parameters(columns, timing):
    system = fleet([column.replace("@", "g") for column in columns], **timing)
    ugf.dump(system, "copy.toml")
    assert ugf.load("copy.toml") == system
    for row in ugf.sweep(system, {"g": [1, 1.1, 1.65]}):
        typed = ugf.evaluate(fleet([column.replace("@", str(row["g"])) for column in columns], **timing))
        assert (row["loss_time"], row["unserved"]) == pytest.approx(
            (typed.loss_time, typed.unserved), rel=1e-12
        )


def test_a_load_that_cancels_is_met_by_nothing():
    assert ugf.evaluate(fleet("g * A + B - C", "A,B,C\n0.1,0.2,0.3\n")).loss_time == 0


@pytest.mark.parametrize(
    ("column", "loads", "message"),
    [
        ("g * A", "A,B\n1,1\n,2\n", "load.csv:3: the cell under 'A' is empty"),
        ("g * A", "A\n1\nmany\n", "load.csv:3: .*'A' contains 'many'"),
        ("g / A", "A\n1\n0\n", "is inf in row 2"),
        ("h * A", "A\n1\n", "no column 'h', and no parameter of that name"),
        ("g", "A\n1\n", "no column 'g'"),
    ],
)
def test_a_faulty_load_curve_is_explained(column, loads, message):
    with pytest.raises(ugf.SpecError, match=message):
        fleet(column, loads)


def test_a_report_gives_the_expression_and_not_every_cell():
    ugf.report(fleet("g * A", "A\n20\n40.25\n"), "report.html")
    assert "g * A, for each of 2 rows of a table" in Path("report.html").read_text(encoding="utf-8")


def test_a_header_wins_over_a_parameter():
    with pytest.warns(ugf.UgfWarning, match="'g' is the column, and not the parameter"):
        assert fleet("g * A", "A,G\n20,3\n").spec["demand"] == (60,)


@pytest.mark.parametrize(
    ("column", "remedy"),
    [
        ("`Rate (1/yr)` * wait@", "divide the result by 8760"),
        ("1 - exp(-`Rate (1/yr)` * twice@)", "divide the result by 8760"),
        ("`Repair (days)` * rate@", "multiply the result by 24"),
    ],
)
def test_a_column_that_does_not_cancel_a_parameters_unit_is_doubted(column, remedy):
    def load(factor):
        columns = {"component": "Part", "unavailability": column.replace("@", factor)}
        parameters = {"wait": "3 h", "twice": "2 * wait", "rate": "100 FIT"}
        spec = {"tables": [{"file": "parts.csv", "columns": columns}], "parameters": parameters}
        loaded({**spec, "structure": "relay"}, parts="Part,Rate (1/yr),Repair (days)\nrelay,0.1,2\n")

    with pytest.warns(ugf.UgfWarning, match=remedy):
        load("")
    load(" / 8760" if "divide" in remedy else " * 24")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"fit": "k * FIT"}, {"fit": 3 * 2000.5}),
        ({"fit": "min(k, 2.5) * FIT - Offset"}, {"fit": 2.5 * 2000.5 + 7}),
        ({"fit": "FIT", "mttr": "k * `Repair (days)`"}, {"fit": 2000.5, "mttr": "6 days"}),
        ({"fit": "FIT", "mttr": "wait + `Repair (days)` * 24"}, {"fit": 2000.5, "mttr": 168 + 48}),
    ],
)
def test_a_column_of_a_catalogue_follows_its_parameters(columns, expected):
    rest = {"structure": "relay", "time": 1000, "time_unit": "hour"}
    table = {"file": "parts.csv", "columns": {"component": "Part", **columns}}
    spec = {"tables": [table], "parameters": {"k": None, "wait": "1 week"}, **rest}
    system = loaded(spec, parts="Part,FIT,Offset,Repair (days)\nrelay,2000.5,-7,2\n").replace(
        parameters={"k": 3}
    )
    by_hand = ugf.System(components={"relay": expected}, **rest)
    assert ugf.evaluate(system).unreliability == pytest.approx(ugf.evaluate(by_hand).unreliability, rel=1e-12)


def test_a_column_of_links_follows_its_parameters():
    network = {"file": "links.csv", "source": "a", "target": "c", "columns": {"unreliability": "cuts * km"}}
    line = loaded(
        {"structure": {"network": network}, "parameters": {"cuts": 0}}, links="from,to,km\na,b,1\nb,c,2\n"
    )
    assert ugf.sweep(line, {"cuts": [0.25]})[0]["reliability"] == 0.75 * 0.5
