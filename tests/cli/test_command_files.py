"""The command line loses no input and no result."""

import json
import os
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import ugf
from ugf.cli import main

VESSEL = Path(__file__).parents[2] / "specs/inspection/vessel.yaml"
INPUTS = {
    "spec.yaml": "tables: [{file: parts.csv}]\nstructure: pump\ndemand: {file: load.csv, column: load}\n",
    "parts.csv": "component,reliability,capacity,cost\npump,0.5,10,1\n",
    "load.csv": "load\n5\n10\n",
    "design.json": '{"pump": 1}',
    "extra.py": "import ugf\nugf.register(ugf.Operator('first', lambda x, y: x))\n",
}
READING = "spec.yaml --design design.json --plugin extra.py"


@pytest.fixture(autouse=True)
def _inputs(_clean_slate):
    for name, text in INPUTS.items():
        Path(name).write_text(text)


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize(
    "line",
    [
        "evaluate --output out.csv",
        "importance --plot out.svg",
        "draw --output out.svg",
        "sweep --over demand=1,2 --checkpoint out.rows",
    ],
)
def test_no_output_replaces_an_input(line, name, link):
    link(name, line.split()[-1])
    result = run(f"{line} {READING}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"would replace the input {name}" in result.stderr
    assert Path(name).read_text() == INPUTS[name]


def test_a_command_with_no_notice_of_its_output_is_stopped_too():
    def rewrite():
        ugf.save(ugf.evaluate(ugf.load("spec.yaml")), "parts.csv")

    ugf.register(ugf.Command("rewrite", lambda: click.Command("rewrite", callback=rewrite)))
    assert "would replace the input parts.csv" in run("rewrite").stderr
    assert Path("parts.csv").read_text() == INPUTS["parts.csv"]
    rewrite()  # a program may replace what it likes
    assert "figure" in Path("parts.csv").read_text("utf-8")


def test_inspect_keeps_its_spec():
    Path("vessel.yaml").write_bytes(VESSEL.read_bytes())
    Path("out.svg").symlink_to("vessel.yaml")
    assert "would replace the input vessel.yaml" in run("inspect vessel.yaml --plot out.svg").stderr


def test_a_result_does_not_replace_its_checkpoint():
    result = run("sweep spec.yaml --over demand=1,2 --checkpoint out.json --output out.json")
    assert "two outputs name this file" in result.stderr


@pytest.mark.parametrize(
    "line",
    [
        "evaluate loop.csv",
        "evaluate spec.yaml --output loop.csv",
        "evaluate spec.yaml --design loop.csv",
        "evaluate spec.yaml --plugin loop.csv",
        "draw spec.yaml --output loop.csv/out.svg",
        "sweep spec.yaml --over demand=1,2 --checkpoint loop.csv",
        "init loop.csv/new.yaml",
    ],
)
def test_a_loop_of_links_is_bad_input(line):
    Path("loop.csv").symlink_to("loop.csv")
    result = run(line)
    assert (result.exit_code, "loop.csv" in result.stderr) == (2, True)


def test_the_result_is_saved_though_nobody_reads_what_is_printed():
    reader, writer = os.pipe()
    os.close(reader)
    Path("faulty.py").write_text("1 / 0")  # gives a warning before the work
    line = "-m ugf evaluate spec.yaml --output out.json --plugin faulty.py"
    subprocess.run([sys.executable, *line.split()], stdout=writer, stderr=writer, check=False)
    os.close(writer)
    assert json.loads(Path("out.json").read_text())["reliability"] == 0.5


def test_the_result_is_printed_though_it_cannot_be_saved(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    result = run("evaluate spec.yaml --json --output out.xlsx")
    assert (result.exit_code, json.loads(result.stdout)["reliability"]) == (2, 0.5)


@pytest.mark.parametrize("command", ["evaluate", "optimize --maximize reliability", "front"])
def test_every_size_limit_can_be_lifted(command):
    lifted = " ".join(f"--size-limit {name}=unlimited" for name in ugf.limits.DEFAULTS)
    result = run(f"{command} spec.yaml --json {lifted}")
    assert (result.exit_code, result.stdout) == (0, run(f"{command} spec.yaml --json").stdout)


@pytest.mark.parametrize("callback", [None, lambda: None])
def test_the_commands_of_a_plugins_group_get_options_and_plain_errors(callback):
    @click.command()
    @click.argument("spec")
    def check(spec):
        click.echo(["first" in ugf.plugins(), ugf.evaluate(ugf.load(spec)).reliability])

    @click.command()
    @click.option("--plugin")
    def own(plugin):
        click.echo(plugin)

    ugf.register(ugf.Command("tools", lambda: click.Group("tools", [check, own], callback=callback)))
    assert run("tools check spec.yaml --plugin extra.py").stdout == "[True, 0.5]\n"
    assert run("tools --plugin extra.py check spec.yaml").stdout == "[True, 0.5]\n"
    assert run("tools check spec.yaml").stdout == "[False, 0.5]\n"
    assert run("tools check absent.yaml").exit_code == 2
    assert run("tools check spec.yaml --size-limit file_size=5").exit_code == 4
    assert run("tools own --plugin mine").stdout == "mine\n"


@pytest.mark.parametrize("make", [lambda: 1 / 0, lambda: print])
def test_a_command_that_cannot_be_made_is_the_plugins_fault(make):
    ugf.register(ugf.Command("broken", make))
    assert "plugin 'broken' cannot make" in run("broken").stderr
    assert "evaluate" in run("--help").stdout


def test_each_plugin_file_imports_the_modules_beside_it():
    for name in ("left", "right"):
        Path(name).mkdir()
        Path(name, "naming.py").write_text(f"NAME = {name!r}")
        Path(name, f"{name}_late.py").write_text("from builtins import min")
        Path(name, "plugin.py").write_text(
            f"import naming, ugf\ndef least(x, y):\n import {name}_late as late\n return late.min(x, y)\n"
            "ugf.register(ugf.Operator(naming.NAME, least))"
        )
    Path("pair.yaml").write_text(
        "components: {a: {states: {2: 1}}, b: {states: {3: 1}}, c: {states: {4: 1}}}\n"
        "structure: {left: [a, {right: [b, c]}]}"
    )
    path = list(sys.path)
    result = run("evaluate pair.yaml --json --plugin left/plugin.py --plugin right/plugin.py")
    assert json.loads(result.stdout)["mean"] == 2
    assert (sys.path, "naming" in sys.modules) == (path, False)
