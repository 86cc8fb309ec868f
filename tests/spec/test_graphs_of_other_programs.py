"""Graphs in the shapes that OSMnx, yEd, networkx and d3 save."""

import json
import random
from pathlib import Path

import networkx
import pytest
from click.testing import CliRunner
from pytest import approx

import ugf
from ugf.cli import main

LINKS = {"links": {"reliability": 0.9}}
TRIANGLE = 0.972  # at least two of three links


def saved(graph, file="net.graphml"):
    if file.endswith(".json"):
        edges = [{"source": tail, "target": head, **data} for tail, head, data in graph.edges(data=True)]
        return as_json(directed=graph.is_directed(), nodes=[{"id": node} for node in graph], edges=edges)
    (networkx.write_gml if file.endswith(".gml") else networkx.write_graphml)(graph, file)
    return file


def as_json(**data):
    Path("net.json").write_text(json.dumps(data, indent=1))
    return "net.json"


def directed(*edges):
    return saved(networkx.MultiDiGraph(list(edges)))


def joined(file, ends="", **keys):
    keys |= {"source": ends[0], "target": ends[1]} if ends else {"terminals": "all"}
    return ugf.evaluate(ugf.load(file, network=LINKS | keys)).reliability


def street_map(rng):
    """A map as OSMnx has it, and the same streets as plain links."""
    graph, links = networkx.MultiDiGraph(), []
    for way, ends in enumerate(["ab", "bc", "cd", *(rng.sample("abcd", 2) for _ in range(5))]):
        street = {"oneway": str(rng.random() < 0.3), "highway": "residential", "lanes": "2"}
        street |= rng.choice([{}, {"name": "High Street"}, {"name": "Mill Lane"}])
        length = rng.choice([30.1, 45.7])
        graph.add_edge(*ends, osmid=f"[{way}, 99]", length=str(length), reversed="False", **street)
        if street["oneway"] == "False":
            graph.add_edge(
                *ends[::-1], osmid=f"[99, {way}]", length=str(length + 1e-13), reversed="True", **street
            )
        links.append((tuple(ends), street["oneway"] == "True"))
    return graph, links


@pytest.mark.parametrize("file", ["net.graphml", "net.gml", "net.json"])
@pytest.mark.parametrize("seed", range(4))
def test_each_stretch_of_a_street_is_one_link(file, seed):
    graph, links = street_map(random.Random(seed))
    if file != "net.graphml":  # only there does OSMnx write numbers as text
        for *_, data in graph.edges(data=True):
            data["length"] = float(data["length"])
    connected = reached = 0
    for state in range(2 ** len(links)):
        working = [link for place, link in enumerate(links) if state >> place & 1]
        probability = 0.9 ** len(working) * 0.1 ** (len(links) - len(working))
        arcs = [ends for ends, _ in working] + [ends[::-1] for ends, one_way in working if not one_way]
        left = networkx.DiGraph(arcs)
        left.add_nodes_from("abcd")
        connected += probability * networkx.is_weakly_connected(left)
        reached += probability * networkx.has_path(left, "a", "d")
    assert joined(saved(graph, file), directed=False) == approx(connected)
    assert joined(file, "ad") == approx(reached)


@pytest.mark.parametrize(("oneway", "expected"), [("True", 0.99), ("False", 0.9)])
def test_two_one_way_roads_stay_two(oneway, expected):
    road = {"name": "Bypass", "highway": "trunk", "oneway": oneway}
    assert joined(directed(("a", "b", road), ("b", "a", road)), directed=False) == approx(expected)


def test_columns_do_not_hide_the_way_back():
    there, back = ({"osmid": 7, "length": length} for length in (0.3, 0.1 + 0.2))
    file = directed(("a", "b", there), ("b", "a", back))
    assert joined(file, directed=False, columns={"reliability": "1 - length"}) == approx(0.7)


def test_opposite_edges_with_names_need_no_guess():
    assert joined(directed(("a", "b", {"name": "x"}), ("b", "a", {"name": "x"})), directed=False) == approx(
        0.9
    )
    assert joined(directed(("a", "b", {"name": "x"}), ("b", "a", {"name": "y"})), directed=False) == approx(
        0.99
    )


def test_opposite_edges_without_names_get_a_warning():
    with pytest.warns(ugf.UgfWarning, match="each pair is read as one two-way link"):
        assert joined(saved(networkx.cycle_graph(3).to_directed()), directed=False) == approx(TRIANGLE)
    with pytest.warns(ugf.UgfWarning, match="read as two parallel links"):
        assert joined(directed("ab", "ba", "bc"), directed=False) == approx(0.99 * 0.9)


def test_the_two_directions_of_a_link_must_agree():
    file = directed(
        *((*ends, {"osmid": 1, "reliability": value}) for ends, value in [("ab", 0.9), ("ba", 0.8)])
    )
    with pytest.raises(ugf.SpecError, match="its `reliability` is different"):
        joined(file, directed=False)


def test_the_direction_of_a_table():
    Path("net.csv").write_text("from,to\na,b\nb,a")
    assert joined("net.csv", "ab", directed=True) == approx(0.9)
    with pytest.warns(ugf.UgfWarning, match=r"net\.csv:2: .*two parallel links"):
        assert joined("net.csv", "ab", directed=False) == approx(0.99)


def test_the_direction_is_a_flag_and_needs_a_file():
    with pytest.raises(ugf.SpecError, match="expected true or false"):
        joined(directed("ab"), directed="no")
    Path("spec.yaml").write_text("structure: {network: {edges: [[a, b]], terminals: all, directed: false}}")
    with pytest.raises(ugf.SpecError, match="describe the links of a `file`"):
        ugf.load("spec.yaml")


def test_undirected_on_the_command_line():
    command = f"evaluate {directed('ab', 'bc', 'ca')} --terminals all --links reliability=0.9 --json"
    assert "--undirected" in CliRunner().invoke(main, command).output
    assert json.loads(CliRunner().invoke(main, f"{command} --undirected").stdout)["reliability"] == approx(
        TRIANGLE
    )


@pytest.mark.parametrize(
    ("first", "second", "expected", "message"),
    [
        ({}, {}, 0.9, "one shared component"),
        ({"length": 1, "reliability": 0.9}, {"length": 2, "reliability": 0.9}, 0.9, "one shared component"),
        ({"length": 1}, {"length": 2}, 0.9, "one shared component"),
    ],
)
def test_a_repeated_name_that_is_not_on_a_map(first, second, expected, message):
    file = saved(
        networkx.Graph([("a", "b", first | {"name": "duct"}), ("b", "c", second | {"name": "duct"})])
    )
    with pytest.warns(ugf.UgfWarning, match=message):
        assert joined(file) == approx(expected)


def test_a_map_without_its_tags_shows_by_its_two_way_streets():
    lengths = {"ab": 1, "ba": 1, "bc": 2, "cb": 2}
    file = directed(*((*ends, {"name": "Quay", "length": length}) for ends, length in lengths.items()))
    with pytest.warns(ugf.UgfWarning, match="read as separate components"):
        assert joined(file, directed=False) == approx(0.81)


def test_a_street_that_the_spec_names_is_one_component():
    saved(networkx.Graph([(*ends, {"name": "Quay", "osmid": 1}) for ends in ("ab", "bc")]))
    network = {"file": "net.graphml", "terminals": "all", **LINKS}
    spec = {"components": {"Quay": {"reliability": 0.8}}, "structure": {"network": network}}
    with pytest.warns(ugf.UgfWarning, match="one shared component"):
        assert ugf.evaluate(ugf.load(as_json(**spec))).reliability == approx(0.8)


def drawing(ending, arrow):
    """Two lines between two nodes, drawn from opposite ends, and an empty frame."""
    if ending == "gml":
        style = "" if arrow == "none" else f'targetArrow "{arrow}"'
        edges = [
            f'edge [ source {tail} target {head} graphics [ fill "#000" {style} ] ]'
            for tail, head in ("01", "10")
        ]
        nodes = "node [ id 0 gid 2 ] node [ id 1 ] node [ id 2 isGroup 1 ]"
        text = f"graph [ directed 1 {nodes} {' '.join(edges)} ]"
    else:
        shape = f'<y:PolyLineEdge><y:Arrows source="none" target="{arrow}"/></y:PolyLineEdge>'
        data = f'<data key="g">{shape}</data>'
        edges = [f'<edge source="{tail}" target="{head}">{data}</edge>' for tail, head in ("01", "10")]
        text = f"""<graphml xmlns:y="http://www.yworks.com/xml/graphml">
            <key id="g" yfiles.type="edgegraphics"/><graph edgedefault="directed">
            <node id="0"/><node id="1"/><node id="2" yfiles.foldertype="folder"/>
            {"".join(edges)}</graph></graphml>"""
    Path(f"net.{ending}").write_text(text)
    return f"net.{ending}"


@pytest.mark.parametrize("ending", ["gml", "graphml"])
def test_a_drawing(ending):
    assert joined(drawing(ending, "standard"), "01") == approx(0.9)
    file = drawing(ending, "none")
    with pytest.warns(ugf.UgfWarning, match="shows no arrow.*directed: false.*1 more"):
        assert joined(file, "01") == approx(0.9)
    assert joined(file, "01", directed=True) == approx(0.9)
    assert joined(file, directed=False) == approx(0.99)


def test_graphml_under_another_ending():
    Path(saved(networkx.cycle_graph(3))).rename("net.gml")
    assert joined("net.gml") == approx(TRIANGLE)


@pytest.mark.parametrize(
    ("nodes", "ends"),
    [
        ([{"id": "a"}, {"id": "b"}, {"id": "c"}], "abc"),
        ([{"id": "a"}, {"id": "b"}, {"id": "c"}], [0, 1, 2]),
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], [0, 1, 2]),
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], "abc"),
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], [{"index": place} for place in range(3)]),
        ([{"id": [0, place], "label": name} for place, name in enumerate("abc")], [[0, 0], [0, 1], [0, 2]]),
        ([], "abc"),
    ],
)
def test_the_ways_to_name_the_ends_in_json(nodes, ends):
    links = [{"source": ends[tail], "target": ends[tail + 1], "value": 3} for tail in (0, 0, 1)]
    assert joined(as_json(nodes=nodes, links=links), "ab") == approx(0.99)
    assert joined("net.json", "ca") == approx(0.99 * 0.9)


def test_numbers_that_may_be_ids_or_positions():
    graph = {"nodes": [{"id": 2}, {"id": 0}, {"id": 1}]}
    graph["links"] = [{"source": 0, "target": 1}, {"source": 1, "target": 2}]
    assert joined(as_json(**graph, multigraph=False), "01") == approx(0.9)
    with pytest.warns(ugf.UgfWarning, match="could be positions"):
        assert joined(as_json(**graph), "01") == approx(0.9)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "z"}]}, "json:8: the link's end 'z'"),
        ({"nodes": [{"id": "a"}], "links": [{"source": "a"}]}, "json:8: the link has no `target`"),
        ({"nodes": [{"id": "{"}, {"id": "{"}], "links": []}, "json:6: the id '{' is given twice"),
        ({"nodes": ["a"], "links": []}, "`nodes` is a list of objects"),
        ({"nodes": {"a": {}}, "links": []}, "`nodes` is a list of objects"),
        ({"links": [["a", "b"]]}, "`links` is a list of objects"),
        ({"links": [], "edges": []}, "both `links` and `edges`"),
        ({"components": {}, "structure": "a", "links": []}, "a spec has its own network"),
        ({"elements": {}}, "ugf does not read this format"),
    ],
)
def test_faults_in_json(data, message):
    with pytest.raises(ugf.SpecError, match=message):
        joined(as_json(**data))


@pytest.mark.parametrize("file", ["net.json", "net.xml"])
def test_a_graph_alone_asks_for_its_ends(file):
    with pytest.raises(ugf.SpecError, match="specify which nodes must be connected"):
        ugf.load(saved(networkx.cycle_graph(3), file))


def test_the_numbers_of_parallel_links_skip_the_names_that_are_taken():
    file = saved(networkx.MultiGraph([("a", "b"), ("a", "b", {"name": "a-b (2)"}), ("a", "b")]))
    system = ugf.load(file, network={"terminals": "all", **LINKS})
    assert list(system.spec["components"]) == ["a-b", "a-b (2)", "a-b (3)"]
