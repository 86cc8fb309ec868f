"""Which node of a graph file a name means, and which way its edges carry."""

import json
from pathlib import Path

import networkx
import pytest
from pytest import approx

import ugf

CHAIN = networkx.Graph(
    [(1, 2, {"reliability": 0.9}), (2, 3, {"reliability": 0.8}), (3, 4, {"reliability": 0.5})]
)
"""networkx saves this in GML with the ids 0 to 3, and the labels 1 to 4."""


def reliability(file, source, target, **keys):
    return ugf.evaluate(ugf.load(file, network={"source": source, "target": target, **keys})).reliability


def numbered(file):
    if file.endswith(".gml"):
        networkx.write_gml(CHAIN, file)
    else:
        networkx.write_graphml(networkx.convert_node_labels_to_integers(CHAIN, label_attribute="label"), file)
    return file


@pytest.mark.parametrize(
    ("file", "taken", "expected"),
    [("net.gml", "that label", 0.9 * 0.8), ("net.graphml", "the id", 0.8 * 0.5)],
)
def test_a_name_that_is_a_label_and_an_id_is_read_as_networkx_reads_it(file, taken, expected):
    with pytest.warns(ugf.UgfWarning, match=f"in {file}, '.' is taken as the node with {taken}"):
        assert reliability(numbered(file), 1, 3) == approx(expected)


def test_the_doubt_is_located_in_a_spec():
    Path("spec.yaml").write_text(f"structure:\n network:\n  file: {numbered('net.gml')}\n  terminals: [1, 2]")
    with pytest.warns(ugf.UgfWarning, match=r"spec\.yaml:4: .*label"):
        assert ugf.evaluate(ugf.load("spec.yaml")).reliability == approx(0.9)


@pytest.mark.parametrize("file", ["net.gml", "net.graphml"])
def test_the_other_names_show_whether_labels_or_ids_are_meant(file):
    assert reliability(numbered(file), 2, 4) == approx(0.8 * 0.5)
    assert reliability(file, 0, 2) == approx(0.9 * 0.8)


def test_results_show_numbered_labels_where_the_spec_goes_by_them():
    system = ugf.load(numbered("net.gml"), network={"source": 1, "target": 4})
    assert list(system.spec["components"]) == ["1-2", "2-3", "3-4"]
    system = ugf.load("net.gml", network={"terminals": "all"})
    assert list(system.spec["components"]) == ["0-1", "1-2", "2-4"]


def evaluated(structure, **keys):
    numbered("net.gml")
    Path("spec.json").write_text(json.dumps({"structure": structure, **keys}))
    return ugf.evaluate(ugf.load("spec.json")).reliability


def chain(**ends):
    return {"network": {"file": "net.gml", **ends}}


@pytest.mark.parametrize(
    ("ends", "taken", "expected"),
    [
        ({"terminals": "all"}, "id", 0.9 * 0.5),
        ({"source": 0, "target": 4}, "id", 0.9 * 0.5),
        ({"source": 1, "target": 4}, "label", 0.8 * 0.5),
    ],
)
def test_a_links_name_that_could_mean_another_link_is_flagged(ends, taken, expected):
    with pytest.warns(ugf.UgfWarning, match=f"components.1-2: in net.gml, '1-2' is taken by {taken}"):
        assert evaluated(chain(**ends), components={"1-2": {"reliability": 1}}) == approx(expected)


def test_a_link_that_is_used_elsewhere_is_flagged_too():
    with pytest.warns(ugf.UgfWarning, match="'1-2' is taken by label"):
        assert evaluated({"parallel": [chain(source=1, target=4), "1-2"]}) == approx(0.9)


def test_a_links_name_is_quiet_in_a_spec_that_goes_by_ids():
    assert evaluated(chain(source=0, target=3), components={"1-2": {"reliability": 1}}) == approx(0.9 * 0.5)


def test_networks_that_read_one_file_share_its_links():
    both = {"series": [chain(source=1, target=4), chain(terminals="all"), chain(source=2, target=3)]}
    assert evaluated(both) == approx(0.9 * 0.8 * 0.5)


def test_ids_go_first_where_a_node_has_no_label():
    Path("net.gml").write_text(Path(numbered("net.gml")).read_text().replace('label "4"', ""))
    with pytest.warns(ugf.UgfWarning, match="is taken as the node with the id"):
        assert reliability("net.gml", 1, 3) == approx(0.8 * 0.5)


def is_two_way(file, text):
    """Whether the edge from 0 to 1 carries back, beside one that does."""
    Path(file).write_text(text)
    return {0.5: False, 0.75: True}[reliability(file, 1, 0, links={"reliability": 0.5})]


@pytest.mark.parametrize(
    ("graph", "edge", "expected"),
    [
        ("directed 1", "", False),
        ("directed 1", "directed 0", True),
        ("directed 1", "two_way 1", True),
        ("", "directed 1", False),
        ("", 'directed "true"', False),
        ("directed false", "", True),
    ],
)
def test_a_gml_edge_may_state_its_direction(graph, edge, expected):
    edges = f"edge [ source 0 target 1 {edge} ] edge [ source 1 target 0 ]"
    assert is_two_way("net.gml", f"graph [ {graph} node [ id 0 ] node [ id 1 ] {edges} ]") == expected


@pytest.mark.parametrize(
    ("default", "edge", "expected"),
    [
        ("directed", '<edge source="0" target="1" directed="false"/>', True),
        ("undirected", '<edge source="0" target="1" directed="True"/>', False),
        ("undirected", '<edge source="0" target="1"><data key="directed">1</data></edge>', False),
        ("directed", '<edge source="0" target="1"><data key="two_way">True</data></edge>', True),
        ("directed", '<node id="frame"><graph><edge source="0" target="1"/></graph></node>', False),
    ],
)
def test_a_graphml_edge_may_state_its_direction(default, edge, expected):
    body = f'<node id="0"/><node id="1"/>{edge}<edge source="1" target="0"/>'
    keys = '<key id="directed"/><key id="two_way"/>'
    text = f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'
    assert is_two_way("net.graphml", text) == expected
