"""Plots show the numbers of their results."""

from pathlib import Path

import numpy as np
import pytest

import ugf
from ugf.output.plots.results import front_around, plot


def pumps(demand=None, **keys):
    more = {} if demand is None else {"demand": demand}
    return ugf.System(components={"pumps": keys}, structure="pumps", **more)


def tread(line, level):
    return line.get_ydata()[np.searchsorted(line.get_xdata(), level) - 1]


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_ending_chooses_the_format(ending, start):
    plot(ugf.evaluate(pumps(reliability=0.9)), f"picture.{ending}")
    assert Path(f"picture.{ending}").read_bytes().startswith(start)


def test_a_front_runs_past_the_least_cost_and_marks_it():
    system, goal = pumps(reliability=0.9, cost=2, units={"min": 1}), {"minimize": "cost", "target": 0.9999}
    best = ugf.optimize(system, **goal)
    designs = front_around(system, best, maximize=None, of=None, limits=None, **goal)
    (axes,) = plot(designs, "front.svg", chosen=best).axes
    np.testing.assert_allclose(axes.collections[0].get_offsets(), [(2 * n, 0.1**n) for n in range(1, 6)])
    np.testing.assert_allclose(axes.lines[-1].get_xydata(), [(8, 1e-4)])
    assert axes.get_yscale() == "log"
    assert "10⁻⁴" in Path("front.svg").read_text("utf-8")


def test_a_second_resource_is_the_colour():
    designs = ugf.front(pumps(reliability=0.5, cost=2, weight=3, units={"max": 3}))
    axes, scale = plot(designs).axes
    assert axes.collections[0].get_array().tolist() == [3, 6, 9]
    assert scale.get_ylabel() == "Weight"


def test_the_curve_meets_the_demand_at_the_reliability():
    result = ugf.evaluate(pumps(120, reliability=0.99, capacity=50, units=5))
    top, tail = plot(result).axes
    assert top.lines[1].get_xdata()[0] == 120
    assert tread(top.lines[0], 120) == pytest.approx(result.reliability)
    assert tread(tail.lines[0], 120) == pytest.approx(result.unreliability)


def test_a_resistance_counts_from_below_and_may_be_infinite():
    wire = {"wire": {"reliability": 0.75, "resistance": 40}}
    system = ugf.System(components=wire, structure="wire", quantity="resistance", demand=50)
    (axes,) = plot(ugf.evaluate(system), "wire.png").axes
    assert (tread(axes.lines[0], 39.9), tread(axes.lines[0], 45)) == (0, 0.75)
    assert "infinite with probability 0.25" in axes.get_xlabel()


def test_a_load_curve_is_one_line():
    system = pumps(dict.fromkeys(range(1, 8737), 1), reliability=0.5, capacity=5000, units=2)
    _, demand = plot(ugf.evaluate(system)).axes[0].lines
    assert tread(demand, 4368.5) == pytest.approx(0.5)


def test_an_estimate_says_so():
    result = ugf.evaluate(pumps(50, reliability=0.5, capacity=50, units=2), samples=100)
    assert "approximate (100 samples)" in plot(result).axes[0].get_title("left")


def test_importance_shows_the_top_twenty_with_names_as_text():
    parts = {f"${n}^$ <b>": {"reliability": 0.5 + n / 100} for n in range(30)}
    ranking = ugf.importance(ugf.System(components=parts, structure=ugf.series(*parts)))
    axes = plot(ranking, "bars.svg").axes[0]
    assert [bar.get_width() for bar in axes.patches] == [each.birnbaum for each in ranking.values()][:20]
    assert "$0^$ &lt;b&gt;" in Path("bars.svg").read_text("utf-8")


def test_curves_run_in_the_order_of_time():
    top, bottom = plot(ugf.over_time(pumps(mttf=100), [200, 0, 1]), "time.png").axes
    np.testing.assert_allclose(top.lines[0].get_ydata(), np.exp([0, -0.01, -2]))
    assert bottom.get_ylim()[0] < 0


def test_what_has_no_plot_is_refused():
    system = pumps(reliability=0.5, cost=1)
    with pytest.raises(ugf.SpecError, match="System has no plot"):
        plot(system)
    with pytest.raises(ugf.SpecError, match="on a front"):
        plot(ugf.evaluate(system), chosen=ugf.optimize(system))
    bare = ugf.System(components={"a": {"reliability": 0.5}}, effectiveness="a")
    with pytest.raises(ugf.SpecError, match="no distribution"):
        plot(ugf.evaluate(bare))
