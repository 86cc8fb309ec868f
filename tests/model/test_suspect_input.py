"""Input that is valid but probably not meant gets a warning with its place. Any other warning fails here."""

import networkx
import numpy as np
import pytest
from agreement import close

import ugf


def alone(group, **keys):
    return ugf.System(components={"a": group}, structure="a", **keys)


@pytest.mark.parametrize("units", ["3+1", " 3 + 1", "(3+1)", {"min": "3+1", "max": 4}])
def test_spares_written_as_a_sum_point_to_needs(units):
    with pytest.warns(ugf.UgfWarning, match=r"components\.a\.units.* 4 units .*`needs: 3`"):
        alone({"reliability": 0.9, "units": units})


def test_a_sum_of_units_is_fine_where_it_is_clear_how_many_must_work():
    assert ugf.evaluate(alone({"reliability": 0.9, "units": "3+1", "needs": 3})).reliability == close(0.9477)
    assert ugf.evaluate(alone({"reliability": 0.9, "units": "1+1"})).reliability == close(0.99)
    pumps = {"reliability": 0.9, "units": "3+1", "capacity": 1}
    assert ugf.evaluate(alone(pumps, demand=3)).reliability == close(0.9477)
    with pytest.warns(ugf.UgfWarning, match="`demand`"):
        alone(pumps)


def test_an_option_without_the_cost_of_its_siblings_is_flagged_in_its_row(tmp_path):
    table = tmp_path / "pumps.csv"
    table.write_text("component,option,reliability,cost\npump,A,0.95,100\npump,B,0.97,\npump,C,0.5,0\n")
    with pytest.warns(ugf.UgfWarning, match=r"pumps\.csv:3: .*'B' has no cost"):
        ugf.load(table)


def test_a_quantity_that_the_system_does_not_use_is_flagged():
    with pytest.warns(ugf.UgfWarning, match=r"components\.a\.resistance: .* ignored"):
        alone({"reliability": 0.9, "capacity": 10, "resistance": 3})


def test_standby_is_flagged_only_if_one_unit_falls_short():
    pumps = {"reliability": 0.9, "units": 3, "redundancy": "cold"}
    alone(pumps | {"capacity": 50}, demand=50)
    alone(pumps | {"lifetime": 50}, demand=100, quantity="lifetime")
    for quantity, demand in [("capacity", [40, 100]), ("resistance", 25)]:
        with pytest.warns(ugf.UgfWarning, match=r"a\.redundancy: .*one unit at a time"):
            alone(pumps | {quantity: 50}, demand=demand, quantity=quantity)


def two_routes(second, **keys):
    edges = [["well", "mid", "a"], ["mid", "Old Town"], *second]
    network = {"source": "well", "target": "Old Town", "edges": edges, **keys}
    return ugf.System(components={"a": {"reliability": 0.9}}, structure={"network": network})


@pytest.mark.parametrize("name", ["old town", "OldTown", "Old_Town", "Old-Town", "Old Town "])
def test_a_node_spelt_two_ways_is_flagged(name):
    with pytest.warns(ugf.UgfWarning, match=rf"edges\[2\]\[1\]: the nodes '{name}' and 'Old Town'"):
        two_routes([["well", name]], spurs=True)


def test_like_names_that_are_meant_are_not_flagged():
    two_routes([["well", "1-12"], ["1-12", "11-2"], ["11-2", "x"], ["x", "X"], ["X", "Old Town"]])


def test_a_dead_end_is_flagged_unless_it_is_meant():
    with pytest.warns(ugf.UgfWarning, match=r"edges\[2\]\[1\]: .*dead end.*did you mean 'Old Town'"):
        two_routes([["well", "Old Twon"]])
    with pytest.warns(ugf.UgfWarning, match="'b' is a dead end"):
        two_routes([], arcs=[["well", "b"], ["Old Town", "b"]])
    two_routes([["well", "farm"]], spurs=True)


def reliability(edges, source=0, target=2, kind=networkx.Graph, **keys):
    return ugf.evaluate(ugf.System.from_graph(kind(edges), source, target, **keys)).reliability


def test_a_graph_may_have_leaves_and_attributes_of_its_own(tmp_path):
    graph = networkx.star_graph(4)
    networkx.set_edge_attributes(graph, 0.9, "reliability")
    for node in graph:
        graph.add_node(node, Latitude=50.1 + node, x=node / 4, Internal=1, state="Ohio", Units="km")
    system = ugf.System.from_graph(graph, 1, 2)
    ugf.dump(system, tmp_path / "star.yaml")
    assert ugf.evaluate(ugf.load(tmp_path / "star.yaml")).reliability == close(0.81)


def test_a_number_and_its_text_are_two_nodes_of_a_graph():
    half = {"reliability": 0.5}
    assert reliability([(0, 1, half), (1, "1", half), ("1", 2, half)]) == close(0.125)
    assert reliability([(1, "1", half)], [1], "1") == close(0.5)


def test_numpy_integers_may_be_failing_nodes():
    graph = networkx.path_graph(np.arange(3))
    graph.nodes[1]["reliability"] = 0.7
    assert reliability(graph, np.int64(0), 2) == close(0.7)
    network = {"source": 0, "target": 2, "edges": [[0, 1], [1, 2]], "nodes": {np.int64(1): "a"}}
    system = ugf.System(components={"a": {"reliability": 0.7}}, structure={"network": network})
    assert ugf.evaluate(system).reliability == close(0.7)


def test_attributes_are_spelt_as_freely_as_headers():
    assert reliability([(0, 2, {"mttf": 90, "MTTR": 10})]) == close(0.9)
    assert reliability([(0, 2, {"Failure rate": 1, "Repair-Rate": 3})]) == close(0.75)
    with pytest.warns(ugf.UgfWarning, match="0-2: 'MTTF' is ignored"):
        assert reliability([(0, 2, {"reliability": 0.8, "MTTF": 10})]) == close(0.8)
    with pytest.warns(ugf.UgfWarning, match="1-2 is taken to be perfect, since 'uptime'"):
        reliability([(0, 1, {"reliability": 0.8}), (1, 2, {"uptime": 0.99})])
    assert reliability([(0, 2, {"MTBF": 90, "MTTR": 10})]) == close(0.9)


def test_a_graph_keeps_its_own_count():
    with pytest.warns(ugf.UgfWarning, match="0-2: 'count' is taken to be the graph's own data"):
        assert reliability([(0, 2, {"reliability": 0.8, "count": 3})]) == close(0.8)
    assert reliability([(0, 1, {"reliability": 0.8, "county": 7}), (1, 2, {"count": 3})]) == close(0.8)


def test_one_name_on_two_edges_is_flagged_unless_it_is_clearly_meant():
    main = {"name": "main", "reliability": 0.9}
    with pytest.warns(ugf.UgfWarning, match="0-1 and 1-2 are both called 'main'"):
        assert reliability([(0, 1, main), (1, 2, main)]) == close(0.9)
    assert reliability([(0, 1, main), (1, 2, {"block": "main"})]) == close(0.9)
    assert reliability([(0, 2, main), (2, 0, main)], kind=networkx.DiGraph) == close(0.9)
    assert reliability([(0, 1, {"reliability": 0.9}), (1, 2, main | {"name": "0-1"})]) == close(0.81)


@pytest.mark.parametrize("quantity", [None, "capacity", "resistance"])
def test_a_perfect_edge_may_have_a_weight(quantity):
    pipe = {"reliability": 0.9, "weight": 1} | ({quantity: 5} if quantity else {})
    graph = networkx.Graph([(0, 1, pipe), (1, 2, {"weight": 2, "length": 40})])
    keys = {"quantity": quantity, "demand": 5} if quantity else {}
    result = ugf.evaluate(ugf.System.from_graph(graph, 0, 2, **keys))
    assert (result.reliability, result.resources) == (close(0.9), {"weight": 3})
