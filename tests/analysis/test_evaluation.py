import math
import subprocess
import sys

import networkx
import pytest
import random_specs
from agreement import check_evaluation, close
from hypothesis import given, settings
from random_specs import generators

import ugf


def alone(**keys):
    return ugf.System(components={"a": keys}, structure="a")


@settings(max_examples=200)
@given(generators)
def test_series_and_parallel_agree_with_enumeration(generator):
    check_evaluation(random_specs.series_parallel(generator))


@given(generators)
def test_a_structure_survives_the_trip_through_networkx(generator):
    system = ugf.System(**random_specs.series_parallel(generator))
    again = system.replace(structure=ugf.network(system.to_graph(), "source", "target"))
    expected = [(close(level), close(chance)) for level, chance in ugf.evaluate(system).distribution]
    assert list(ugf.evaluate(again).distribution) == expected


@pytest.mark.parametrize(
    "kind", [networkx.Graph, networkx.DiGraph, networkx.MultiGraph, networkx.MultiDiGraph]
)
def test_components_may_be_the_attributes_of_any_graph(kind):
    graph = kind()
    graph.add_edge((0, 0), (0, 1), reliability=0.9, colour="red")
    graph.add_edge((0, 1), "out", reliability=0.8)
    graph.add_edge((0, 0), "out", reliability=0.5)
    graph.add_node((0, 1), reliability=0.5)
    assert ugf.evaluate(ugf.System.from_graph(graph, (0, 0), "out")).reliability == close(1 - 0.5 * 0.64)


def test_a_misspelt_attribute_is_not_a_perfect_link():
    with pytest.raises(ugf.SpecError, match="did you mean 'reliability'"):
        ugf.System.from_graph(networkx.Graph([(1, 2, {"reliabilty": 0.9})]), 1, 2)


def test_both_sides_keep_their_precision():
    assert ugf.evaluate(alone(unreliability=1e-3, units=6)).unreliability == close(1e-18)
    assert ugf.evaluate(alone(reliability=0.999999999999)).unreliability == close(1e-12)
    assert ugf.evaluate(alone(reliability=1e-20, units=3)).reliability == close(3e-20)
    assert ugf.evaluate(alone(reliability="1 - 1e-30")).unreliability == close(1e-30)


def test_needs_and_cold_redundancy():
    assert ugf.evaluate(alone(reliability=0.9, units=3, needs=2)).reliability == close(0.972)
    failures = -2 * math.log(0.6)
    cold = alone(reliability=0.6, units=3, needs=2, redundancy="cold")
    assert ugf.evaluate(cold).reliability == close(math.exp(-failures) * (1 + failures))


def test_a_load_curve_gives_loss_time_and_unserved_amount():
    result = ugf.evaluate(alone(reliability=0.9, capacity=100, units=2).replace(demand=[100, 150]))
    assert (result.loss_time, result.unserved, result.shortfall) == (close(0.2), close(11.5), close(5.75))


def test_where_lower_is_better_the_shortfall_is_the_excess():
    system = alone(states={10: 0.5, 40: 0.5}).replace(quantity="resistance", demand={10: 1, 30: 1})
    assert ugf.evaluate(system).shortfall == close(0.5 * (30 + 10) / 2)


def test_depth_needs_no_recursion():
    structure = "c0"
    for at in range(1, 3000):
        structure = (ugf.series if at % 2 else ugf.parallel)(f"c{at}", structure)
    system = ugf.System(
        components={f"c{at}": {"reliability": 0.5} for at in range(3000)}, structure=structure
    )
    assert ugf.evaluate(system).reliability == close(1 / 3)
    ugf.dump(system, "deep.yaml")
    assert ugf.evaluate(ugf.load("deep.yaml")).reliability == close(1 / 3)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (None, "design decision"),
        ({"b": 1}, "no component 'b'"),
        ({"a": {"z": 1}}, "no option 'z'"),
        ({"a": {"x": 4}}, "takes 1 to 3"),
        ({"a": {"x": 1, "y": 1}}, "mixing"),
    ],
)
def test_a_design_must_be_one_that_the_spec_allows(design, message):
    options = [{"name": name, "reliability": 0.9} for name in "xy"]
    with pytest.raises(ugf.SpecError, match=message):
        ugf.evaluate(alone(options=options, units={"max": 3}), design)


def test_a_system_cannot_be_changed():
    components = {"a": {"reliability": 0.9}}
    system = ugf.System(components=components, structure="a")
    components["a"]["reliability"] = 0.1
    with pytest.raises(TypeError):
        system.spec["components"]["a"]["reliability"] = 0.1
    assert system.to_dict()["components"] == {"a": {"reliability": 0.9}}


def test_importing_ugf_loads_no_heavy_library():
    script = "import sys, ugf; print({'sympy', 'scipy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_likely_mistakes_get_a_warning():
    graph = networkx.Graph([(0, 1, {"reliability": 0.9}), (1, 2, {"p": 0.5})])
    with pytest.warns(ugf.UgfWarning, match="1-2 is taken to be perfect"):
        ugf.System.from_graph(graph, 0, 2)
    with pytest.warns(ugf.UgfWarning, match="never met"):
        ugf.System(components={"a": {"reliability": 0.9}}, structure="a", demand=100)
