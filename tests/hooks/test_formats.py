"""A plugin's format, read alone and as the files of a spec's fault tree."""

from pathlib import Path

import pytest

import ugf


def any_of(files, top):
    """Each line is an event and its probability, and any event is the top event."""
    components, places = {}, {}
    for file in files:
        for line, text in enumerate(file.text.splitlines(), 1):
            with file.at(line).noting():
                if len(words := text.split()) != 2:
                    file.at(line).fail("expected two words")
                components[words[0]] = {"unreliability": words[1]}
                places["components", words[0]] = file.name, line
    return {
        "components": components,
        "fault_tree": {"gates": {top.value or "any": {"or": [*components]}}},
    }, places


@pytest.fixture(autouse=True)
def _registered(_clean_slate):
    ugf.register(ugf.Format("events", any_of, endings=[".events"]))


def test_a_spec_joins_files_and_amends_them():
    Path("a.events").write_text("pump 0.5")
    Path("b.EVENTS").write_text("valve 0.5")
    Path("all.yaml").write_text(
        "fault_tree: {files: [a.events, b.EVENTS]}\ncomponents: {pump: {units: 2}, valve: {reliability: 0.8}}"
    )
    assert ugf.evaluate(ugf.load("all.yaml")).reliability == pytest.approx(0.75 * 0.8)


@pytest.mark.parametrize(("text", "lines"), [("a 0.1\nb\nc", [2, 3]), ("a 0.1\nb 7", [2])])
def test_problems_point_into_the_file(text, lines):
    Path("a.events").write_text(text)
    with pytest.raises(ugf.SpecError) as caught:
        ugf.load("a.events")
    assert [(each.file, each.line) for each in caught.value.problems] == [("a.events", n) for n in lines]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("fault_tree: {files: []}", "at least one file"),
        ("fault_tree: {files: [a.txt]}", "no plugin reads"),
        ("fault_tree: {files: [b.events]}", "cannot read"),
        ("fault_tree: {files: [a.events], gates: {}}", "unknown key"),
        ("components: {a: {units: -1}}\nfault_tree: {files: [a.events]}", "units"),
    ],
)
def test_the_specs_own_problems_point_into_the_spec(spec, message):
    Path("a.events").write_text("a 0.1")
    Path("all.yaml").write_text(spec)
    with pytest.raises(ugf.SpecError, match=f"all.yaml:1: .*{message}"):
        ugf.load("all.yaml")


@pytest.mark.parametrize("endings", [[], ".txt", ["txt"], [".YAML"]])
def test_unusable_endings_are_refused(endings):
    with pytest.raises(ugf.PluginError, match="ending"):
        ugf.register(ugf.Format("other", any_of, endings=endings))


def test_a_crash_names_the_format():
    ugf.register(ugf.Format("broken", lambda files, top: 1 / 0, endings=[".broken"]))
    Path("a.broken").write_text("")
    with pytest.raises(ugf.PluginError, match="'broken' failed"):
        ugf.load("a.broken")


def test_a_time_replaces_the_specs():
    Path("pump.yaml").write_text("components: {pump: {mttf: 10}}\nstructure: pump\ntime: 5")
    assert ugf.evaluate(ugf.load("pump.yaml", time=0)).reliability == 1
