"""Tables as people lay them out: among notes, with a row of units, and with merged rows."""

import datetime
import gc
import math
import re
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import ugf
from ugf.spec.tables.opening import read_grid

GENERATOR = {"components": {"a": {"reliability": 0.9, "capacity": 100}}, "structure": "a"}


@pytest.fixture(autouse=True)
def in_a_folder_with_no_warnings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(action="error", category=ugf.UgfWarning):
        yield


def saved(text, ending="csv", merged=()):
    """A file with these comma-separated rows."""
    path = Path(f"table.{ending}")
    if ending == "csv":
        path.write_text(text, encoding="utf-8")
        return str(path)
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return str(path)


def evaluated(spec):
    Path("spec.yaml").write_text(repr(spec), encoding="utf-8")
    return ugf.evaluate(ugf.load("spec.yaml"))


AMONG_NOTES = "Rates,,,\n,,,\nold,component,fit,\n1,a,12,new\n2,b,5,\n,Insgesamt,17,\n,see page,2,\n"
both_kinds = pytest.mark.parametrize("ending", ["csv", "xlsx"])


@both_kinds
@pytest.mark.parametrize("cells", ["B3:C5", "b3:c5", "$B$3:$C$5", "'Sheet'!B3:C5", "B1:C5"])
def test_a_range_leaves_out_what_is_around_it(ending, cells):
    table = saved(AMONG_NOTES.replace("Insgesamt", "Summe"), ending)
    assert ugf.read_table(table, range=cells) == {"a": {"fit": 12}, "b": {"fit": 5}}


@both_kinds
@pytest.mark.parametrize("cells", ["B2:C", "B:C"])
def test_a_range_may_be_open(ending, cells):
    assert ugf.read_table(saved("x,,\nx,component,fit\nx,a,12\n", ending), range=cells) == {"a": {"fit": 12}}


@both_kinds
def test_a_range_that_cuts_off_data_is_flagged(ending):
    with pytest.warns(ugf.UgfWarning, match=r":5: this row looks like more data"):
        assert ugf.read_table(saved(AMONG_NOTES, ending), range="B3:C4") == {"a": {"fit": 12}}


@both_kinds
def test_errors_name_the_files_own_cell(ending):
    with pytest.raises(ugf.SpecError, match=":3: column 4 has values but no header"):
        ugf.read_table(saved("\n\n,component,fit,,cost\n,a,1,2,3\n", ending), range="B3:E4")


@pytest.mark.parametrize("cells", ["A3", "C6:A3", "A0:B2", ":", "rates", 5, "A50:B60"])
def test_a_faulty_range_is_an_error(cells):
    with pytest.raises(ugf.SpecError, match="range"):
        ugf.read_table(saved(AMONG_NOTES), range=cells)


def test_a_range_counts_a_cell_of_two_lines_as_one_row():
    table = saved('component,"fit\n(FIT)"\na,1\nb,2\n\nc,3\n')
    assert list(ugf.read_table(table, range="A1:B3")) == ["a", "b"]


def test_a_range_does_not_hide_a_separator_in_a_number():
    with pytest.warns(ugf.UgfWarning, match=":2: this row has more cells"):
        ugf.read_table(saved("component,mttf\na,1,200\n"), range="A1:B2")


@both_kinds
@pytest.mark.parametrize(
    "units", [",h,days,%", "-,[h],(days),[%]", "Unit,in hours,days,%", "[-],h,days,percent"]
)
def test_a_row_of_units_in_a_catalogue(ending, units):
    table = saved(f"component,mtbf,mttr,beta\n{units}\na,5000,2,10\n", ending)
    assert ugf.read_table(table)["a"]["beta"] == 0.1
    assert ugf.evaluate(ugf.load(table)).unavailability == approx(48 / 5048, rel=1e-2)


def test_a_row_of_units_in_links_loads_and_scenarios():
    links = {"file": saved("from,to,mttf,mttr\n,,days,h\ns,t,1,8\n"), "source": "s", "target": "t"}
    assert evaluated({"structure": {"network": links}}).reliability == approx(0.75)
    table = {"file": saved("Load,For\nMW,days\n50,2\n150,1\n"), "duration": "For"}
    assert evaluated(GENERATOR | {"demand": table | {"column": "Load"}}).loss_time == approx(4.8 + 24)
    assert evaluated(GENERATOR | {"scenarios": table | {"set": {"demand": "Load"}}}).loss_time == approx(28.8)


def test_a_unit_may_be_merged_over_columns():
    table = saved("component,mttf,mttr\n,days\na,9,1\n", "xlsx", ["B2:C2", "A1:A2"])
    assert ugf.read_table(table) == {"a": {"mttf": "9 days", "mttr": "1 days"}}


def test_the_header_and_the_row_of_units_must_agree():
    assert ugf.read_table(saved("component,mttf (hours)\n,h\na,9\n")) == {"a": {"mttf": "9 h"}}
    with pytest.raises(ugf.SpecError, match=r":2: the header 'mttf \(h\)' has the unit 'days'"):
        ugf.read_table(saved("component,mttf (h)\n,days\na,9\n"))


def test_data_that_look_like_units_are_kept():
    assert list(ugf.read_table(saved("component,mttf\nm,h\n1,5\n"))) == ["m", "1"]
    links = {"file": saved("from,to\ns,t\ns,1\n1,t\n"), "source": "s", "target": "t"}
    network = links | {"links": {"reliability": 0.5}}
    assert evaluated({"structure": {"network": network}}).reliability == approx(0.625)
    demand = {"file": saved("Load\nd\n50\n"), "column": "Load"}
    assert evaluated(GENERATOR | {"demand": demand, "parameters": {"d": 150}}).loss_time == approx(1.1)


@pytest.mark.parametrize("first", ["Mon,-,", "Mon,,MW", "Mon,n/a,MW", "1,MW,"])
def test_a_missing_first_load_is_not_taken_for_units(first):
    demand = {"file": saved(f"Day,Load,In\n{first}\nTue,50,MW\n"), "column": "Load"}
    with pytest.raises(ugf.SpecError, match=":2"):
        evaluated(GENERATOR | {"demand": demand})


def test_an_unknown_unit_is_flagged():
    demand = {"file": saved("Load\n[bar]\n50\n"), "column": "Load"}
    with pytest.warns(ugf.UgfWarning, match=":2: this row is read as units"):
        assert evaluated(GENERATOR | {"demand": demand}).loss_time == approx(0.1)
    with pytest.warns(ugf.UgfWarning, match=":2: cannot read the unit of 'R'"):
        ugf.read_table(saved("component,L,R\n,h,Tage\na,9,1\n"), columns={"mttf": "L", "mttr": "R"})


@pytest.mark.parametrize("merged", [["C2:C3", "D2:D3"], ["C2:C3"], ["D2:D3"]])
def test_merged_rows_are_one_part(merged):
    table = saved(",Mode,component,fit\n,open,a,12\n,short\n,open,b,5\n", "xlsx", merged)
    parts = {"file": table, "range": "B1:D4", "columns": {"fit": "fit"}}
    result = evaluated({"tables": [parts], "structure": {"series": "all"}, "time": 1e8})
    assert result.reliability == approx(math.exp(-1.7))


def test_merged_rows_that_add_something_stay_options():
    priced = saved("component,fit,cost\na,12,1\n,,2\n", "xlsx", ["A2:A3", "B2:B3"])
    assert [option["cost"] for option in ugf.read_table(priced)["a"]["options"]] == [1, 2]
    with pytest.warns(ugf.UgfWarning, match="read as options"):
        assert len(ugf.read_table(saved("component,fit\na,6\n,6\n", "xlsx", ["A2:A3"]))["a"]["options"]) == 2


def test_merged_rows_of_links():
    network = {"structure": {"network": {"file": "table.xlsx", "source": "s", "target": "t"}}}
    merged = ["A2:A3", "B2:B3", "C2:C3"]
    saved("from,to,reliability,component,Mode\ns,t,0.9,line,open\n,,,,short\n", "xlsx", [*merged, "D2:D3"])
    assert evaluated(network).reliability == approx(0.9)
    saved("from,to,reliability,Circuit\ns,t,0.9,1\n,,,2\n", "xlsx", merged)
    with pytest.warns(ugf.UgfWarning, match="xlsx:3: .* second link"):
        assert evaluated(network).reliability == approx(0.99)
    saved("from,to,reliability\ns,t,0.9\n,,0.8\n", "xlsx", merged[:2])
    assert evaluated(network).reliability == approx(0.98)


def test_strict_open_xml():
    with (
        zipfile.ZipFile(saved("component,fit\na,6\n", "xlsx")) as usual,
        zipfile.ZipFile("s.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            part = usual.read(name).decode()
            for kind in ("spreadsheetml", "officeDocument"):
                part = part.replace(f"schemas.openxmlformats.org/{kind}/2006", f"purl.oclc.org/ooxml/{kind}")
            strict.writestr(name, part)
    assert ugf.read_table("s.xlsx") == {"a": {"fit": 6}}


def test_other_sheets_and_empty_cells_take_no_room():
    book = openpyxl.load_workbook(saved("component,fit\na,6\n", "xlsx"))
    other = book.create_sheet()
    for row in range(1, 200):
        book.active.cell(row, 16384).number_format = "0.0"
        other.cell(row, 16384, 1)
    book.save("wide.xlsx")
    with ugf.size_limits(file_size=10**6):
        assert ugf.read_table("wide.xlsx") == {"a": {"fit": 6}}


def test_a_range_may_name_the_sheet():
    book = openpyxl.load_workbook(saved("component,fit\na,6\n", "xlsx"))
    book.copy_worksheet(book.active).title = "Bob's rates"
    book["Bob's rates"]["B2"] = 7
    book.save("two.xlsx")
    assert ugf.read_table("two.xlsx", range="'Bob''s rates'!A1:B2") == {"a": {"fit": 7}}
    with pytest.raises(ugf.SpecError, match="but `sheet` is 'Other'"):
        ugf.read_table("two.xlsx", range="Sheet!A1:B2", sheet="Other")


def test_rows_from_python_have_no_range():
    with pytest.raises(ugf.SpecError, match="only for a file"):
        ugf.read_table([{"component": "a", "fit": 6}], range="A1:B2")


def test_a_merged_cell_left_of_the_range_changes_nothing():
    table = saved("Board,component,fit\nmain,a,6\n,b,7\n", "xlsx", ["A2:A3"])
    assert ugf.read_table(table, range="B1:C3") == {"a": {"fit": 6}, "b": {"fit": 7}}


def test_a_part_that_is_merged_twice_is_not_counted_once():
    table = saved("component,fit\na,6\n\na,6\n", "xlsx", ["A2:A3", "B2:B3", "A4:A5", "B4:B5"])
    with pytest.warns(ugf.UgfWarning, match="'a' is in row 2 too"):
        ugf.read_table(table)


def test_dates_that_count_from_1904():
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    book.active.append(["time"])
    book.active.append([leap_day := datetime.datetime(2024, 2, 29, 13)])
    book.save("mac.xlsx")
    assert read_grid("mac.xlsx", ["time"]).rows == [(2, [leap_day])]


def test_rows_that_are_saved_out_of_order():
    table = saved("component,fit\na,6\n", "xlsx")
    with zipfile.ZipFile(table) as usual, zipfile.ZipFile("swapped.xlsx", "w") as swapped:
        for name in usual.namelist():
            swapped.writestr(name, re.sub(rb"(<row .*?</row>)(<row .*?</row>)", rb"\2\1", usual.read(name)))
    assert ugf.read_table("swapped.xlsx") == {"a": {"fit": 6}}


def test_garbage_is_collected_again_after_a_table_and_after_an_error():
    ugf.load(saved("component,reliability\na,0.9\n"))
    assert gc.isenabled()
    with pytest.raises(ugf.SpecError):
        ugf.load(saved("component,reliability\na,9\n"))
    assert gc.isenabled()


def test_plain_cells_of_a_parts_list_are_still_checked_and_converted():
    spec = {"tables": [{"file": "table.csv"}], "structure": "a", "time_unit": "year", "time": 10}
    saved("component,qty,fit\na,3,500\n")
    assert evaluated(spec).reliability == approx(math.exp(-3 * 500e-9 * 87_600))
    saved("component,qty,fit\na,0,500\n")
    with pytest.raises(ugf.SpecError, match=r"table\.csv:2: .*at least 1"):
        evaluated(spec)
