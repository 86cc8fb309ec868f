"""What draws say, against distributions whose answers are known."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy import stats

import ugf
from ugf.cli import main
from ugf.study.draws import influences

PUMP = {"components": {"pump": {"reliability": "p", "cost": 1}}, "structure": "pump"}
GOAL = {"minimize": "cost", "target": 0.85}
UNSURE = {"draws": {"p": "uniform(0.8, 1)"}, "samples": 60}


def test_the_chance_of_missing_is_counted_and_bounded():
    table = ugf.sweep(ugf.System(**PUMP, goal=GOAL), **UNSURE)
    [found], missed = table.chance_of_missing(), sum(row["p"] < 0.85 for row in table)
    assert (found["missed"], found["chance"], found["at_most"]) == (missed, missed / 60, approx(0.15))
    assert found["standard_error"] == approx(math.sqrt(missed * (60 - missed) / 60**3))
    assert (found["low"], found["high"]) == approx(tuple(stats.binomtest(missed, 60).proportion_ci()))
    for same in (
        ugf.sweep(ugf.System(**PUMP), target=0.85, **UNSURE).chance_of_missing(),
        ugf.sweep(ugf.System(**PUMP), target=0.15, of="unreliability", **UNSURE).chance_of_missing(),
        ugf.sweep(ugf.System(**PUMP), minimize="cost", target=0.85, **UNSURE).chance_of_missing(),
        ugf.sweep(ugf.System(**PUMP), **UNSURE).chance_of_missing(0.85),
        pickle.loads(pickle.dumps(table)).to_dict()["chance_of_missing"],
    ):
        assert same == [approx(found)]


def test_no_miss_is_not_taken_for_certainty():
    table = ugf.sweep(ugf.System(**PUMP), target=0.6, **UNSURE)
    assert table.chance_of_missing()[0]["high"] == approx(1 - 0.025 ** (1 / 60))
    assert "under 6%" in ugf.report(table, "page.html")


def test_a_target_with_more_nines_than_a_float():
    system = ugf.System(components={"pump": {"unreliability": "q"}}, structure="pump")
    table = ugf.sweep(system, draws={"q": "uniform(0, 4e-20)"}, samples=40, target="1 - 1e-20")
    assert 0 < table.chance_of_missing()[0]["missed"] == sum(row["q"] > 1e-20 for row in table) < 40


def test_draws_that_fail_widen_the_bounds_both_ways():
    table = ugf.sweep(ugf.System(**PUMP), draws={"p": "uniform(0.8, 1.2)"}, samples=60, target=0.9)
    [found] = table.chance_of_missing()
    failed = sum(row["p"] > 1 for row in table)
    assert found["judged"] == 60 - failed
    assert found["low"] == approx(stats.binomtest(found["missed"], 60).proportion_ci().low)
    assert found["high"] == approx(stats.binomtest(found["missed"] + failed, 60).proportion_ci().high)


def test_a_target_on_a_total_or_a_resource_at_each_point():
    plant = {"plant": {"reliability": "p", "capacity": 10, "cost": "100 * p"}}
    system = ugf.System(components=plant, structure="plant", demand={"load": 24}, parameters={"load": 1})
    table = ugf.sweep(system, {"load": [5, 10]}, target=24, of="unserved", **UNSURE)
    expected = [(5, 0), (10, sum(row["p"] < 0.9 for row in table[:60]))]
    assert [(row["load"], row["missed"]) for row in table.chance_of_missing()] == expected
    assert table.chance_of_missing(90, "cost")[0]["missed"] == 60 - expected[1][1]


def test_a_target_that_is_drawn_is_not_taken_for_a_fixed_one():
    system = ugf.System(**PUMP, parameters={"p": 0.9, "need": "p / 1.1"}, goal=GOAL | {"target": "need"})
    table = ugf.sweep(system, **UNSURE)
    assert "chance_of_missing" not in table.to_dict()
    with pytest.raises(ugf.SpecError, match="the same in all"):
        table.chance_of_missing()


def test_shares_match_the_known_ones_whatever_the_shape():
    """In a sum of normal inputs, a correlation r gives a share of (6 / pi) asin(r² / 2) of the ranks."""
    a, b, idle = np.random.default_rng(1).normal(size=(3, 8000))
    folded = stats.norm.ppf(2 * stats.norm.cdf(abs(a)) - 1)  # normal too, and uncorrelated with a
    for figure in (2 * a + b, np.exp(5 * (2 * a + b)), 2 * folded + b):
        rows = [dict(zip("abiy", values, strict=True)) for values in zip(a, b, idle, figure, strict=True)]
        found = influences(rows, "iba", "y")
        assert [row["input"] for row in found] == ["a", "b", "i"]
        expected = [6 / math.pi * math.asin(square / 2) for square in (0.8, 0.2, 0)]
        assert [row["share"] for row in found] == approx(expected, abs=0.05)


def test_the_standard_error_of_a_share_is_that_of_repeated_studies():
    generator, found = np.random.default_rng(2), []
    for _ in range(150):
        rows = [{"a": a, "y": a + noise} for a, noise in generator.normal(size=(300, 2))]
        found += influences(rows, "a", "y")
    stated = np.mean([row["standard_error"] for row in found])
    assert stated == approx(np.std([row["share"] for row in found]), rel=0.25)


def test_too_few_draws_or_a_constant_figure_rank_nothing():
    system, draws = ugf.System(**PUMP), {"p": "uniform(0.8, 1)", "pump.cost": "uniform(1, 2)"}
    assert "not known" in str(ugf.sweep(system, draws=draws, samples=20))
    assert ugf.sweep(system, **UNSURE).influence("cost") == []


def test_the_command_leads_with_the_summary_and_keeps_its_file():
    ugf.dump(ugf.System(**PUMP, goal=GOAL), "spec.yaml")
    draws = "--draw", "pump.cost=uniform(1, 2)", "--draw", "p=uniform(0.8, 1)", "--samples", "60"
    files = "--output", "table.csv", "--plot", "draws.svg", "--report", "page.html"
    text = CliRunner().invoke(main, ["sweep", "spec.yaml", *draws, *files], catch_exceptions=False).stdout
    places = [text.index(title) for title in ("Percentiles", "Chance of missing", "which input", "Sweep")]
    assert places == sorted(places)
    assert "Sobol" in text
    rows, percentiles = Path("table.csv").read_text("utf-8-sig").split("\n\n")
    assert rows.startswith("sample,")
    assert percentiles.startswith("percentile,")
    assert "Which input matters most" in Path("draws.svg").read_text("utf-8")
    page = Path("page.html").read_text("utf-8")
    assert all(
        words in page
        for words in ("probability of missing the target is", "“p” matters most", "uniform(0.8, 1)")
    )
    printed = json.loads(CliRunner().invoke(main, ["sweep", "spec.yaml", *draws, "--json"]).stdout)
    assert list(printed) == ["rows", "percentiles", "chance_of_missing", "influence"]


def test_a_target_that_every_draw_misses():
    table = ugf.sweep(ugf.System(**PUMP), draws={"p": "uniform(0.6, 0.7)"}, samples=5, target=0.9)
    assert ugf.report(table, "page.html").startswith("The probability of missing the target is 100%.")


def test_a_target_for_the_downtime_is_marked_on_the_unavailability():
    system = ugf.System(components={"pump": {"mttf": 990, "mttr": 10}}, structure="pump")
    draws = {"pump.mttr": "uniform(5, 15)"}
    table = ugf.sweep(system, draws=draws, samples=20, target=87.6, of="downtime_hours_per_year")
    assert table.chance_of_missing()[0]["missed"] == sum(row["pump.mttr"] > 10 for row in table)
    assert ugf.plot(table).axes[0].lines[-1].get_xdata()[0] == approx(0.01)


def test_the_luck_of_the_draws_is_not_shown_as_the_effect_of_a_minor_input():
    parts = {"pump": {"reliability": "p"}, "valve": {"reliability": "v"}}
    system = ugf.System(components=parts, structure=ugf.series(*parts))
    table = ugf.sweep(system, draws={"p": "uniform(0.5, 1)", "v": "uniform(0.9999, 1)"}, samples=60)
    assert table.to_pandas("influence")["when_low"].isna().tolist() == [False, True]
    tornado = ugf.plot(table).axes[1]
    assert len(tornado.patches) == 2
    assert "no clear effect" in tornado.texts[0].get_text()


def test_a_report_calls_only_an_average_the_pfdavg():
    valve = {"failure_rate": 1e-6, "test_interval": 1000}
    system = ugf.System(components={"valve": valve}, structure="valve")
    assert "the PFD ranges" in ugf.report(ugf.sweep(system, {"time": [100, 900]}), "page.html")
    assert "just after a test" in Path("page.html").read_text("utf-8")
    draws = ugf.sweep(system, draws={"valve.failure_rate": "uniform(1e-6, 2e-6)"}, samples=3)
    assert "median PFDavg" in ugf.report(draws, "page.html")
    assert "Unavailability" not in Path("page.html").read_text("utf-8")  # it would be the same column again
