"""Sheets as their owners keep them: units, currency, notes, names written once, and computed columns."""

import datetime
import json
import math
import random
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import ugf


def saved(text, encoding="utf-8"):
    Path("parts.csv").write_bytes(text.replace(" | ", "\n").encode(encoding))
    return "parts.csv"


def problems(source, **settings):
    with pytest.raises(ugf.SpecError) as caught:
        ugf.read_table(source, **settings) if settings else ugf.load(source)
    return [str(problem) for problem in caught.value.problems]


def formatted(header, *cells):
    book = openpyxl.Workbook()
    book.active.append(["component", header])
    for row, (value, number_format) in enumerate(cells, start=2):
        book.active.append([f"part {row}", value])
        book.active.cell(row, 2).number_format = number_format
    book.save("parts.xlsx")
    return "parts.xlsx"


def column(source, **settings):
    return [value for unit in ugf.read_table(source, **settings).values() for value in unit.values()]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("MTBF (h);MTTR (days)", "8760;2"),
        ("MTBF [years];MTTR, h", "1;48"),
        ("mttf_days;MTTR in hours", "365;2*24"),
        ("Failure rate (1/yr);Repair rate (d⁻¹)", "1;0,5"),
        ("Failure rate (failures/year);MTTR (h)", "1;2 days"),
        ("MTBF;MTTR (h:mm)", "8760;48:00"),
    ],
)
def test_times_and_rates_take_the_unit_of_their_header(header, cells):
    system = ugf.load(saved(f"Parts | Component;{header} | pump;{cells}"))
    assert ugf.evaluate(system).reliability == pytest.approx(8760 / 8808, rel=1e-12)


@pytest.mark.parametrize("header", ["MTTR (shifts)", "MTTR (1/h)", "Unavailability (ppm)", "Cost (total)"])
def test_a_unit_that_does_not_fit_is_refused(header):
    assert f"cannot read the unit of {header!r}" in problems(saved(f"component,{header} | a,1"))[0]


def test_percentages_are_scaled_once():
    assert column(saved("component,Availability (%) | a,99.5 | b,98%")) == [0.995, 0.98]
    assert column(formatted("Availability (%)", (0.995, "0.0%"), (98, '0"%"'))) == [0.995, 0.98]
    assert "may be fractions" in problems(saved("component,Reliability (%) | a,0.9"))[0]


def test_named_columns_that_make_sense_as_they_stand_are_left_so():
    file = saved("component,Life (years),Repair (h),Up (%) | a,5,8,0.9")
    with pytest.warns(ugf.UgfWarning, match="are not converted"):
        assert column(file, columns={"mttf": "Life (years)"}) == [5]
    with pytest.warns(ugf.UgfWarning, match="taken as fractions"):
        assert column(file, columns={"reliability": "Up (%)"}) == [0.9]
    assert column(file, columns={"mttf": "Life (years)", "mttr": "Repair (h)"}) == ["5 years", "8 h"]


@pytest.mark.parametrize(
    "cell", ["$1,200.00 ", "1.200,00 €", "EUR 1 200", "1200 USD", "CHF 1'200.–", "1.200,- €", "1200 kg"]
)
def test_a_currency_or_a_label_is_dropped(cell):
    assert column(saved(f"component;cost | a;{cell} | b;3")) == [1200, 3]


@pytest.mark.parametrize(
    "table",
    [
        "cost | a;$5 | b;6 €",
        "Cost [EUR] | a;5 | b;$6",
        "cost | a;5 CAD | b;6 USD",
        "capacity | a;5 MW | b;6 kW",
    ],
)
def test_two_currencies_or_units_in_a_column_are_refused(table):
    assert problems(saved(f"component;{table}"), decimal=".")[0].startswith("parts.csv:3: the number under")


def test_a_workbooks_formats():
    with pytest.warns(ugf.UgfWarning, match=r"is in €, but row 2 has \$"):
        assert column(formatted("cost", (5, '"$"#,##0.00'), (6, "#,##0 [$€-407]"))) == [5, 6]
    times = (datetime.timedelta(hours=26), "[h]:mm"), (datetime.time(0, 20), "h:mm")
    assert column(formatted("MTTR (days)", *times)) == ["26 h", "20 min"]


@pytest.mark.parametrize(
    "notes",
    [",, | * Prices of May,, | Source: vendor,,", "Source: vendor, 2024", "Notes: | all are list prices"],
)
def test_notes_are_skipped(notes):
    assert column(saved(f"component,reliability,Remarks | a,0.9,new | {notes}")) == [0.9]


def test_a_row_is_never_quietly_taken_for_a_footnote():
    assert column(saved("component,reliability | a,0.9 | , | Source: main grid,0.8")) == [0.9, 0.8]
    assert "has 2 cells" in problems(saved("component,reliability | a,0.9 | main feed pump"))[0]
    with pytest.warns(ugf.UgfWarning, match="parts.csv:4: .* skipped as footnotes"):
        assert column(saved("component,reliability | a,0.9 | , | main feed pump,")) == [0.9]


def test_a_name_holds_for_the_options_below_it_whatever_is_filtered():
    file = saved("component,option,cost,Stock | pump,A,1,y | ,B,2,y | valve,C,4,n | ,D,8,y")
    found = ugf.read_table(file, where={"Stock": "y"})
    assert {name: [each["name"] for each in group["options"]] for name, group in found.items()} == {
        "pump": ["A", "B"],
        "valve": ["D"],
    }
    with pytest.warns(ugf.UgfWarning, match="leaves out this option of 'pump'"):
        ugf.read_table(file, where={"component": "pump", "Stock": "y"})


def test_one_problem_in_many_rows_is_told_once():
    rows = " | ".join(f"part {index},{50 + index},{'n/a' if index == 7 else 1}" for index in range(40))
    many, single = problems(saved(f"component,reliability,cost | {rows}"))
    assert many.endswith("(in 40 rows: 2, 3, 4, 5, 6, …)") and single.startswith("parts.csv:9")


@pytest.mark.parametrize("name", ["Kühler", "Größe", "chaudière", "señal", "válvula", "5 m³ à 20 °C"])
def test_plainly_western_text_needs_no_flag(name):
    with pytest.warns(ugf.UgfWarning, match="read as cp1252"):
        assert list(ugf.read_table(saved(f"component,cost | {name},5 €", "cp1252"))) == [name]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1250") for name in ("čerpadlo", "jistič", "łożysko", "pręt", "hűtő")),
        *(("Kühler", page) for page in ("cp850", "mac_roman")),
        *(("電源", page) for page in ("shift_jis", "gbk", "big5")),
        ("вал", "cp1251"),
        ("ısıtıcı", "cp1254"),
    ],
)
def test_other_code_pages_are_not_taken_for_western(name, encoding):
    assert "--encoding" in problems(saved(f"component,cost | {name},5", encoding))[0]


@pytest.mark.parametrize("expression", ["(a + `b c`) / 3 - 0.1", "(a + `b c`) / 3 - 0.1 if 1 else 0"])
def test_a_computed_column_agrees_with_fractions(expression):
    draw = random.Random(1)
    pairs = [(draw.randint(1, 999), draw.randint(1, 999)) for _ in range(50)]
    rows = [{"component": index, "a": a / 10, "b c": f"{b / 100}"} for index, (a, b) in enumerate(pairs)]
    expected = [float(Fraction(10 * a + b - 30, 300)) for a, b in pairs]
    assert column(rows, columns={"cost": expression}) == expected


def test_a_header_goes_before_an_expression_and_faults_are_located():
    file = saved("component,a,b,a-b | x,5,0,7 | y,4,,9")
    assert column(file, columns={"cost": "a-b"}) == [7, 9]
    by_zero, empty = problems(file, columns={"cost": "a / b"})
    assert by_zero.startswith("parts.csv:2") and "divides by zero" in by_zero
    assert empty.startswith("parts.csv:3") and "'b' is empty" in empty


def test_a_stated_time_unit_has_named_columns_converted():
    table = {
        "file": saved("component,Life (days),Repair (days) | a,365,2"),
        "columns": {"mttf": "Life (days)"},
    }
    spec = {"tables": [table], "structure": "a", "time_unit": "year", "time": 1}
    Path("spec.json").write_text(json.dumps(spec))
    assert ugf.evaluate(ugf.load("spec.json")).reliability == pytest.approx(math.exp(-1))
