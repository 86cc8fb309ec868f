import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
import pandas
import pytest
from agreement import close
from click.testing import CliRunner
from scipy import stats

import ugf
from ugf.cli import main
from ugf.hooks.checks import COMMAND_NAMES

SPEC = {
    "parameters": {"p": 0.5},
    "components": {"a": {"reliability": "p", "cost": 1, "units": {"min": 1}}},
    "structure": "a",
    "goal": {"limits": {"cost": 2}},
}


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_a_grid_gives_a_tidy_table_in_which_failures_are_rows():
    table = pandas.DataFrame(ugf.sweep(ugf.System(**SPEC), {"p": [0.5, 2], "limits.cost": range(3)}))
    assert list(table.status) == ["infeasible", "done", "done", "error", "error", "error"]
    assert list(table.reliability[1:3]) == [0.5, 0.75]
    assert "between 0 and 1" in table.message[3]
    targets = ugf.sweep(ugf.System(**SPEC), {"target": [0.4, 0.8]}, minimize="cost", limits={"cost": None})
    assert [row["cost"] for row in targets] == [1, 3]


@pytest.mark.parametrize("draw", ["beta(8, 2)", stats.beta(8, 2)])
def test_percentiles_of_uncertain_parameters(draw):
    table = ugf.sweep(ugf.System(**SPEC), draws={"p": draw}, samples=1500, design={"a": 2})
    expected = (1 - stats.beta(8, 2).ppf([0.95, 0.5, 0.05])) ** 2
    assert [row["unreliability"] for row in table.percentiles()] == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "nothing to vary"),
        ({"over": {"limit.cost": [1]}}, "did you mean 'limits.cost'"),
        ({"over": {"p": []}}, "at least one"),
        ({"draws": {"p": "betta(1, 2)"}}, "did you mean 'beta'"),
        ({"draws": {"p": "beta(-1, 2)"}}, r"write beta\(a, b\)"),
        ({"over": {"target": [1]}, "design": {"a": 1}}, "does not use a goal"),
    ],
)
def test_a_faulty_sweep_is_refused_before_it_starts(keywords, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.sweep(ugf.System(**SPEC), **keywords)


def test_a_killed_run_resumes_without_losing_or_repeating_a_row():
    ugf.dump(ugf.System(**SPEC), "spec.yaml")
    line = "sweep spec.yaml --over p=0.001:0.6:0.001 --output out.json"
    process = subprocess.Popen([sys.executable, "-m", "ugf", *line.split()], stdout=subprocess.DEVNULL)
    partial = Path("out.json.partial")
    while process.poll() is None and (not partial.exists() or partial.read_text().count("\n") < 10):
        time.sleep(0.002)
    process.kill()
    process.wait()
    saved = partial.read_text().count("\n") - 1
    with partial.open("a") as file:
        file.write('{"number": 599, "row": {"p": 0.')
    counts = []
    grid = {"p": [at / 1000 for at in range(1, 601)]}
    table = ugf.sweep(
        ugf.load("spec.yaml"), grid, checkpoint=partial, progress=lambda done, _: counts.append(done)
    )
    assert counts == list(range(saved + 1, 601))
    assert [row["unreliability"] for row in table] == [close((1 - p) ** 2) for p in grid["p"]]
    assert "another system or other points" in run(line + " --set p=0.1").stderr
    assert run(line).exit_code == 0
    assert (json.loads(Path("out.json").read_text()), partial.exists()) == (table.to_dict(), False)


def test_a_file_that_is_no_checkpoint_is_left_alone():
    Path("notes.txt").write_text("mine")
    with pytest.raises(ugf.SpecError, match="not a sweep's checkpoint"):
        ugf.sweep(ugf.System(**SPEC), {"p": [0.5]}, checkpoint="notes.txt")
    assert Path("notes.txt").read_text() == "mine"


def with_a_plugin():
    ugf.register(ugf.Operator("average", lambda x, y: (x + y) / 2))
    parts = {"a": {"reliability": "p"}, "b": {"reliability": 0.5}}
    return ugf.System(components=parts, structure={"average": "all"}, parameters={"p": 0.5})


def test_workers_get_the_plugins_and_change_no_result():
    system = with_a_plugin()

    def results(executor):
        table = ugf.sweep(system, draws={"p": "uniform(0, 1)"}, samples=30, seed=4, executor=executor)
        return list(table), ugf.evaluate(system, samples=120_000, seed=4, executor=executor)

    with ugf.workers(jobs=2) as processes, ThreadPoolExecutor(3) as threads:
        assert results(None) == results(processes) == results(threads)
    assert {row["status"] for row in results(None)[0]} == {"done"}


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_answer():
    import distributed

    def slow_mean(levels, demand):
        time.sleep(0.03)
        return levels

    ugf.register(ugf.Index("slow_mean", slow_mean))
    system, grid = with_a_plugin(), {"p": [at / 40 for at in range(40)]}
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=0, **settings) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=60)
            with ugf.workers(scheduler=cluster.scheduler_address) as executor:
                table = ugf.sweep(
                    system,
                    grid,
                    executor=executor,
                    progress=lambda done, _: done == 10 and processes[0].kill(),
                )
            assert (processes[0].wait(10), processes[1].poll()) == (-9, None)
        finally:
            for process in processes:
                process.kill()
                process.wait()
    assert list(table) == list(ugf.sweep(system, grid))


def test_an_unreachable_scheduler_gets_a_message():
    ugf.dump(ugf.System(**SPEC), "spec.yaml")
    with socket.socket() as reserved:  # our own port, on which nothing listens
        reserved.bind(("127.0.0.1", 0))
        result = run(f"sweep spec.yaml --over p=0.5 --scheduler tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert result.exit_code == 2
    assert "cannot reach a Dask scheduler" in result.stderr


def test_a_plugin_can_add_a_command_with_ugfs_error_handling():
    @click.command()
    @click.argument("file")
    def rate(file):
        with ugf.reading(file) as spec:
            spec.allow(["rate"])
            click.echo(spec["rate"].number(above=0))

    ugf.register(ugf.Command("rate", lambda: rate))
    Path("own.yaml").write_text("rate: -1\nrat: 2")
    result = run("rate own.yaml")
    assert result.exit_code == 2
    assert [line[:18] for line in result.stderr.splitlines()] == ["error: own.yaml:1:", "error: own.yaml:2:"]
    assert set(main.commands) >= set(COMMAND_NAMES)


def test_a_checkpoint_tells_python_objects_apart():
    def study(life, weight):
        parts = {"a": {"life": life}}
        system = ugf.System(components=parts, effectiveness=lambda states: weight * states["a"], time=1)
        return list(ugf.sweep(system, {"time": [1]}, checkpoint="rows.jsonl", prune=1e-9))

    assert study(stats.weibull_min(2), 1) == study(stats.weibull_min(2), 1)
    for other in [(stats.gamma(2), 1), (stats.weibull_min(3), 1), (stats.weibull_min(2), 2)]:
        with pytest.raises(ugf.SpecError, match="another system"):
            study(*other)


def test_a_deep_structure_travels_to_workers():
    structure = "a"
    for depth in range(3000):
        structure = {("series", "parallel")[depth % 2]: [structure]}
    system = ugf.System(components={"a": {"reliability": "p"}}, structure=structure)
    with ThreadPoolExecutor(1) as executor:
        table = ugf.sweep(system, {"p": [0.25]}, executor=executor, checkpoint="rows.jsonl")
    assert table[0]["reliability"] == 0.25


def test_a_cluster_without_workers_is_waited_for_and_a_lost_scheduler_is_an_error():
    ugf.dump(ugf.System(**SPEC), "spec.yaml")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = []

    def start(module, *arguments):
        command = [sys.executable, "-m", module, *arguments]
        processes.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        return processes[-1]

    try:
        scheduler = start("distributed.cli.dask_scheduler", "--port", "0", *local)
        address = next(line for line in scheduler.stderr if "Scheduler at" in line).split()[-1]
        line = f"sweep spec.yaml --over p=0.001:0.9:0.001 --output out.csv --scheduler {address}"
        command = start("ugf", *line.split())
        assert "no workers; waiting" in command.stderr.readline()
        start("distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny", *local)
        partial = Path("out.csv.partial")
        while command.poll() is None and (not partial.exists() or partial.read_text().count("\n") < 3):
            time.sleep(0.01)
        scheduler.kill()
        errors = command.communicate(timeout=30)[1]
    finally:
        for process in processes:
            process.kill()
            process.communicate()
    assert errors == f"error: lost the Dask scheduler at {address!r}; start it again, and run again\n"
    assert (command.returncode, partial.read_text().count("\n") >= 3) == (2, True)


def test_a_variant_shares_the_data_that_did_not_change_and_a_copy_does_not():
    system = ugf.System(components={"a": {"reliability": "p"}}, structure="a")
    variant = system.replace(parameters={"p": 0.5})
    assert variant.spec["components"] is system.spec["components"]
    variant.to_dict()["components"]["a"]["reliability"] = 1
    assert ugf.evaluate(variant).reliability == 0.5
