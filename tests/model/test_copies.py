"""`copies` must mean what the same system means when each copy is written out with components of its own."""

import itertools
import random
import warnings

import jsonschema
import oracle
import pytest
from agreement import close

import ugf
from ugf import copies, parallel, series
from ugf.hooks.registry import active_registry
from ugf.spec.schema import json_schema

pytestmark = pytest.mark.filterwarnings("error::ugf.UgfWarning")

CHANCES = {"a": 0.9, "b": 0.8, "c": 0.7}


def system(structure=None, names="ab", **keys):
    components = {name: {"reliability": CHANCES[name], "cost": 1} for name in names}
    return ugf.System(components=components, structure=structure, **keys)


def reliability(made, design=None):
    return ugf.evaluate(made, design).reliability


def random_block(generator, depth):
    if not depth:
        return generator.choice("abc")
    members = [random_block(generator, generator.randrange(depth))]
    sharing = generator.sample("abc", generator.randint(0, 1))
    members.append(copies(generator.randint(0, 2), random_block(generator, depth - 1), sharing=sharing))
    generator.shuffle(members)
    return generator.choice([series, parallel, lambda *of: ugf.k_of_n(1, *of)])(*members)


def written_out(block, endings, numbers):
    """The blocks that one stands for. `endings` tells each component's copy, and None after it keeps it."""
    if isinstance(block, str):
        return [block + endings[block][0]]
    [(key, body)] = block.items()
    if key != "copies":
        members = body["of"] if key == "k_of_n" else body
        members = [written for member in members for written in written_out(member, endings, numbers)]
        return [{key: {**body, "of": members} if key == "k_of_n" else members}]
    blocks = []
    for number in itertools.islice(numbers, body["n"]):
        inner = {
            name: (ending, None) if kept or name in body.get("sharing", ()) else (str(number),)
            for name, (ending, *kept) in endings.items()
        }
        blocks += written_out(body["of"], inner, numbers)
    return blocks


def leaves(data):
    if isinstance(data, dict | list):
        return set().union(*map(leaves, data.values() if isinstance(data, dict) else data))
    return {data} if isinstance(data, str) else set()


@pytest.mark.parametrize("seed", range(60))
def test_random_copies_are_the_system_written_out(seed):
    structure = series(random_block(random.Random(seed), 2), "a", parallel("b", "c"))
    [long] = written_out(structure, dict.fromkeys("abc", ("",)), itertools.count())
    components = {name: {"reliability": CHANCES[name[0]]} for name in sorted(leaves(long))}
    with warnings.catch_warnings(action="ignore"):  # a random structure need not be a sensible one
        result = ugf.evaluate(system(structure, "abc"))
        short_and_long = system(structure, "abc"), ugf.System(components=components, structure=long)
        found, expected = (
            sorted(measures.birnbaum for measures in ugf.importance(made).values()) for made in short_and_long
        )
    assert found == pytest.approx(expected)
    assert result.reliability == close(
        oracle.evaluate({"components": components, "structure": long})["reliability"]
    )
    assert result.resources["cost"] == len(components)


@pytest.mark.parametrize(
    ("keys", "expected", "names"),
    [
        ({"structure": parallel(copies(2, series("a", "b")))}, 1 - 0.28**2, "a#1 a#2 b#1 b#2"),
        ({"structure": parallel(copies(2, series("a", "b"), sharing=["b"]))}, 0.99 * 0.8, "a#1 a#2 b"),
        ({"structure": series("a", "b", parallel(copies(2, "a")))}, 0.72 * 0.99, "a a#1 a#2 b"),
        ({"structure": series("b", copies(0, "a"))}, 0.8, "b"),
        ({"structure": series("b", *[parallel(copies(2, "a"))] * 2)}, 0.8 * 0.99**2, "a#1 a#2 a#3 a#4 b"),
        ({"structure": series({"series": "all"}, parallel(copies(2, "a")))}, 0.8 * 0.99, "a#1 a#2 b"),
        ({"structure": parallel(copies(2, {"series": "all"}))}, 1 - 0.28**2, "a#1 a#2 b#1 b#2"),
        ({"structure": ugf.window(2, copies(2, "a"), "b")}, 0.9 + 0.1 * 0.72, "a#1 a#2 b"),
        ({"structure": ugf.paths([copies(2, "a")], ["b"])}, 1 - 0.19 * 0.2, "a#1 a#2 b"),
        (
            {
                "blocks": {"pair": parallel(copies(2, "a")), "site": series("pair", "b")},
                "structure": parallel(copies(2, "site", sharing=["pair"])),
            },
            0.99 * 0.96,
            "a#1 a#2 b#1 b#2",
        ),
        (
            {
                "blocks": {"link": {"network": {"source": "a", "target": "z", "edges": [["a", "z", "b"]]}}},
                "structure": series({"series": "all"}, parallel(copies(2, "link"))),
            },
            0.9 * 0.96,
            "a b#1 b#2",
        ),
        (
            {
                "structure": {
                    "network": {
                        "terminals": "all",
                        "edges": [["x", "y", copies(1, "a")]] * 2 + [["y", "z", "b"]],
                    }
                }
            },
            0.99 * 0.8,
            "a#1 a#2 b",
        ),
        (
            {"fault_tree": {"gates": {"node": {"or": ["a", "b"]}, "top": {"and": [copies(2, "node")]}}}},
            1 - 0.28**2,
            "a#1 a#2 b#1 b#2",
        ),
        (
            {"fault_tree": {"gates": {"top": {"or": ["b", {"xor": [copies(2, "a")]}]}}}},
            0.8 * 0.82,
            "a#1 a#2 b",
        ),
    ],
)
def test_what_is_installed_and_survives_a_file(keys, expected, names):
    made = system(**keys)
    jsonschema.validate(made.to_dict(), json_schema(active_registry()))
    ugf.dump(made, "made.json")
    assert ugf.load("made.json") == made
    for version in (made, ugf.load("made.json")):
        result = ugf.evaluate(version)
        assert (result.reliability, result.resources["cost"]) == (close(expected), len(names.split()))
    assert sorted(ugf.importance(made)) == names.split()
    if "structure" in keys and names != "b":  # no edge can stand for no copies
        rebuilt = made.replace(structure=ugf.network(made.to_graph(), "source", "target"))
        assert reliability(rebuilt) == close(expected)


def test_a_users_own_names_win():
    parts = {"a": {"reliability": 0.9}, "a#1": {"reliability": 0.5}}
    made = ugf.System(components=parts, structure=series("a#1", copies(2, "a")))
    assert sorted(ugf.importance(made)) == ["a#1", "a#1'", "a#2"]
    assert reliability(made) == close(0.405)
    ugf.register(ugf.Operator(name="copies", function=min))
    assert reliability(system(series({"copies": ["a", "b"]}))) == close(0.72)


def test_each_copy_has_its_own_decision():
    made = ugf.System(
        components={"a": {"reliability": 0.9, "cost": 1, "units": {"min": 1, "max": 3}}},
        structure=series(copies(2, "a")),
    )
    best = ugf.optimize(made, limits={"cost": 5})
    assert sorted(units[name] for name, units in best.design.items()) == [2, 3]
    assert reliability(made, best) == reliability(made, {"a#1": 3, "a": 2}) == close(0.99 * 0.999)
    assert [design.resources["cost"] for design in ugf.front(made)] == [2, 3, 4, 5, 6]


def test_the_number_and_the_patterns_keys_can_be_varied():
    made = system(parallel(copies("n", "a")), "a")
    assert [row["reliability"] for row in ugf.sweep(made, {"n": [1, 3]})] == [close(0.9), close(0.999)]
    with pytest.raises(ugf.SpecError, match="'n' has no value"):
        ugf.draw(made)
    assert "<table" in made._repr_html_()
    three = made.replace(parameters={"n": 3})
    assert reliability(three.replace(parameters={"a.reliability": 0.5})) == close(0.875)
    assert ugf.solve(three, "n", target=0.99995, between=(1, 9)).value == 5
    with pytest.raises(ugf.SpecError, match=r"'a#2' is a copy.*vary 'a.reliability'"):
        three.replace(parameters={"a#2.reliability": 0.5})


def test_designs_that_name_copies_can_be_compared():
    made = ugf.System(
        components={"a": {"reliability": 0.9, "units": {"min": 1, "max": 2}}},
        structure=series(copies(2, "a")),
    )
    text = str(ugf.compare(made, {"a#1": {"a#1": 1}, "a#2": {"a#2": 2}}, {"a": 2}))
    assert "0.891" in text
    assert "0.9801" in text


def test_a_scenario_sets_all_copies_but_not_their_number():
    rows = [{"probability": 0.5}, {"probability": 0.5, "set": {"a.reliability": 0.5}}]
    made = system(series("b", parallel(copies("n", "a"))), parameters={"n": 2}, scenarios=rows)
    assert reliability(made) == close(0.8 * (0.99 + 0.75) / 2)
    open_count = made.replace(parameters=None, scenarios=[row | {"set": {"n": 2}} for row in rows])
    assert "a#2" in {text.get_text() for text in ugf.draw(open_count).axes[0].texts}
    with pytest.raises(ugf.SpecError, match="other components"):
        made.replace(scenarios=[rows[0], {"probability": 0.5, "set": {"n": 3}}])


def test_an_effectiveness_names_copies_and_not_their_pattern():
    made = system(parallel(copies(2, "site")), blocks={"site": series("a", "b")})
    assert ugf.evaluate(made.replace(effectiveness="`site#1` * `a#1` + `a#2`")).effectiveness == close(1.62)
    assert ugf.evaluate(made.replace(effectiveness=lambda levels: levels["site#2"])).effectiveness == close(
        0.72
    )
    for effectiveness in ("2 * site", {"of": ["site"], "states": [[1, 1]]}):
        with pytest.raises(ugf.SpecError, match=r"'site' is only a pattern.*`site#1`"):
            made.replace(effectiveness=effectiveness)


@pytest.mark.parametrize(
    ("listed", "sharing", "events"),
    [
        (["a", "b"], [], [["a1", "b1"], ["a2", "b2"]]),
        (["a", "b"], ["flood"], [["a1", "b1", "a2", "b2"]]),
        (["a"], [], [["a1", "a2"]]),
        (["a", "c"], [], [["a1", "a2", "c"]]),
        (["a#1", "b#2"], [], [["a1", "b2"]]),
    ],
)
def test_a_common_cause_is_copied_only_with_all_of_its_components(listed, sharing, events):
    unit = {"reliability": 0.8}
    short = ugf.System(
        components=dict.fromkeys("abc", unit),
        structure=parallel("c", copies(2, parallel("a", "b"), sharing=sharing)),
        common_causes={"flood": {"components": listed, "beta": 0.3}},
    )
    long = ugf.System(
        components=dict.fromkeys(["a1", "a2", "b1", "b2", "c"], unit),
        structure={"parallel": "all"},
        common_causes={f"flood{at}": {"components": names, "beta": 0.3} for at, names in enumerate(events)},
    )
    assert ugf.evaluate(short).unreliability == close(ugf.evaluate(long).unreliability)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"structure": copies(2, "a")}, "say how the copies are joined"),
        ({"structure": series({"copies": 2})}, "write this as"),
        ({"structure": series({"copies": {"n": 2}})}, "'of' is missing"),
        ({"structure": series(copies(1.5, "a"))}, r"copies\.n: expected a whole number"),
        ({"structure": series(copies(0, "a"))}, "the list is empty"),
        ({"structure": series("a", copies(0, "z"))}, "there is no component 'z'"),
        ({"structure": series(copies(2, "a", sharing=["z"]))}, r"sharing\[0\]: there is no component 'z'"),
        ({"structure": series(copies(2, "a", sharing="a"))}, "sharing: expected a list"),
        ({"structure": ugf.k_of_n(3, copies(2, "a"))}, "not possible that 3 out of 2 work"),
        ({"structure": series({"series": "all"}, copies(2, "a"))}, "`all` is empty"),
        ({"structure": "x", "blocks": {"x": series("a", copies(2, "x"))}}, "form a circle"),
        (
            {
                "blocks": {"x": series(copies(2, {"sum": ["a"]}))},
                "fault_tree": {"gates": {"top": {"or": ["x"]}}},
            },
            "levels other than 0 and 1",
        ),
    ],
)
def test_faults_are_told(keys, message):
    with pytest.raises(ugf.SpecError, match=message):
        system(names="a", **keys)


@pytest.mark.parametrize(
    ("structure", "message"),
    [
        (series("b", copies(2, "a", sharing=["b"])), "does not contain 'b'"),
        (series("b", copies(2, "a", sharing=["a"])), "its copies are one thing"),
        (parallel("a", parallel("a", "b")), r"parallel\[1\]\.parallel\[0\]: 'a'.*copies: \{n: 2, of: a\}"),
        (parallel(parallel("b", parallel("a", "b")), series("a")), "'b' is used 2 times"),
    ],
)
def test_what_was_hardly_meant_gets_one_warning(structure, message):
    with pytest.warns(ugf.UgfWarning, match=message) as caught:
        system(structure)
    assert len(caught) == 1


@pytest.mark.parametrize("counts", [[10**12], [200, 200, 200], [2] * 300])
def test_too_many_copies_are_refused_before_they_are_made(counts):
    structure = "a"
    for count in counts:
        structure = series(copies(count, structure))
    with pytest.raises(ugf.TooLargeError, match=r"structure\.series.*Nested copies multiply"):
        system(structure, "a")


@pytest.mark.parametrize("key", ["structure", "fault_tree"])
def test_a_thousand_copies_are_drawn_as_one_and_a_count(key):
    vote = {"k": 990, "of": [copies(1000, "site", sharing=["b"])]}
    stated = {"k_of_n": vote} if key == "structure" else {"gates": {"top": {"at_least": vote}}}
    made = system(blocks={"site": series("a", "b")}, **{key: stated})
    texts = {text.get_text() for text in ugf.draw(made).axes[0].texts}
    assert {"a#1", "b", "shared", "990 of 1000", "and 999 more copies"} <= texts
    assert "a#2" not in texts
    assert "a#7" in {text.get_text() for text in ugf.draw(made, top="site#7").axes[0].texts}


def test_a_cause_beside_components_that_are_no_mapping_gets_an_error():
    with pytest.raises(ugf.SpecError, match="components: expected keys"):
        ugf.System(components=3, structure="a", common_causes={"flood": {"components": ["a"], "beta": 0.1}})


def test_each_copy_has_the_importance_of_one_unit():
    system = ugf.System(
        components={"pump": {"reliability": 0.9}, "pipe": {"reliability": 0.8}},
        structure=ugf.series(ugf.parallel(ugf.copies(2, "pump")), "pipe"),
    )
    for name in ("pump#1", "pump#2"):
        measures = ugf.importance(system)[name]
        assert measures.birnbaum == pytest.approx(0.8 * 0.1)
        assert dict(measures.conditional) == pytest.approx({0: 0.8 * 0.9, 1: 0.8})
    assert ugf.derivative(system, "pump.reliability") == pytest.approx(2 * 0.8 * 0.1)
