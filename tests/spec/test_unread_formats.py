"""A file in a format that ugf does not read is told from a faulty file in one that it does."""

import json
from pathlib import Path

import pytest

import ugf

GALILEO = 'toplevel "T";\n"T" or "A";\n"A" lambda=0.1;\n'
SNDLIB = "?SNDlib native format; type: network; version: 1.0\nNODES (\n  A ( 1.0 2.0 )\n)\n"
PFTA = "- times: 1\n\nGate: T\n- type: OR\n- inputs: A\n"
FOREIGN = [
    ("tree.dft", GALILEO, "Galileo"),
    ("tree.txt", PFTA, "PFTA"),
    ("tree.txt", PFTA.partition("\n\n")[2], "PFTA"),
    ("net.txt", SNDLIB, "SNDlib"),
    ("net.xml", '<network xmlns="http://sndlib.zib.de/network"/>', "SNDlib"),
    ("net.xml", "<gexf><graph/></gexf>", "does not read this format"),
    ("net.dot", "graph G {\n a -- b [label=x]\n}", "does not read this format"),
    ("scan.pdf", "%PDF-1.4\n\x81\x8d\x00", "does not read this format"),
]


def as_a_network(file):
    return ugf.load(file, network={"terminals": "all"})


def as_a_tree_file(file):
    Path("spec.json").write_text(json.dumps({"fault_tree": {"files": [file]}}))
    return ugf.load("spec.json")


@pytest.mark.parametrize("load", [ugf.load, as_a_network, as_a_tree_file])
@pytest.mark.parametrize(("file", "text", "message"), FOREIGN)
def test_a_foreign_file_gets_the_list_of_formats(load, file, text, message):
    ugf.register(ugf.Format("parts", print, endings=[".parts"]))
    Path(file).write_text(text, "latin-1")
    with pytest.raises(ugf.SpecError, match=rf"{file}: .*{message}.*GraphML.*Open-PSA.*parts \(\.parts\)"):
        load(file)


@pytest.mark.parametrize("file", ["plant.spec", "plant.xml", "plant.mef"])
def test_a_spec_may_have_any_ending_and_keeps_its_own_errors(file):
    Path(file).write_text("components: {a: {reliability: 0.5}}\nstructure: a")
    assert ugf.evaluate(ugf.load(file)).reliability == 0.5
    Path(file).write_text("components: {a: {reliability: 0.5}}\nstructure: b")
    with pytest.raises(ugf.SpecError, match=r"structure: .*'b'"):
        ugf.load(file)


def test_a_plugin_that_reads_a_format_keeps_its_own_errors():
    ugf.register(ugf.Format("galileo", lambda files, top: files[0].at(2).fail("no gate"), endings=[".dft"]))
    Path("tree.dft").write_text(GALILEO)
    with pytest.raises(ugf.SpecError, match="dft:2: no gate"):
        ugf.load("tree.dft")


@pytest.mark.parametrize(("root", "load"), [("graphml", as_a_network), ("opsa-mef", ugf.load)])
def test_only_a_tree_is_advised_to_join_its_files(root, load):
    Path("model.xml").write_text(f'<!DOCTYPE {root} [<!ENTITY more SYSTEM "more.xml">]><{root}/>')
    with pytest.raises(ugf.SpecError, match="never expanded") as caught:
        load("model.xml")
    assert ("fault_tree" in str(caught.value)) == (root == "opsa-mef")
