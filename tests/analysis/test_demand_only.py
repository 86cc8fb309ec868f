import json

import networkx
import oracle
import pytest
import random_specs
from agreement import close
from click.testing import CliRunner
from hypothesis import given, settings
from random_specs import generators

import ugf
from ugf.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")


def three_states(number):
    return {"states": {0: 0.1, 1 + number % 3: 0.2, 5 + number % 4: 0.7}}


def repaired(number):
    return {"mttf": 90, "mttr": 10, "capacity": 1 + number}


def grid(link, demand=1, size=3, **more):
    """From corner to corner of a grid, in series with `more` components."""
    ends = networkx.grid_2d_graph(size, size).edges
    edges = [[str(u), str(v), f"c{at}"] for at, (u, v) in enumerate(ends)]
    components = {f"c{at}": link(at) for at in range(len(edges))}
    structure = {"network": {"source": str((0, 0)), "target": str((size - 1, size - 1)), "edges": edges}}
    return ugf.System(components=components | more, structure=ugf.series(structure, *more), demand=demand)


@settings(max_examples=40)
@given(generators)
def test_the_demands_figures_agree_with_enumeration(generator):
    quantity = generator.choice(["capacity", "capacity", "capacity", "resistance"])
    components = {f"c{at}": random_specs.unit(generator, quantity) for at in range(4)}
    structure = random_specs.any_structure(generator, components, quantity)
    spec = {"components": components, "structure": structure} | random_specs.setting(generator, quantity)
    system = ugf.System(**spec)
    result, full = ugf.evaluate(system, demand_only=True), ugf.evaluate(system)
    assert result.reliability == close(oracle.evaluate(spec)["reliability"])
    assert result.indices == {name: close(value) for name, value in full.indices.items() if name != "mean"}
    assert (result.loss_time is None, result.distribution) == (full.loss_time is None, None)


def test_nothing_is_capped_under_an_operator_that_tells_high_levels_apart():
    components = {
        name: {"reliability": 0.5, "capacity": level} for name, level in [("a", 9), ("b", 3), ("c", 3)]
    }
    structure = {random_specs.DISTANCE: ["a", ugf.parallel("b", "c")]}
    system = ugf.System(components=components, structure=structure, demand=2)
    assert ugf.evaluate(system, demand_only=True).reliability == 7 / 8


def test_a_refusal_offers_the_demands_figures_and_other_analyses_take_them_unasked():
    system = grid(three_states, feed={"states": {0: "1 - p", 9: "p"}}).replace(parameters={"p": 0.5})
    full, ranking = ugf.evaluate(system), ugf.importance(system)
    with ugf.size_limits(states=15):
        with pytest.raises(ugf.TooLargeError, match="--demand-only"):
            ugf.evaluate(system)
        assert ugf.evaluate(system, demand_only=True).reliability == close(full.reliability)
        assert ugf.importance(system)["feed"].birnbaum == close(2 * full.reliability)
        assert ugf.solve(system, "p", target=full.reliability / 2, between=(0, 1)) == close(0.25)
        [row] = ugf.sweep(system, {"p": [0.5]}, demand_only=True)
    assert (row["reliability"], "mean" in row) == (close(full.reliability), False)
    assert next(iter(ranking)) == "feed"


def test_cut_sets_frequency_and_designs_of_a_flow_too_wide_to_evaluate():
    system = grid(repaired, feed=repaired(8) | {"cost": 1, "units": {"max": 2}})
    design = {"feed": 2}
    full = ugf.evaluate(system, design)
    with ugf.size_limits(states=15):
        with pytest.raises(ugf.TooLargeError):
            ugf.evaluate(system, design)
        assert ugf.failure_frequency(system, design).availability == close(full.reliability)
        assert ugf.cut_sets(system, {"feed": 1}).count == 1 + 30  # the feed, and the cuts of the grid
        best = ugf.optimize(system, limits={"cost": 2})
    assert (best.reliability, best.mean) == (close(full.reliability), None)


def test_the_command_line_says_what_is_left_out(tmp_path):
    path = tmp_path / "grid.json"
    ugf.save(grid(three_states, {1: 3, 2: 1}, size=2), path)
    command = ["evaluate", str(path), "--demand-only"]
    assert "left out" in " ".join(CliRunner().invoke(main, command).output.split())
    figures = json.loads(CliRunner().invoke(main, [*command, "--json"]).output)
    assert figures["demand_only"]
    assert figures["unserved"] == close(ugf.evaluate(ugf.load(path)).unserved)
    assert not {"mean", "distribution"} & figures.keys()
