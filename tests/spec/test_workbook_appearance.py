"""Workbooks whose cells hold something else than they show, in catalogues, links and load curves alike."""

import json
import math
import re
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import ugf

PARTS = [["component", "reliability"], ["pump", 0.9], ["valve", 0.8]]
LINKS = [["from", "to", "reliability"], ["a", "b", 0.9], ["b", "c", 0.8]]
LOADS = [["MW"], [5], [20]]
PLANT = {"components": {"a": {"reliability": 0.9, "capacity": 10}}, "structure": "a"}

AS_PARTS = {"tables": [{"file": "book.xlsx"}], "structure": {"series": "all"}}
AS_LINKS = {"structure": {"network": {"file": "book.xlsx", "source": "a", "target": "c"}}}
AS_LOADS = PLANT | {"demand": {"file": "book.xlsx", "column": "MW"}}

every_reader = pytest.mark.parametrize(
    ("rows", "spec", "expected"), [(PARTS, AS_PARTS, 0.72), (LINKS, AS_LINKS, 0.72), (LOADS, AS_LOADS, 0.45)]
)


def sheet_of(rows, book=None, **formats):
    sheet = book.create_sheet() if book else openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    for cell, number_format in formats.items():
        sheet[cell].number_format = number_format
    return sheet


def parts_with(**keys):
    return AS_PARTS | {"tables": [{"file": "book.xlsx", **keys}]}


def read(sheet, spec=AS_PARTS):
    """The reliability, and the warnings. With no `sheet`, the workbook has been saved."""
    if sheet:
        sheet.parent.save("book.xlsx")
    Path("spec.json").write_text(json.dumps(spec))
    with warnings.catch_warnings(record=True, action="always") as caught:
        reliability = ugf.evaluate(ugf.load("spec.json")).reliability
    return reliability, [str(warning.message) for warning in caught]


def save_with_results(rows, asks_to_be_calculated=True):
    """Save formulas such as `=0.9` with a result of 0, or with the one after a bar, as in `=1-0.1|0.9`."""
    sheet_of(rows).parent.save("typed.xlsx")
    with zipfile.ZipFile("typed.xlsx") as typed, zipfile.ZipFile("book.xlsx", "w") as saved:
        for name in typed.namelist():
            text = re.sub(
                r"(?:\|([\d.]+))?</f><v ?(?:/|></v)>",
                lambda match: f"</f><v>{match[1] or 0}</v>",
                typed.read(name).decode(),
            )
            saved.writestr(name, text if asks_to_be_calculated else text.replace('fullCalcOnLoad="1"', ""))


@every_reader
def test_the_zero_of_a_formula_that_was_never_calculated_is_flagged(rows, spec, expected):
    *ends, number = rows[2]
    save_with_results([*rows[:2], [*ends, f"={number}"]])
    assert re.match(r"book\.xlsx:3: the formula under .* counts as 0", read(None, spec)[1][0])
    save_with_results([*rows[:2], [*ends, f"={number}|{number}"]])
    assert read(None, spec) == (approx(expected), [])


def test_a_timestamp_that_was_never_calculated_is_named_as_such():
    rows = [["Time", "MW"], ["2026-03-02 10:00", 5], ["=A2+1/24", 5]]
    spec = PLANT | {"demand": AS_LOADS["demand"] | {"timestamp": "Time"}}
    with pytest.raises(ugf.SpecError, match=r"xlsx:3: the formula of this timestamp has no saved result"):
        read(sheet_of(rows), spec)
    save_with_results(rows)
    with pytest.warns(ugf.UgfWarning, match="'Time' counts as 0"), pytest.raises(ugf.SpecError):
        ugf.load("spec.json")


def test_formulas_that_are_all_truly_zero_still_open():
    save_with_results([["component", "unreliability"], ["pump", 0.1], ["valve", "=1-1"]])
    reliability, [message] = read(None)
    assert reliability == approx(0.9)
    assert "may never have been calculated" in message


def test_a_filter_on_formulas_that_were_never_calculated_is_flagged():
    save_with_results([[*PARTS[0], "site"], ["pump", 0.9, 1], ["valve", 0.8, "=C2"]])
    _, [message] = read(None, parts_with(where={"site": 1}))
    assert message.startswith("book.xlsx:3: the formula under 'site' counts as 0")


def test_a_calculated_zero_is_a_number():
    rows = [["component", "unreliability"], ["pump", 0.1], ["valve", "=1-1"]]
    save_with_results(rows, asks_to_be_calculated=False)
    assert read(None) == (approx(0.9), [])
    save_with_results([*rows, ["pipe", "=1-0.8|0.2"]])
    assert read(None) == (approx(0.72), [])


def test_a_column_of_zeros_beside_calculated_ones_is_flagged_if_it_is_read():
    save_with_results([["component", "reliability", "cost"], ["pump", "=1-0.1|0.9", "=2*3"]])
    _, [message] = read(None)
    assert message.startswith("book.xlsx:2: the formula under 'cost' counts as 0")
    assert read(None, parts_with(columns={"reliability": "reliability"})) == (approx(0.9), [])


@every_reader
@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_gives_way(rows, spec, expected, state):
    old = sheet_of([[*rows[0], "cost"], [*rows[1], 3]])
    old.sheet_state = state
    old.parent.active = sheet_of(rows, old.parent)
    assert read(old, spec) == (approx(expected), [])


def test_a_hidden_sheet_gives_way_to_one_with_another_law():
    sheet = sheet_of([["component", "availability"], ["pump", 0.5]])
    sheet_of(PARTS, sheet.parent).sheet_state = "hidden"
    assert read(sheet) == (approx(0.5), [])
    assert read(sheet, parts_with(sheet="Sheet1")) == (approx(0.72), [])


@every_reader
def test_a_hidden_sheet_that_alone_has_the_table_is_read_and_flagged(rows, spec, expected):
    cover = sheet_of([["Component", "Owner"], ["all", "the city"]])
    sheet_of(rows, cover.parent).sheet_state = "hidden"
    reliability, [message] = read(cover, spec)
    assert reliability == approx(expected)
    assert message.startswith("book.xlsx[Sheet1]: this sheet is hidden")


@every_reader
def test_a_hidden_row_counts_and_is_flagged(rows, spec, expected):
    sheet = sheet_of(rows)
    sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = True
    reliability, [message] = read(sheet, spec)
    assert reliability == approx(expected)
    assert message.startswith("book.xlsx:3: this row is hidden, but ugf still reads it")


def test_a_hidden_row_that_is_left_out_is_quiet():
    sheet = sheet_of(PARTS)
    sheet.row_dimensions[3].hidden = True
    assert read(sheet, parts_with(where={"component": "pump"})) == (approx(0.9), [])


def test_a_hidden_column_is_flagged_unless_it_is_asked_for():
    sheet = sheet_of([["component", "units", "reliability"], ["pump", 2, 0.9]])
    sheet.column_dimensions["B"].hidden = True
    _, [message] = read(sheet)
    assert message.startswith("book.xlsx:1: the column 'units' is hidden")
    assert read(sheet, parts_with(columns={"units": "units", "reliability": "reliability"})) == (
        approx(0.99),
        [],
    )


@pytest.mark.parametrize(
    ("number_format", "value"),
    [
        ("0.0_%", 1.5),
        ("0.0*%", 1.5),
        ('0.0"%"', 1.5),
        ("0.0\\%", 1.5),
        ("0.0;0.0%", 1.5),
        ("0.0%_)", 0.015),
        ('[=0]"-";0.0%', 0.015),
    ],
)
def test_only_a_bare_percent_sign_scales_a_number(number_format, value):
    sheet = sheet_of([["component", "Unreliability (%)"], ["pump", value]], B2=number_format)
    assert read(sheet) == (approx(0.985), [])


def test_a_percent_sign_that_is_only_text_is_flagged():
    reliability, [message] = read(sheet_of([["component", "unreliability"], ["pump", 0.5]], B2='0.0" %"'))
    assert reliability == approx(0.5)
    assert message.startswith("book.xlsx:2: the % under 'unreliability' is only text")


@pytest.mark.parametrize(
    ("header", "number_format", "time_unit", "doubt"),
    [
        (
            "mttr",
            '0 "days"',
            None,
            "'days' under 'mttr' is only in the cell's format, so .* taken as 'hours'",
        ),
        ("mttr", "0\\ \\d;\\-0", None, "'d' under"),
        ("mttr", 'General" h"', "day", "taken as 'days'"),
        ("MTTR (h)", '0.0 "min"', None, "taken as 'h'"),
        ("repair_rate", '0.00E+00" /yr"', None, "'per yr' under .* taken as 'per hour'"),
        ("mttr", '#,##0 "h"', None, None),
        ("mttr", '0 "days"', "day", None),
        ("MTTR (d)", '0 "days"', None, None),
        ("mttr", '0 "approx."', None, None),
    ],
)
def test_a_unit_in_a_format_is_flagged_where_it_is_not_the_one_taken(header, number_format, time_unit, doubt):
    for start, cells, spec in [("component", ["a"], AS_PARTS), ("from to", ["a", "c"], AS_LINKS)]:
        rows = [[header, "mttf", *start.split()], [2, 1000, *cells]]
        spec = spec | {"time_unit": time_unit}
        reliability, messages = read(sheet_of(rows, A2=number_format), spec)
        assert (reliability, []) == read(sheet_of(rows), spec)
        assert len(messages) == bool(doubt)
        assert all(re.match(rf"book\.xlsx:2: .*{doubt}", message) for message in messages)


def test_units_in_the_formats_of_a_load_curve_are_flagged():
    rows = [["MW", "Length"], [5, 30], [20, 30]]
    spec = PLANT | {"demand": AS_LOADS["demand"] | {"duration": "Length", "decimal": "."}}
    assert read(sheet_of(rows, A2='0 "MW"', A3='0 "MW"', B2='0 "h"'), spec) == (approx(0.45), [])
    _, [level, length] = read(sheet_of(rows, A2='0 "MW"', A3='0 "kW"', B2='0 "min"'), spec)
    assert level.startswith("book.xlsx:3: the number under 'MW' is in kW")
    assert length.startswith("book.xlsx:2: the unit 'min' under 'Length'")


def test_a_format_that_shows_thousands_is_quiet():
    sheet = sheet_of([["component", "reliability", "Capacity (kW)"], ["a", 0.9, 5000]], C2='0.0, "MW"')
    assert read(sheet) == (approx(0.9), [])


def modes(*merged):
    rows = [
        ["Mode", "Block", "Rate", "Share", "Repair"],
        ["open", "relay", 0.5, 0.25, 1],
        ["short", None, None, 0.75],
    ]
    sheet = sheet_of(rows)
    for cells in merged:
        sheet.merge_cells(cells)
    return sheet


@pytest.mark.parametrize("rate", ["Rate", "Rate * 1"])
def test_a_rate_merged_over_components_counts_for_each_and_is_flagged(rate):
    spec = parts_with(columns={"component": "Mode", "failure_rate": rate}) | {"time": 1}
    reliability, [message] = read(modes("C2:C3"), spec)
    assert reliability == approx(math.exp(-1))
    assert message.startswith(f"book.xlsx:2: the cell under {rate!r} is merged over 2 components")


def test_a_rate_merged_over_links_is_flagged():
    sheet = sheet_of([["from", "to", "failure_rate"], ["a", "b", 0.5], ["b", "c"]])
    sheet.merge_cells("C2:C3")
    _, [message] = read(sheet, AS_LINKS | {"time": 1})
    assert "merged over 2 components" in message


def test_a_merged_rate_that_counts_once_is_quiet():
    sheet = modes("B2:B3", "C2:C3", "E2:E3")
    shared_out = {"component": "Mode", "failure_rate": "Rate * Share"}
    assert read(sheet, parts_with(columns=shared_out) | {"time": 1}) == (approx(math.exp(-0.5)), [])
    one_row = parts_with(columns={"component": "Mode", "failure_rate": "Rate"}, where={"Mode": "open"})
    assert read(sheet, one_row | {"time": 1}) == (approx(math.exp(-0.5)), [])
    repaired = {"component": "Mode", "failure_rate": "Share", "mttr": "Repair"}
    assert read(sheet, parts_with(columns=repaired)) == (approx(1 / 1.25 / 1.75), [])
    parts = ugf.read_table("book.xlsx", columns={"component": "Block", "failure_rate": "Rate"})
    assert parts == {"relay": {"failure_rate": 0.5}}


@pytest.mark.parametrize(
    ("cells", "is_flagged"),
    [
        ({"capacity": 35, "Qty": 3}, True),
        ({"Capacity (MW)": 35, "Count": 3}, True),
        ({"capacity": 35, "count": 3}, False),
        ({"capacity": 35, "Qty": 3, "units": 1}, False),
        ({"Qty": 3}, False),
    ],
)
def test_a_quantity_beside_a_capacity_is_in_series_and_flagged(cells, is_flagged):
    single = ["spare", 1, *(35 if "apacity" in header else 1 for header in cells)]
    sheet = sheet_of([["component", "reliability", *cells], ["turbine", 0.9, *cells.values()], single])
    reliability, messages = read(sheet)
    assert reliability == approx(0.9**3)
    assert len(messages) == is_flagged
    assert all(re.match(r"book\.xlsx:2: .* 3 parts in series.*`units`", message) for message in messages)
