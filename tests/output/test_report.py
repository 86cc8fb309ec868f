import base64
import html
import math
import re
import shutil
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner

import ugf
from ugf.cli import main
from ugf.numerals import percentage

ODD_NAME = "</script><b>R&D {{ 7 * 7 }} $x$"


def pumps(goal=None, name="pumps", **keys):
    group = {"reliability": 0.5, "cost": 2, "units": {"min": 1, "max": 6}} | keys
    return ugf.System(name=name, components={name: group}, structure=name, goal=goal)


def section(name):
    """The words of one part of the page."""
    part = re.search(
        f'<section id="{name}">(.*?)</section>', Path("report.html").read_text("utf-8"), re.DOTALL
    )
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", part[1])).split())


def test_a_budget_is_answered_and_its_neighbours_lie_on_both_sides():
    answer = ugf.report(pumps({"limits": {"cost": 8}}), "report.html", time_limit=30)
    assert answer.startswith(
        "The best design within the limits costs 8 and works with a probability of 93.75%."
    )
    assert "is proven best" in section("design")
    assert "2 less 6 87.5% 0.125 pumps: 4 → 3 Chosen 8 93.75%" in section("front")
    assert "2 more 10 96.875% 0.03125 pumps: 4 → 5 (over the limit on cost)" in section("front")


def test_a_goal_out_of_reach_is_reported_with_the_best_in_reach():
    answer = ugf.report(pumps({"minimize": "cost", "target": 0.999}), "report.html", time_limit=30)
    assert answer == (
        "No design meets the goal, which is the least cost for a reliability of at least 99.9%. "
        "The best reliability that can be reached is 0.984375."
    )
    assert "10 96.875% 0.03125 pumps: 5" in section("front")


def test_with_no_goal_nothing_is_chosen():
    assert "cost from 2 to 12" in ugf.report(pumps(), "report.html", time_limit=30)
    with pytest.raises(ugf.SpecError, match="needs a `goal`"):
        ugf.report(pumps(units={"min": 1}), "endless.html")
    assert not Path("endless.html").exists()


@pytest.mark.parametrize(("units", "verdict"), [(2, "It misses the target"), (3, "It meets the target")])
def test_a_given_design_is_held_against_the_goal(units, verdict):
    system = pumps({"minimize": "cost", "target": 0.875, "limits": {"cost": 5}})
    answer = ugf.report(system, "report.html", {"pumps": units})
    assert verdict in answer
    assert ("exceeds the limit on cost" in answer) == (units == 3)


def test_a_part_that_runs_out_of_time_is_named_and_the_answer_stays():
    parts = {name: {"mttf": 900, "mttr": 100} for name in "ab"}
    system = ugf.System(components=parts, structure=ugf.parallel(*parts))
    answer = ugf.report(system, "report.html", time_limit=0)
    assert answer == (
        "The system works 99% of the time. On average it is down for 3.65 days a year. "
        "That is about 1.8 outages a year, of 2.08 days on average."
    )
    assert "Cut sets: stopped at the time limit of 0 s" in section("left-out")
    assert ugf.cut_sets(system).count == 1  # the limit has ended with the report


def test_the_command_keeps_warnings_and_refuses_a_wrong_ending():
    Path("report.yaml").write_text(
        "components: {a: {reliability: 0.9}, b: {reliability: 0.9}}\nstructure: a\n"
    )
    result = CliRunner().invoke(main, ["report", "report.yaml"])
    assert result.exit_code == 0
    assert result.stderr.count("warning:") == section("warnings").count("report.yaml:1") == 1
    refused = CliRunner().invoke(main, ["report", "report.yaml", "--output", "report.pdf"])
    assert refused.exit_code == 2
    assert "must end in .html" in refused.stderr


def test_the_library_lists_the_warnings_of_a_system_made_earlier():
    with warnings.catch_warnings(action="ignore"):
        system = ugf.System(components={name: {"reliability": 0.9} for name in "ab"}, structure="a")
    ugf.report(system, "report.html")
    assert "components.b" in section("warnings")


@pytest.mark.parametrize(
    ("risk", "text"),
    [(0, "100%"), (1, "0%"), (0.1, "90%"), (1.26e-8, "99.99999874%"), (1e-30, "more than 99.9999999999%")],
)
def test_a_percentage_is_never_a_false_hundred(risk, text):
    assert percentage(1 - risk, risk) == text


def test_in_a_browser_pointing_works_names_stay_text_and_nothing_is_fetched():
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("chromium is not on the PATH")
    ugf.report(pumps({"limits": {"cost": 8}}, name=ODD_NAME), "report.html", time_limit=30)
    address = Path("report.html").resolve().as_uri()
    quiet = ["background-networking", "component-update", "sync", "quic"]
    errors, requests = [], []
    with playwright.sync_playwright() as driver:
        flags = [*(f"--disable-{each}" for each in quiet), "--no-first-run"]
        page = driver.chromium.launch(executable_path=chromium, args=flags).new_page()
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert page.inner_text("h1") == ODD_NAME
        assert page.locator("b").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert "The chosen design" in page.inner_text("#pointed")

        page.focus("#plot")
        for _ in range(4):
            page.keyboard.press("ArrowLeft")
        assert f"{ODD_NAME}\t4 → 1" in page.inner_text("#pointed")
        page.hover("#plot", position={"x": page.locator("#plot").bounding_box()["width"] - 5, "y": 100})
        assert "Cost\t10\nReliability\t96.875%" in page.inner_text("#pointed")

        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert errors == []
    assert [each for each in requests if not each.startswith("data:")] == [address]


def test_cut_sets_are_for_the_hardest_demand_and_averaged_over_the_tests():
    parts = {name: {"failure_rate": 0.001, "test_interval": 100, "capacity": 50} for name in "ab"}
    system = ugf.System(components=parts, structure=ugf.parallel(*parts), demand={50: 1, 100: 1})
    ugf.report(system, "report.html", time_limit=30)
    assert "hardest demand, 100. The probabilities are long-run averages" in section("cut-sets")
    assert f"a {1 - (1 - math.exp(-0.1)) / 0.1:.3g}" in section("cut-sets")


def test_the_answer_gives_the_figure_that_the_goal_is_about():
    system = pumps({"minimize": "cost", "of": "mean", "target": 14}, capacity=10)
    assert "Its mean level is 15." in ugf.report(system, "report.html", {"pumps": 3}, time_limit=0)


def test_a_large_fleet_has_its_weak_points_and_a_diagram_that_can_be_read(monkeypatch):
    units = {f"u{size}": {"capacity": size / 10, "reliability": 0.9} for size in range(1, 251)}
    monkeypatch.setattr("ugf.output.report.findings.find_cut_sets", lambda *_, **__: None)  # they take long
    ugf.report(
        ugf.System(components=units, structure={"parallel": "all"}, demand=[2500, 2600]),
        "report.html",
        time_limit=30,
    )
    assert "The largest gain is possible at “u250”" in section("weak-points")
    picture = re.search('svg\\+xml;base64,([^"]*)', Path("report.html").read_text("utf-8"))[1]
    assert "and 243 more" in base64.b64decode(picture).decode()
