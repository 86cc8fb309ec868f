"""Tables that could be misread in silence: summary rows, merged and blank cells, and shorthand for units."""

import json
import random
import warnings
from pathlib import Path

import openpyxl
import pytest

import ugf


def loaded(file):
    """The system, and the warnings about it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        system = ugf.load(file)
    return system, [str(each.message) for each in caught]


def table(text):
    Path("parts.csv").write_text(text.replace(" | ", "\n"), encoding="utf-8")
    return "parts.csv"


def curve(text):
    demand = {"file": table(text), "column": "MW"}
    spec = {"components": {"a": {"reliability": 0.9, "capacity": 500}}, "structure": "a", "demand": demand}
    Path("spec.json").write_text(json.dumps(spec))
    return "spec.json"


def flagged_rows(file):
    return [int(message.split(":")[1]) for message in loaded(file)[1]]


def merged(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save("parts.xlsx")
    return "parts.xlsx"


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Hour,MW | 1,900 | 2,1200 | 3,800 | ,2900", [5]),
        ("Hour,MW | 1,900 | 2,1200 | 3,800 | ,967", [5]),
        ("Hour,MW | 1,900 | 2,1200 | 3,800 | Yhteensä,2900 | Huippu,1200", [5, 6]),
        ("Hour,MW | ,2900 | 1,900 | 2,1200 | 3,800", [2]),
        ("Hour,MW | 1,90 | 2,120 | ,210 | 3,80 | 4,70 | ,150 | ,360", [4, 7, 8]),
        ("Time,MW | 01:00,90 | 02:00,120 | 03:00,80 | Spread,17", [5]),
        ("Month,MW | Jan,90 | Feb,120 | Mar,80 | Apr,70 | Rok,360", [6]),
        ("Hour,MW | 1,900 | 2,1200 | 3,800 | ,1200", [5]),
        ("Hour,MW | 1,900 | 2,1200 | 3,800 | ,2900 | ,1200 | 4,700 | 5,750 | ,700", [5, 6, 9]),
        (
            "Month,MW | Jan,90 | Feb,121 | Mar,80 | Q1,291 | Apr,70 | May,61 | Jun,82 | Q2,213 | H1,504",
            [5, 9, 10],
        ),
        ("Month,MW | Jan,90 | Feb,120 | Mar,80 | Apr,70 | Kevät,360 | May,60 | Jun,85", [6]),
        ("Month,MW | Jan,90 | Feb,120 | Mar,80 | Apr,120", []),
        ("MW | 900 | 1200 | 800 | 2900", [5]),
        ("MW | 100 | 200 | 300", []),
        ("MW | 100 | 300 | 200", []),
        ("MW | 0 | 0 | 5 | 5 | 5", []),
        ("Hour,MW | 1,100 | 2,200 | 3,300 | 4,600", []),
        ("Hour,MW | 1,100 | ,260 | 3,300 | 4,200", []),
        ("Day,MW | 1,100 | ,300 | ,200 | 2,100 | ,300 | ,200", []),
        ("Period,MW | base,100 | shoulder,200 | peak,300", []),
    ],
)
def test_summary_rows_in_a_load_curve(text, rows):
    assert flagged_rows(curve(text)) == rows


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("a,,0.95,100 | Subtotal,,0.95,100 | b,,0.9,3 | Average,,0.925,50", [3, 5]),
        ("a,,0.9,100 | b,,0.8,50 | Razem,,0.72,150", [4]),
        ("a,,0.9,100 | b,,0.95,200 | Keskiarvo,,0.925,150", [4]),
        ("a,,0.9,100 | b,,0.8,50 | Pumput,,0.72,150 | c,,0.9,7 | d,,0.95,20", [4]),
        ("a,,0.99,2 | b,,0.98,3 | c,,0.97,5 | d,,0.9,4", []),
        ("Razem,,0.72,150 | a,,0.9,100 | b,,0.8,50", [2]),
        ("a,,0.9,100 | b,,0.8,50 | c,,0.9,7 | d,,0.9,20 | Razem,,0.6,177", [6]),
        ("a,,0.9,1 | b,,0.8,2 | c,,0.9,3 | d,,0.9,4 | e,,0.7,10", []),
        ("a,cheap,0.9,100 | a,average,0.925,150 | a,best,0.95,200", []),
        ("a,x,0.9,10 | a,y,0.8,30 | Total a,,0.85,40 | b,x,0.7,5", [4]),
        ("a,,0.9,10 | b,,0.8,20 | c,,0.85,30", []),
        ("a,,0.9,10 | b,,0.9,10 | c,,0.9,10 | d,,0.9,10", []),
        ("a,cheap,0.9,100 | a,best,0.95,200 | a,middle,0.925,150", []),
        ("a,cheap,0.9,100 | a,average,0.93,160 | a,best,0.99,300", []),
        ("pump,,0.9,100 | sum amplifier,,0.99,7 | valve,,0.8,30", []),
    ],
)
def test_summary_rows_in_a_catalogue(text, rows):
    assert flagged_rows(table(f"component,option,reliability,cost | {text}")) == rows


def test_a_summary_row_is_kept_and_explained():
    system, [message] = loaded(curve("Hour,MW | 1,100 | 2,200 | 3,400 | ,700"))
    assert message.startswith("parts.csv:5: this row looks like a summary, since its 'MW' is the sum of rows")
    assert ugf.evaluate(system).reliability == pytest.approx(0.9 * 3 / 4)


def test_many_daily_totals_are_counted_and_the_hours_pass():
    draw = random.Random(1)
    days = [[draw.randint(200, 400) for _ in range(24)] for _ in range(30)]
    hours = [" | ".join(f"{hour},{load}" for hour, load in enumerate(day)) for day in days]
    assert flagged_rows(curve("Hour,MW | " + " | ".join(hours))) == []
    summed = (f"{text} | ,{sum(day)}" for text, day in zip(hours, days, strict=True))
    _, messages = loaded(curve("Hour,MW | " + " | ".join(summed)))
    assert len(messages) == 1 and messages[0].endswith("(and 29 more like it, up to row 751)")


def test_a_cell_merged_downwards_holds_for_each_row():
    rows = [["Pumps"], ["component", "option", "reliability", "cost"], [], ["a", "x", 0.9, 100]]
    rows += [[None, "y", 0.97], ["b", "z", 0.8, 5]]
    tall = [f"{column}{top}:{column}{top + 1}" for column in "ABCD" for top in (2, 6)]
    assert ugf.read_table(merged(rows, "A1:D1", "A4:A5", "D4:D5", *tall)) == {
        "a": {
            "options": [
                {"name": "x", "reliability": 0.9, "cost": 100},
                {"name": "y", "reliability": 0.97, "cost": 100},
            ]
        },
        "b": {"options": [{"name": "z", "reliability": 0.8, "cost": 5}]},
    }


def test_a_number_merged_across_columns_is_flagged():
    _, [message] = loaded(merged([["component", "reliability", "cost", "weight"], ["a", 0.9, 5]], "C2:D2"))
    assert message.startswith("parts.xlsx:2: the merged cell counts only for 'cost'")


def test_a_blank_resource_is_flagged_beside_filled_ones():
    _, [message] = loaded(table("component,reliability,cost,weight | a,0.9,5, | b,0.8,, | c,0.7,0,"))
    assert message.startswith("parts.csv:3: 'b' has no cost")


@pytest.mark.parametrize(
    "cell", ["2oo3", "2 of 3", "2 out of 3", "3x50%", "3 × 50 %", "2W+1S", "2 duty + 1 standby"]
)
def test_shorthand_for_units_is_spelt_out(cell):
    with pytest.raises(ugf.SpecError) as caught:
        ugf.load(table(f"component,reliability,units | a,0.9,{cell}"))
    [problem] = caught.value.problems
    assert problem.line == 2 and problem.message.endswith("write 3 under `units`, and 2 under `needs`")


@pytest.mark.parametrize("cell", ["3+1", "N+1", "n + 2", "2-out-of-3", "2/2", "4*50%"])
def test_shorthand_that_is_arithmetic_too_is_flagged_once(cell):
    _, [message] = loaded(table(f"component,reliability,units | a,0.9,{cell}"))
    assert message.startswith("parts.csv:2") and "`needs" in message


def test_arithmetic_for_units_passes():
    assert (
        flagged_rows(table("component,reliability,units,needs | a,0.9,N+1,N | b,0.8,4/2, | c,0.7,2*k,")) == []
    )


def test_a_blank_resource_among_options_is_flagged_once():
    assert flagged_rows(table("component,reliability,cost | a,0.9,5 | a,0.8, | b,0.7,1")) == [3]
