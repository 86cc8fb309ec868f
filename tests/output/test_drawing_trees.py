"""Fault trees and folded diagrams: what is drawn is what was written, and what is not drawn is said."""

from itertools import combinations
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

import ugf
from ugf.cli.documents import draw_command


def tree(events, gates, top="top", **keys):
    if not isinstance(events, dict):
        events = {name: {"reliability": 0.9} for name in events}
    return ugf.System(components=events, fault_tree={"top": top, "gates": gates}, **keys)


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def drawn(system, **keywords):
    """The texts of a picture in which nothing overlaps or is cut off."""
    figure = ugf.draw(system, **keywords)
    boxes = [patch.get_window_extent() for patch in figure.axes[0].patches]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    return texts(figure)


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ({"and": ["a", "b"]}, "and a 0.1 b 0.1"),
        ({"or": ["a", "b"]}, "or a 0.1 b 0.1"),
        ({"xor": ["a", "b"]}, "xor a 0.1 b 0.1"),
        ({"and": [{"not": "a"}, "b", True]}, "and not a 0.1 b 0.1 true"),
        ({"at_least": {"k": 3, "of": ["a", "b", False]}}, "3 of 3 a 0.1 b 0.1 false"),
    ],
)
def test_a_gate_is_drawn_as_it_was_written(gate, expected):
    assert " ".join(drawn(tree("ab", {"top": gate}))) == f"top {expected}"


def test_a_gate_that_appears_again_is_a_transfer():
    gates = {"top": {"or": [{"and": ["power", "a"]}, "power"]}, "power": {"and": ["b", "c"]}}
    found = drawn(tree("abc", gates))
    assert (found.count("power"), found.count("1"), found.count("b")) == (2, 2, 1)


def test_a_circle_holds_the_chance_of_one_unit():
    events = {"a": {"reliability": 0.75, "units": {"max": 3}}, "b": {"reliability": 0.999999}}
    system = tree(events, {"top": {"or": ["a", "b"]}})
    assert drawn(system, design={"a": 2})[2:] == ["a", "2 units", "0.25", "each", "b", "0.000001"]


def test_an_open_parameter_leaves_the_circle_empty():
    system = tree({"a": {"reliability": "p"}}, {"top": {"not": "a"}}, parameters={"p": None})
    assert drawn(system) == ["top", "not", "a"]


def test_a_named_block_is_drawn_by_its_failure_or_alone_as_blocks():
    system = tree("abc", {"top": {"or": ["pair", "c"]}}, blocks={"pair": {"parallel": ["a", "b"]}})
    assert drawn(system)[:4] == ["top", "or", "pair", "and"]
    assert drawn(system, top="pair") == ["pair", "a", "reliability 0.9", "b", "reliability 0.9"]


def test_names_stay_text_and_long_ones_wrap():
    name, long = "$x$ <b>&", "the standby diesel generator fails to start on demand"
    ugf.draw(tree([long], {name: {"not": long}}, top=name), "odd.svg")
    found = [each.text for each in ElementTree.parse("odd.svg").iterfind(".//{*}text")]
    assert " ".join(found) == f"{name} not {long} 0.1"


def trains(count, size):
    return {f"train {i}": [f"e{i}.{j}" for j in range(size)] for i in range(count)}


def test_a_large_tree_is_folded_and_a_folded_gate_can_be_drawn():
    inputs = trains(5, 30)
    gates = {"top": {"and": list(inputs)}} | {name: {"or": each} for name, each in inputs.items()}
    system = tree([name for each in inputs.values() for name in each], gates)
    found = texts(ugf.draw(system))
    assert found.count("folded: 30 events") == 4
    assert found[0].startswith("Folded to save space: 4 gates")
    assert set(inputs["train 4"]) <= set(drawn(system, top="train 4"))


def test_a_very_wide_or_deep_tree_says_what_is_left_out():
    names = [f"e{index}" for index in range(130)]
    assert "10 more inputs" in texts(ugf.draw(tree(names, {"top": {"or": names}})))
    chain = {f"g{index}": {"or": [f"g{index + 1}"] * 2} for index in range(30)} | {"g30": "a"}
    assert "folded: 1 event" in drawn(tree("a", chain, top="g0"))


def test_a_large_block_diagram_folds_its_named_blocks():
    members = trains(4, 160)
    system = ugf.System(
        components={name: {"reliability": 0.9} for each in members.values() for name in each},
        blocks={name: {"series": each} for name, each in members.items()}
        | {"pair": {"parallel": ["train 0", "train 1"]}},
        structure={"series": ["pair", "train 2", "train 3", "e3.0"]},
    )
    found = drawn(system)
    assert found[0].startswith("Folded to save space: 4 blocks")
    assert (found.count("folded: 160 components"), found.count("1 shared"), found.count("shared")) == (
        4,
        1,
        1,
    )


def test_the_command_draws_one_gate_and_suggests_a_name():
    system = tree("ab", {"top": {"or": ["a", "inner"]}, "inner": {"not": "b"}})
    ugf.dump(system, "tree.json")
    assert CliRunner().invoke(draw_command, ["tree.json", "--top", "inner"]).exit_code == 0
    found = [each.text for each in ElementTree.parse("tree.svg").iterfind(".//{*}text")]
    assert "b" in found
    assert "a" not in found
    with pytest.raises(ugf.SpecError, match=r"no gate or named block 'iner'.*inner"):
        ugf.draw(system, top="iner")
