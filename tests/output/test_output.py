import csv
import json
import shlex
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import ugf
from ugf.cli import main
from ugf.output import export

NAMES = ["=1+1", "[bold]x", "<b>&$a$", "насос", "esc\x1b[2J"]
SYSTEM = {
    "components": {name: {"mttf": 1e6, "cost": 1} for name in NAMES},
    "structure": {"parallel": "all"},
    "time": 1,
}
SPECS = Path(__file__).parents[2] / "specs"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, env={"COLUMNS": "80"})


def test_names_stay_text_in_every_medium():
    best = ugf.optimize(system := ugf.System(**SYSTEM))
    for ending in ("csv", "xlsx", "json"):
        ugf.save(best, f"best.{ending}")
    with open("best.csv", encoding="utf-8-sig") as file:
        assert [row[0] for row in csv.reader(file) if row][1:5] == ["'=1+1", *NAMES[1:4]]
    cell = openpyxl.load_workbook("best.xlsx")["Design"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert json.loads(Path("best.json").read_text()) == best.to_dict()
    for shown in (best, system, ugf.front(system), ugf.importance(system)):
        assert "&lt;b&gt;&amp;" in shown._repr_html_()
    ugf.dump(system, "spec.yaml")
    printed = run("optimize", "spec.yaml").stdout
    assert "[bold]x" in printed
    assert "\x1b" not in printed
    assert "1 - 1e-30" in printed


def test_a_u_function_shows_as_mathematics():
    assert ugf.UFunction({0: 1e-20, 2: 1})._repr_latex_() == r"$1\cdot 10^{-20}\,z^{0} + 1\,z^{2}$"


@pytest.mark.parametrize(
    "line",
    [
        ("sweep", SPECS / "station.yaml", "--over", "target=0.5:1:0.05"),
        ("front", SPECS / "fyffe.yaml"),
        ("importance", SPECS / "ieee_rts.yaml"),
        ("evaluate", SPECS / "ieee_rts.yaml"),
        ("optimize", SPECS / "fyffe.yaml", "--method", "steepest"),
    ],
)
def test_tables_fit_eighty_columns_without_cutting_a_number(line):
    lines = run(*line).stdout.splitlines()
    assert 10 < len(lines) < 80
    assert max(map(len, lines)) <= 80
    assert not any("…" in each.rstrip().rstrip("…") for each in lines)


def test_a_failed_save_leaves_the_old_file_whole(monkeypatch):
    def fail(tables, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(export, "_write_csv", fail)
    with pytest.raises(ugf.SpecError, match="No space"):
        ugf.save(ugf.evaluate(ugf.System(**SYSTEM)), "out.csv")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out.csv", "old")]


@pytest.mark.parametrize("output", ["spec.json", "absent/out.csv", "out.txt"])
def test_a_bad_destination_is_refused_before_any_work(output):
    ugf.dump(system := ugf.System(**SYSTEM), "spec.json")
    result = run("evaluate", "spec.json", "--output", output)
    assert (result.exit_code, result.stdout, ugf.load("spec.json")) == (2, "", system)


def test_the_starter_runs_the_commands_that_it_suggests_and_overwrites_nothing():
    assert run("init").exit_code == 0
    lines = [
        line[8:].split("  ")[0]
        for line in Path("system.yaml").read_text().splitlines()
        if line.startswith("#   ugf")
    ]
    assert [run(*shlex.split(line)).exit_code for line in lines] == [0] * 4
    assert run("optimize", "system.yaml", "--plot", "best.pdf").exit_code == 0
    assert {path.name for path in Path().iterdir()} == {"system.yaml", "front.png", "diagram.png", "best.pdf"}
    assert run("init").exit_code == 2


@pytest.mark.parametrize("name", ["=x" * 20_000, "😀" * 20_000], ids=["letters", "pairs"])
def test_a_workbook_keeps_a_text_too_long_for_a_cell(name):
    system = ugf.System(components={name: {"reliability": 0.5}}, structure=name)
    ugf.save(ugf.importance(system), "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert "row 1 of the sheet 'Long texts'" in book.worksheets[0]["A2"].value
    assert ["".join(row) for row in book["Long texts"].values] == [name]
