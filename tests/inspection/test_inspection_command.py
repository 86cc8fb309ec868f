"""The inspection plugin as a user meets it: the spec, the command and the example."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from ugf_inspection import Strategy, load, minimize, optimize, plot, simulate

import ugf
from ugf.cli import main

EXAMPLES = Path(__file__).parents[2] / "specs" / "inspection"
VESSEL = EXAMPLES / "vessel.yaml"


def run(*arguments):
    return CliRunner().invoke(main, ["inspect", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("ugf_inspection: 1", "ugf_inspection: 2", "ugf_inspection: this format is newer"),
        ("horizon: 10", "horizon: 0", "horizon: must be above 0"),
        ("6: 0.001", "6: -1", "must be at least 0"),
        ("0: 0.1,", "0: 0.2,", "defects.count: the probabilities must add up to 1"),
        ("3: 0.2", "3000: 0.2", "the maximum is 1000 defects"),
        ("rate: 0.5", "rate: 1e9", "shocks.rate: this makes 1e+10 inspections"),
        ("mean_growth", "mean_grwth", "did you mean"),
        ("slope: 1.2", "slope: 0", "signal.slope: must be above 0"),
        ("noise: 0.3", "noise: .nan", "large.noise: expected a number"),
        ("{noise: 0.3, threshold: 0.4}", "7", "large: expected keys with values"),
        ("intercept: 0.15, ", "", "strategy.stop: 'intercept' is missing"),
        ("[0.11, 0.2]", "[0.3, 0.2]", "bounds.stop.intercept: the lowest value, 0.3, is above"),
        ("[-0.01, 0]", "[0]", "bounds.stop.slope: expected [lowest, highest]"),
    ],
)
def test_a_fault_is_reported_with_its_line(good, bad, message):
    text = VESSEL.read_text("utf-8")
    Path("bad.yaml").write_text(text.replace(good, bad), "utf-8")
    line = text[: text.index(good)].count("\n") + 1
    result = run("bad.yaml")
    assert result.exit_code == 2
    assert f"bad.yaml:{line}" in result.output
    assert message in " ".join(result.output.split())


def test_faults_are_reported_together():
    with pytest.raises(ugf.SpecError) as caught:
        load({"horizon": -1, "costs": {"repair": "-2", "profit": []}})
    assert len(caught.value.problems) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: simulate(model), "there is no strategy"),
        (lambda model: simulate(model, (1, 2)), "three lines of two numbers"),
        (lambda model: simulate(model, Strategy(), paths=1), "paths: must be at least 2"),
        (lambda model: simulate(model, Strategy(), seed=-1), "seed: must be at least 0"),
        (lambda model: simulate(model, Strategy(), paths=10), "overflows"),
        (lambda model: optimize(model), "needs `bounds`"),
        (lambda model: minimize(None, [0], [1], [0]), "above its upper bound"),
        (lambda model: minimize(None, [0], [0, 0], [1]), "all of the same length"),
        (lambda model: minimize(lambda x, random: (0, [float("nan")]), [0], [0], [1]), "finite numbers"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    defects = {"count": 1, "mean_size": 1, "intensity_per_size": 1}
    with pytest.raises(ugf.SpecError, match=message):
        call(load({"horizon": 50, "defects": defects, "shocks": {"rate": 1, "mean_growth": 1e100}}))


@pytest.mark.parametrize(
    "arguments",
    [("--plot", "a.txt"), ("--output", "no/a.json"), ("--simulate", "--iterations", 3), ("--tolerance", -1)],
)
def test_bad_options_are_refused(arguments):
    assert run(VESSEL, *arguments).exit_code == 2


def test_the_result_never_replaces_the_spec():
    Path("spec.json").write_text(text := '{"horizon": 1, "strategy": {}}')
    assert run("spec.json", "--simulate", "--output", "spec.json").exit_code == 2
    assert Path("spec.json").read_text() == text


def test_the_command_saves_and_draws_what_the_library_finds():
    result = run(VESSEL, "--paths", 500, "--iterations", 3, "--output", "best.json", "--plot", "best.svg")
    best = optimize(load(VESSEL), paths=500, iterations=3)
    assert "Not converged in 3 iterations" in result.output
    assert json.loads(Path("best.json").read_text()) == best.to_dict()
    picture = Path("best.svg").read_text("utf-8")
    assert "large inspection" in picture
    assert "mathdefault" not in picture
    for drawn, (intercept, slope) in zip(plot(best).axes[0].lines[:3], best.strategy, strict=True):
        assert drawn.get_ydata() == pytest.approx(intercept + slope * drawn.get_xdata())


def test_two_processes_give_the_answer_of_one():
    result = run(VESSEL, "--simulate", "--paths", 12_000, "--jobs", 2, "--json")
    assert json.loads(result.stdout) == simulate(load(VESSEL), paths=12_000).to_dict()


def test_the_example_watches_the_reactor_most_closely():
    names = runpy.run_path(str(EXAMPLES / "plant.py"))
    assert names["best"].design["reactor"] == {"strict": 1}
    for figure in ("reliability", "cost"):
        hands_off, relaxed, strict = (option[figure] for option in names["options"])
        assert hands_off < relaxed < strict


def test_the_plugin_is_light_to_load():
    code = (
        "import sys, ugf_inspection.plugin; print({'scipy', 'matplotlib', 'click', 'rich'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
