"""Events of probability 0 or 1, and structures that are constant."""

import itertools
import math
import random

import pytest

import ugf


def tree(chances, top, **gates):
    components = {name: {"unreliability": chance} for name, chance in chances.items()}
    return ugf.System(components=components, fault_tree={"gates": {"top": top, **gates}})


def happens(gate, events):
    if isinstance(gate, str):
        return events[gate]
    [(kind, inputs)] = gate.items()
    if kind == "not":
        return not happens(inputs, events)
    if kind == "at_least":
        return sum(happens(member, events) for member in inputs["of"]) >= inputs["k"]
    return (any if kind == "or" else all)(happens(member, events) for member in inputs)


def enumerated(chances, top):
    return sum(
        math.prod(
            chance if event else 1 - chance for event, chance in zip(events, chances.values(), strict=True)
        )
        for events in itertools.product((False, True), repeat=len(chances))
        if happens(top, dict(zip(chances, events, strict=True)))
    )


def random_gate(generator, names, depth):
    inputs = (
        generator.sample(names, 3)
        if depth == 0
        else [random_gate(generator, names, depth - 1) for _ in "abc"]
    )
    forms = [{"and": inputs}, {"or": inputs}, {"at_least": {"k": 2, "of": inputs}}, {"not": {"or": inputs}}]
    return generator.choice(forms)


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")  # an event may be left unused
@pytest.mark.parametrize("seed", range(30))
def test_certain_events_change_no_figure(seed):
    generator = random.Random(seed)
    chances = {name: generator.choice([0, 1, 0.1, 0.3, 0.6]) for name in "abcdef"}
    top = random_gate(generator, list(chances), 2)
    system, risk = tree(chances, top), enumerated(chances, top)
    assert ugf.evaluate(system).unreliability == pytest.approx(risk)
    assert ugf.over_time(system, [0, 1]).unreliability == pytest.approx([risk, risk])
    low, high = ugf.evaluate(system, prune=1e-9).approximation.intervals["unreliability"]
    assert low - 1e-12 <= risk <= high + 1e-12
    for name, measures in ugf.importance(system).items():
        span = enumerated(chances | {name: 1}, top) - enumerated(chances | {name: 0}, top)
        assert measures.birnbaum == pytest.approx(span)


def switched_off(flag, size=14):
    """A small tree, and a tangle that a flag of probability 0, or the negation of one of 1, keeps out."""
    generator, names = random.Random(1), [f"e{number}" for number in range(3 * size)]
    tangle = {"or": [{"and": generator.sample(names, 3)} for _ in range(12 * size)]}
    switch = {"not": "flag"} if flag else "flag"
    top = {"or": [{"and": ["e0", "e1"]}, {"and": [switch, tangle]}]}
    return tree(dict.fromkeys(names, 0.1) | {"flag": flag}, top)


@pytest.mark.parametrize("flag", [0, 1])
def test_a_branch_that_is_switched_off_costs_nothing(flag):
    with ugf.size_limits(memory=100_000):
        assert ugf.evaluate(switched_off(flag)).unreliability == pytest.approx(0.01)
        with pytest.raises(ugf.TooLargeError):
            ugf.evaluate(switched_off(0.5))


def test_an_event_that_cannot_happen_keeps_its_cut_sets():
    top = {"or": [{"and": ["a", "flag"]}, {"and": ["b", "flag"]}, {"and": ["a", "b"]}]}
    system = tree({"a": 0.5, "b": 0.25, "flag": 0}, top)
    assert ugf.evaluate(system).unreliability == 0.125
    found = {cut.components: cut.probability for cut in ugf.cut_sets(system).cut_sets}
    assert found == {("a", "b"): 0.125, ("a", "flag"): 0, ("b", "flag"): 0}


def test_an_event_is_certain_only_if_it_is_at_all_times():
    top = {"or": [{"and": ["a", "b"]}, {"and": ["b", "c"]}, {"and": ["a", "c"]}]}
    components = {"a": {"mttf": 1}, "b": {"unreliability": 0.5}, "c": {"failure_rate": 0}}
    curves = ugf.over_time(ugf.System(components=components, fault_tree={"gates": {"top": top}}), [0, 1])
    assert curves.unreliability == pytest.approx([0, 0.5 * (1 - math.exp(-1))])


@pytest.mark.parametrize(("kind", "constant"), [("and", False), ("or", True)])
def test_a_structure_that_reduces_to_a_constant(kind, constant, tmp_path):
    top = {kind: [{"or": ["a", "b"]}, {"or": ["a", "c"]}, "house"]}
    system = tree(dict.fromkeys("abc", 0.1), top, house=constant)
    if constant:
        with pytest.raises(ugf.SpecError, match="every component working"):
            ugf.cut_sets(system)
    else:
        assert ugf.cut_sets(system).count == 0
    ugf.report(system, tmp_path / "report.html")
    assert "</html>" in (tmp_path / "report.html").read_text(encoding="utf-8")
