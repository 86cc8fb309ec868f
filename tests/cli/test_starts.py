"""`ugf init --like` writes a worked example that runs, and overwrites nothing."""

import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from ugf.cli import main, starts

ROOT = Path(__file__).parents[2]


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


def files(folder="."):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("job", starts.STARTS)
def test_a_start_is_a_copy_of_its_example_and_runs_as_suggested(job):
    start = starts.STARTS[job]
    Path("my work").mkdir()
    suggested = run(f"init --like {job} 'my work/mine.yaml'").output.partition("Try: ugf ")[2]
    sources = {"mine.yaml": start.spec} | {name: name for name in start.tables}
    assert files("my work") == {name: (ROOT / "specs" / each).read_bytes() for name, each in sources.items()}
    result = run(suggested)
    assert (result.exit_code, result.stderr) == (0, "")
    assert f"$ ugf init --like {job}\n" in (ROOT / "docs/starts.md").read_text("utf-8")


@pytest.mark.parametrize("name", ["network.yaml", "campus.csv"])
def test_a_file_in_the_way_is_kept_and_nothing_is_written(name):
    Path(name).write_bytes(b"mine")
    result = run("init --like network")
    assert (result.exit_code, files()) == (2, {name: b"mine"})
    assert name in result.stderr


def test_a_second_start_shares_an_unchanged_table():
    assert run("init --like network").output.startswith("Wrote campus.csv and network.yaml.")
    assert run("init --like network second.yaml").output.startswith("Wrote second.yaml.")


def test_an_unknown_job_lists_the_known_ones():
    result = run("init --like bridge")
    assert (result.exit_code, files()) == (2, {})
    assert all(job in result.stderr for job in starts.STARTS)


def test_an_installed_package_reads_its_own_examples(monkeypatch):
    Path("site/ugf/specs").mkdir(parents=True)
    Path("site/ugf/specs/cooling.yaml").write_text("installed")
    monkeypatch.setattr(starts, "__file__", "site/ugf/cli/starts.py")
    assert run("init --like fault-tree").exit_code == 0
    assert Path("fault-tree.yaml").read_text() == "installed"
