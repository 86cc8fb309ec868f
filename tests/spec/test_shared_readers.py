"""What the readers share: the parser of XML, the reading of plain numbers, and the locating of faults."""

import random
from pathlib import Path

import networkx
import pytest

import ugf
from ugf.spec.networks.graphml import read_graphml
from ugf.spec.tables import cells
from ugf.spec.tables.grid import Grid

DRAWING = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="shape" for="node" yfiles.type="nodegraphics"/><key id="line" for="edge" yfiles.type="edgegraphics"/>
<key id="town" for="node" attr.name="town" attr.type="string"/>
<graph edgedefault="directed">
<node id="n0"><data key="town">Ayr &amp; <![CDATA[<Troon>]]></data><data key="shape"><y:ShapeNode>
  <y:Geometry x="1.5" y="2"/><y:NodeLabel>well<y:LabelModel>smart</y:LabelModel><y:A/></y:NodeLabel>
  <y:NodeLabel>second</y:NodeLabel><y:Shape type="ellipse"/></y:ShapeNode></data></node>
<node id="n1"><data key="shape"><y:GenericNode configuration="box">
  <y:NodeLabel>tank</y:NodeLabel></y:GenericNode></data></node>
<edge source="n0" target="n1"><data key="line"><y:ArcEdge>
  <y:EdgeLabel>main</y:EdgeLabel></y:ArcEdge></data></edge>
</graph></graphml>"""


def test_a_drawing_has_the_attributes_that_networkx_finds():
    Path("net.graphml").write_text(DRAWING)
    topology, graph = (
        read_graphml(ugf.SourceFile("net.graphml", Path("net.graphml").read_text())),
        networkx.read_graphml("net.graphml"),
    )
    assert {
        name: {key: str(value) for key, value in node.attributes.items()}
        for name, node in topology.nodes.items()
    } == dict(graph.nodes(data=True))
    assert topology.links == [("n0", "n1", True, graph.edges["n0", "n1"], 11, False)]


def test_an_external_document_type_of_a_graph_is_not_read():
    Path("net.dtd").write_text("<!this would not parse")
    text = DRAWING.replace("<graphml ", '<!DOCTYPE graphml SYSTEM "net.dtd"><graphml ')
    Path("net.graphml").write_text(text)
    assert list(read_graphml(ugf.SourceFile("net.graphml", Path("net.graphml").read_text())).nodes) == [
        "n0",
        "n1",
    ]
    Path("net.graphml").write_text(text.replace("tank", "&tank;"))
    with pytest.raises(ugf.SpecError, match=r"graphml:10: the entity &tank; is never expanded"):
        read_graphml(ugf.SourceFile("net.graphml", Path("net.graphml").read_text()))


def test_plain_numbers_read_in_one_step_as_they_do_one_by_one(monkeypatch):
    def read(seed):
        draw = random.Random(seed)
        kinds = [["1.234", "7", "-0.5", "007", "2.000"], [1, 2.5], ["1.234", "1,5"], ["1.234"]]
        columns = [draw.choices(draw.choice(kinds), k=3) for _ in range(2)]
        rows = list(enumerate(map(list, zip(*columns, strict=True)), 2))
        grid = Grid("t.csv", 1, ["a", "b"], rows, draw.random() < 0.7, draw.choice([None, None, ".", ","]))
        return repr(cells.number_columns(grid, [0, 1])), grid.problems

    quick = list(map(read, range(300)))
    monkeypatch.setattr(cells, "_plain_columns", lambda grid, places: {})
    assert list(map(read, range(300))) == quick


def test_each_fault_leads_to_its_own_file_when_a_spec_names_several():
    Path("parts.csv").write_text("component,reliability\nvalve,0.9\n7,-2\n")
    Path("links.csv").write_text("from,to,reliability\na,b,0.9\nb,c,0.9\nc,d,-3\n")
    Path("spec.yaml").write_text("""\
tables: [{file: parts.csv}]
components:
  valve:
    needs: -1
structure:
  series: [valve, "7", {network: {file: links.csv, source: a, target: d}}]
""")
    with pytest.raises(ugf.SpecError) as caught:
        ugf.load("spec.yaml")
    found = [(problem.file, problem.line) for problem in caught.value.problems]
    assert found == [("links.csv", 4), ("parts.csv", 3), ("spec.yaml", 4)]


def test_dump_says_what_to_do_with_a_files_name():
    with pytest.raises(ugf.SpecError, match=r"ugf\.load\('plant\.yaml'\)"):
        ugf.dump("plant.yaml", "copy.yaml")


def test_a_probability_just_over_one_is_not_shown_as_one():
    with pytest.raises(ugf.SpecError, match=r"but this is 1\.0000001"):
        ugf.System(components={"a": {"open_psa": {"add": [1, 1e-7]}}}, structure="a")
