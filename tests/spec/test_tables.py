"""Catalogues and load curves, saved in the ways that people save them."""

import io
import json
import pickle
import sys
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import jsonschema
import openpyxl
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

import ugf
from ugf.hooks.registry import active_registry
from ugf.spec.schema import json_schema
from ugf.spec.tables.catalogue import read_table

CLEAN = "component,reliability,cost\nKühler,0.95,1200.5\n泵,0.875,30\n"
SEMICOLONS = "component;reliability;cost\nKühler;0,95;1.200,50\n泵;0,875;30\n"
PARTS = {"Kühler": {"reliability": 0.95, "cost": 1200.5}, "泵": {"reliability": 0.875, "cost": 30}}
ROWS = [["component", "reliability", "cost"], ["Kühler", 0.95, 1200.5], ["泵", 0.875, 30]]


def saved(content, name="parts.csv"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def problems(source):
    with pytest.raises(ugf.SpecError) as caught:
        ugf.load(source)
    return [str(problem) for problem in caught.value.problems]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(form)
            for form in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,\n", ",,\n")),
        *(CLEAN.replace(",", separator) for separator in ("\t", ";", "|", " , ")),
        *(CLEAN.replace("1200.5", each) for each in ('"1,200.50"', "1\u202f200.5", "1'200.5", "1.2005E+03")),
        CLEAN.replace("0.95", "95%").replace("0.875", "87.5 %"),
        CLEAN.replace("component,reliability", "Component, RELIABILITY "),
        "Parts list, revised; draft\nCost\n\n" + CLEAN,
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
    ],
)
def test_ordinary_files_read_as_clean_ones(content):
    assert read_table(saved(content)) == PARTS


def test_workbooks_rows_and_frames_read_alike():
    book = saved(workbook(notes=[["Read me"]], parts=[["Title"], [], *ROWS]), "parts.xlsx")
    frame = pandas.DataFrame(ROWS[1:], columns=ROWS[0]).assign(weight=float("nan"))
    for source in (book, frame, frame.set_index("component"), pandas.read_csv(saved(CLEAN))):
        assert read_table(source) == PARTS
    assert ugf.evaluate(ugf.load({"component": name} | unit for name, unit in PARTS.items())).reliability == (
        pytest.approx(0.95 * 0.875)
    )


def test_a_code_page_must_be_named():
    file = saved("component,reliability\nнасос,0.9\n".encode("cp1251"))
    assert "parts.csv:2" in problems(file)[0] and "--encoding" in problems(file)[0]
    assert list(ugf.load(file, encoding="cp1251").spec["components"]) == ["насос"]


@pytest.mark.parametrize(
    ("rows", "cost"), [("a;0,9;1.234", 1234), ("a;0,9;1,234", 1.234), ("a;0.9;1,234", 1234)]
)
def test_other_numbers_settle_the_decimal_mark(rows, cost):
    assert read_table(saved(f"component;reliability;cost\n{rows}"))["a"]["cost"] == cost


def test_an_ambiguous_number_is_refused_until_the_mark_is_given():
    file = saved("component;mttf\na;1.234\n")
    assert problems(file)[0].startswith("parts.csv:2: '1.234' could be 1.234 or 1234")
    assert read_table(file, decimal=",") == {"a": {"mttf": 1234}}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,0,9,3", "parts.csv:2: the header has 3 cells, but this row has 4"),
        ("a,0.9,1/2/2024", "parts.csv:2: '1/2/2024' looks like a date"),
        ('a,0.9,"3\nb,0.9,3', "parts.csv:2: a quote opens here"),
        ("a,0.9,n/a", "parts.csv:2: expected a number, but found 'n/a'"),
        ("a,0.2,1\nb,0.3,2\nTotal,0.5,3", "parts.csv:4: 'Total' looks like a row of totals"),
        (",0.9,3", "parts.csv:2: the row names no component"),
        ("", "parts.csv: the table is empty"),
    ],
)
def test_what_could_be_misread_is_refused(rows, expected):
    assert problems(saved(f"component,reliability,cost\n{rows}"))[0].startswith(expected)


def test_all_problems_come_at_once_with_their_rows():
    found = problems(
        saved("component,option,reliabilty,cost,units\na,x,0.9,1,2\n\na,y,1.5,1,3\nb,z,0.9,-1,\n")
    )
    assert [each.split(": ")[0] for each in found] == [f"parts.csv:{row}" for row in (1, 4, 4, 5)]
    assert "did you mean 'reliability'?" in found[0]


def test_an_unknown_column_is_one_problem():
    [problem] = problems(saved("component,reliability,Colour\na,0.9,new\n"))
    assert problem.startswith("parts.csv:1: unknown column 'Colour'; remove it")


def test_repeated_components_are_options():
    file = saved("component,option,reliability,capacity,max units\na,x,0.9,5,3\na,y,2*p,unlimited,\n")
    options = [
        {"name": "x", "reliability": 0.9, "capacity": 5},
        {"name": "y", "reliability": "2*p", "capacity": "unlimited"},
    ]
    expected = {"a": {"options": options, "units": {"max": 3}, "mixing": True}}
    assert read_table(file, mixing=True) == ugf.load(file, mixing=True).to_dict()["components"] == expected


def plant(**changes):
    saved("Tag,MW,Out,Fuel\ng1,50,0.1,Coal\ng2,30,0.2,Oil\ng3,NA,NA,Wind\n", "plant/units.csv")
    saved("MW\n40,5\n100\n", "plant/load.csv")
    columns = {"component": "Tag", "capacity": "MW", "unreliability": "Out"}
    spec = {
        "tables": [{"file": "units.csv", "columns": columns, "where": {"Fuel": ["Coal", "Oil"]}}],
        "components": {"g1": {"units": 2}},
        "structure": {"parallel": "all"},
        "demand": {"file": "load.csv", "column": "MW"},
    }
    jsonschema.validate(spec, json_schema(active_registry()))
    return saved(json.dumps(spec | changes), "plant/spec.json")


def test_a_spec_reads_the_tables_beside_it_and_is_saved_without_them():
    system = ugf.load(plant())
    assert ugf.evaluate(system).reliability == pytest.approx((0.99 + 0.81) / 2)
    ugf.dump(system, "whole.yaml")
    assert ugf.load("whole.yaml") == system == pickle.loads(pickle.dumps(system))


def test_problems_point_to_the_spec_or_the_table():
    assert "is in plant/units.csv too, row 2" in problems(plant(components={"g1": {"cost": 2}}))[0]
    assert problems(plant(components={"g1": {"units": -1}}))[0].startswith("plant/spec.json:1")
    table = {"file": "units.csv", "columns": {"component": "Tags"}, "where": {"Fuel": ["Coal", "Oyl"]}}
    filtered, mapped = problems(plant(tables=[table]))
    assert "did you mean 'Oil'?" in filtered and "did you mean 'Tag'?" in mapped
    spec = plant()
    saved("MW\n40\n1 +\n", "plant/load.csv")
    assert problems(spec)[0].startswith("plant/load.csv:3")


def test_workbook_problems(monkeypatch):
    file = saved(workbook(a=[*ROWS, ["fan", 0.9, "=1+1"]]), "parts.xlsx")
    assert problems(file)[0].startswith("parts.xlsx[a]:4: the formula under 'cost' has no saved result")
    saved(workbook(a=ROWS[:2], b=ROWS), file)
    assert "name one with `sheet`" in problems(file)[0]
    assert read_table(file, sheet="b") == PARTS
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "ugf[excel]" in problems(file)[0]


def test_a_workbook_counts_at_its_unpacked_size():
    with zipfile.ZipFile(saved(workbook(a=ROWS), "parts.xlsx"), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding.xml", " " * 10**6)
    with ugf.size_limits(file_size=10**5), pytest.raises(ugf.TooLargeError, match="unpacking"):
        ugf.load("parts.xlsx")


@pytest.mark.parametrize("text", ["demand: [40,5, 60,5]", "demand: {40: 0,5}"])
def test_decimal_commas_in_yaml_are_refused(text):
    [problem] = problems(saved(f"components: {{a: {{reliability: 0.9}}}}\nstructure: a\n{text}", "a.yaml"))
    assert problem.startswith("a.yaml:3") and "reads as two values" in problem


def test_decimal_levels_in_toml_need_no_quotes():
    file = saved('structure = "a"\n[components.a]\nstates = {0.5 = 0.1, 0.05 = 0.2, 2 = 0.7}', "a.toml")
    assert ugf.evaluate(ugf.load(file)).mean == pytest.approx(1.46)


def sample(ending):
    if ending in ("csv", "tsv", "xlsx"):
        return (
            workbook(a=ROWS) if ending == "xlsx" else SEMICOLONS.replace(";", "\t;"[ending == "csv"]).encode()
        )
    ugf.dump(ugf.load(saved(CLEAN)), f"clean.{ending}")
    return Path(f"clean.{ending}").read_bytes()


@pytest.mark.parametrize("ending", ["yaml", "json", "toml"])
@pytest.mark.parametrize("form", ["utf-8-sig", "utf-16", "gbk"])
def test_specs_are_decoded_as_tables_are(ending, form):
    file = saved(sample(ending).decode().replace("\n", "\r\n").encode(form), f"saved.{ending}")
    assert ugf.load(file, encoding="gbk").to_dict()["components"] == PARTS


PIECES = some.binary(max_size=3) | some.text('",;\t\n%.-e09[]{}:=&*', max_size=4).map(str.encode)


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "yaml", "json", "toml"])
@settings(max_examples=80, derandomize=True, deadline=None)
@given(some.lists(some.tuples(some.integers(0, 9999), some.integers(0, 6), PIECES), min_size=1, max_size=4))
def test_damaged_files_load_or_raise_our_own_errors(ending, changes):
    content = bytearray(sample(ending))
    for place, length, piece in changes:
        start = place % len(content)
        content[start : start + length] = piece
    with suppress(ugf.UgfError), warnings.catch_warnings(action="ignore", category=ugf.UgfWarning):
        assert ugf.load(saved(bytes(content), f"damaged.{ending}")).spec["components"]


def test_a_component_that_is_spelt_two_ways_never_becomes_two():
    def rows(*names):
        return [{"component": name, "reliability": 0.9, "cost": 1} for name in names]

    assert list(ugf.load(rows("s\u00e4ge", "sa\u0308ge")).spec["components"]) == ["s\u00e4ge"]
    for other in ("Pump", "pump.", "\uff50ump"):
        with pytest.raises(ugf.SpecError, match="is nearly the same as 'pump'"):
            ugf.load(rows("pump", other))
