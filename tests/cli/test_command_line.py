import json
import math
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner

import ugf
from ugf.allocation import progress as watch
from ugf.cli import main

SPEC = """
parameters: {p: 0.5}
components:
  "[red]pump": {reliability: p, cost: 1, units: {min: 1}}
structure: "[red]pump"
goal: {maximize: reliability, limits: {cost: 3}}
"""


@pytest.fixture(autouse=True)
def _spec(_clean_slate):
    Path("spec.yaml").write_text(SPEC)


def run(line, *more):
    return CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)


def test_json_is_the_results_dictionary_and_can_be_evaluated_again():
    printed = run("optimize spec.yaml --json").stdout
    assert json.loads(printed) == ugf.optimize(ugf.load("spec.yaml")).to_dict()
    Path("best.json").write_text(printed)
    assert json.loads(run("evaluate spec.yaml --design best.json --set p=90% --json").stdout)[
        "reliability"
    ] == pytest.approx(0.999)


def test_tables_keep_names_as_text_and_never_round_to_one():
    printed = run("optimize spec.yaml --limit cost=70").stdout
    assert "[red]pump" in printed
    assert "1 - 8.47e-22" in printed


def test_ctrl_c_gives_the_best_design_so_far(monkeypatch):
    tick = watch.Watch.tick

    def interrupted_tick(self):
        if self.best and self.deadline == math.inf:
            signal.raise_signal(signal.SIGINT)
        tick(self)

    monkeypatch.setattr(watch, "_INTERVAL", 0)
    monkeypatch.setattr(watch.Watch, "tick", interrupted_tick)
    result = json.loads(run("optimize --json", str(Path(__file__).parents[2] / "specs/fyffe.yaml")).stdout)
    assert not result["optimal"]
    assert result["reliability"] <= 0.98681102 <= result["bound"]


def test_a_value_that_is_set_is_no_symbol_of_the_formula():
    assert run("formula spec.yaml --design", "{'[red]pump': 1}").stdout == "R = p\n"
    assert run("formula spec.yaml --set p=0.25 --design", "{'[red]pump': 1}").stdout == "R = 1/4\n"


def test_a_quick_method_shows_its_steps():
    assert "gradient" in run("optimize spec.yaml --method steepest").stdout


def test_the_front_is_listed():
    assert "Front of 3 designs" in run("front spec.yaml").stdout
    assert [each["reliability"] for each in json.loads(run("front spec.yaml --json").stdout)["designs"]] == [
        0.5,
        0.75,
        0.875,
    ]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("evaluate absent.yaml", 2, "cannot read the file"),
        ("evaluate spec.yaml", 2, "spec.yaml:4"),
        ("optimize spec.yaml --limit cost", 2, "RESOURCE=BOUND"),
        ("optimize spec.yaml --set q=1", 2, "no parameter 'q'"),
        ("optimize spec.yaml --minimize cost --target 0.9", 3, "0.875"),
        ("front spec.yaml --limit cost=500 --size-limit terms=100", 4, "--size-limit terms="),
    ],
)
def test_each_kind_of_failure_has_its_exit_status(line, status, message):
    result = run(line)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr


def test_a_plugin_file_is_loaded_only_when_it_is_named():
    Path("mine.py").write_text("import ugf\nugf.register(ugf.Operator('average', lambda x, y: (x + y) / 2))")
    Path("broken.py").write_text("import absent")
    Path("own.yaml").write_text(
        "components: {a: {states: {2: 1}}, b: {states: {4: 1}}}\nstructure: {average: all}"
    )
    result = run("evaluate own.yaml --json --plugin broken.py --plugin mine.py")
    assert json.loads(result.stdout)["mean"] == 3
    assert "warning: plugin 'broken.py'" in result.stderr
    assert run("evaluate own.yaml").exit_code == 2


def test_ugf_describes_itself():
    assert ugf.__version__ in run("--version").stdout
    assert "resistance" in json.loads(run("plugins --json").stdout)["ugf"]["quantities"]
    assert "components" in json.loads(run("schema").stdout)["properties"]
