import json
import pickle
from fractions import Fraction
from pathlib import Path

import jsonschema
import networkx
import pytest
import random_specs
from hypothesis import given, settings
from random_specs import generators

import ugf
from ugf.hooks.registry import active_registry
from ugf.spec.schema import json_schema

ENDINGS = ("yaml", "json", "toml")


def loaded(text, ending="yaml"):
    Path(f"spec.{ending}").write_text(text, encoding="utf-8")
    return ugf.load(f"spec.{ending}")


@settings(max_examples=40)
@given(generators)
def test_every_format_keeps_the_answer_and_fits_the_schema(generator):
    system = ugf.System(**random_specs.series_parallel(generator))
    for ending in ENDINGS:
        ugf.dump(system, f"spec.{ending}")
        assert ugf.evaluate(ugf.load(f"spec.{ending}")) == ugf.evaluate(system)
    jsonschema.Draft202012Validator(json_schema(active_registry())).validate(
        json.loads(Path("spec.json").read_text())
    )


@pytest.mark.parametrize("ending", ENDINGS)
def test_awkward_names_nodes_and_numbers_survive(ending):
    names = ["on", "null", "007", "1.10", "1e3", "a: b", "насос", "<<", "two\nlines", " x"]
    graph = networkx.Graph([((at,), (at + 1,), {"block": name}) for at, name in enumerate(names)])
    unit = {"reliability": Fraction(2, 3), "capacity": float("inf")}
    system = ugf.System(components=dict.fromkeys(names, unit), structure=ugf.network(graph, (0,), (10,)))
    ugf.dump(system, f"spec.{ending}")
    again = pickle.loads(pickle.dumps(ugf.load(f"spec.{ending}")))
    assert list(again.spec["components"]) == names
    assert ugf.evaluate(again) == ugf.evaluate(system)


def test_a_failed_dump_leaves_the_old_file_whole():
    Path("spec.yaml").write_text("old")
    system = ugf.System(components={"a": {"reliability": 1}}, structure=ugf.combine(lambda x, y: x, "a"))
    with pytest.raises(ugf.SpecError, match="register"):
        ugf.dump(system, "spec.yaml")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("spec.yaml", "old")]


FAULTY = {
    "yaml": "structure: a\ncomponents:\n  a:\n    options:\n      - {name: x, reliability: 1}\n"
    "      - {name: y, reliability: 2}",
    "json": '{"structure": "a",\n"components":\n\t{"a":\n{"options":\n[{"name": "x", "reliability": 1},\n'
    '{"name": "y", "reliability": 2}]}}}',
    "toml": 'structure = "a"\n[[components.a.options]]\nname = "x"\nreliability = 1\n'
    '[[components.a.options]]\nreliability = 2\nname = "y"',
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_error_has_its_file_line_and_key(ending):
    with pytest.raises(
        ugf.SpecError, match=rf"^spec.{ending}:6: components.a.options\[1\].reliability: a prob"
    ):
        loaded(FAULTY[ending], ending)


@pytest.mark.parametrize(
    ("ending", "text"),
    [("yaml", "time: 1\ntime: 2"), ("json", '{"time": 1,\n"time": 2}'), ("toml", "time = 1\ntime = 2\n")],
)
def test_a_repeated_key_is_an_error(ending, text):
    with pytest.raises(ugf.SpecError, match=rf"spec.{ending}:2: .*twice"):
        loaded(text, ending)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ("reliabilty: 0.9", "did you mean 'reliability'"),
        ("reliability: 95", "write 95%"),
        ("reliability: .nan", "NaN"),
        ("reliability: true", "expected a number"),
        ("reliability: 0.9, unreliability: 0.1", "only one failure model"),
        ("reliability: 0.9, cost: -1", "at least 0"),
        ("reliability: 0.9, resistance: 1", "add `quantity: resistance`"),
        ("reliability: 0.9, units: 1.5", "whole number"),
        ("reliability: 0.9, units: {min: 3, max: 2}", "at least 3"),
        ("reliability: 0.9, needs: 2", "at most 1"),
        ("reliability: 0.9, redundancy: hott", "did you mean 'hot'"),
        ("states: {0: 0.5, 1: 0.4}", "sum to 0.9"),
        ("states: {1: 0.5, 1.00: 0.5}", "twice"),
        ("reliability: __import__('os')", "cannot read"),
        ("reliability: 9**9**9", "too large"),
        ("reliability: p", "'p' has no value"),
    ],
)
def test_a_faulty_unit_is_explained(unit, message):
    with pytest.raises(ugf.SpecError, match=f"spec.yaml:2: components.a.*{message}"):
        ugf.evaluate(loaded(f"structure: a\ncomponents: {{a: {{{unit}}}}}"))


def test_a_unit_without_a_performance_is_offered_one():
    with pytest.raises(ugf.SpecError, match="capacity: unlimited"):
        loaded("components: {a: {reliability: 1}, b: {states: {5: 1}}}\nstructure: {series: all}")


def test_parameters_anchors_and_own_resources():
    system = loaded(
        "parameters: {lambda: 1e-2, q: 2 * lambda}\nresources: [space]\n"
        "components: {a: &unit {unreliability: q, space: 0.1}, b: {<<: *unit, space: 0.2}}\n"
        "structure: {parallel: [a, b]}"
    )
    assert ugf.evaluate(system).resources == {"space": 0.3}
    assert ugf.evaluate(system.replace(parameters={"lambda": 0.25})).unreliability == 0.25
    with pytest.raises(ugf.SpecError, match="did you mean 'lambda'"):
        system.replace(parameters={"lamda": 1})


def test_deep_json_is_read():
    structure = '{"series": [' * 1200 + '"a"' + "]}" * 1200
    system = loaded(f'{{"components": {{"a": {{"reliability": 0.5}}}}, "structure": {structure}}}', "json")
    assert ugf.evaluate(system).reliability == 0.5


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    "name", ["??", "?a", ":a", "a:", "- a", "a ", "---", "a\x85b", "network", "a" * 2000]
)
def test_any_name_survives_a_dump(name, ending):
    system = ugf.System(
        components={name: {"reliability": 0.5, "target": 1}},
        resources=["target"],
        structure={"series": [name]},
    )
    ugf.dump(system, f"spec.{ending}")
    assert ugf.load(f"spec.{ending}") == system


def test_half_a_surrogate_pair_is_kept_or_refused():
    system = ugf.System(components={"a\udc80": {"reliability": 0.5}}, structure="a\udc80")
    for name in ("spec.yaml", "spec.json"):
        ugf.dump(system, name)
        assert ugf.load(name) == system
    with pytest.raises(ugf.SpecError, match="use YAML"):
        ugf.dump(system, "spec.toml")
