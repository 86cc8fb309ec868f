"""Two-state modules composed from the bottom up, against enumeration."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx

import ugf
from ugf.algebra.operators import MAX, MIN
from ugf.algebra.terms import Terms
from ugf.engine.decomposition import module_of
from ugf.engine.diagrams import trimming, two_state
from ugf.engine.diagrams.diagram import Diagram
from ugf.engine.diagrams.orders import promising_orders
from ugf.engine.diagrams.recording import record
from ugf.model.blocks import Fold, Negation, Part, Vote

SEEDS = range(25)


@pytest.fixture(autouse=True)
def small_stores():
    """A store's cache is set up in full, which takes longer than these modules do."""
    with ugf.size_limits(memory=2_000_000):
        yield


def random_module(seed, negations=True):
    """Gates of every kind on up to 8 parts, of which some fail very rarely and some are certain."""
    generator = random.Random(seed)
    blocks = [Part(f"p{at}") for at in range(8)]
    terms = {}
    for part in blocks:
        fails = generator.choice([1e-40, 1e-3, 0.1, 0.3, 0.6])
        terms[part] = Terms(np.array([0.0, 1.0]), np.array([fails, 1 - fails]))
    terms[blocks[0]] = Terms(np.array([generator.choice([0.0, 1.0])]), np.ones(1))
    for _ in range(9):
        members = tuple(generator.sample(blocks, generator.randint(2, 4)))
        kinds = [
            Fold(MIN, "series", members=members),
            Fold(MAX, "parallel", members=members),
            Vote(2, generator.choice(["higher", "lower"]), members=members),
            Negation(members=members[:1]),
        ]
        blocks.append(generator.choice(kinds if negations else kinds[:-1]))
    root = Vote(2, "higher", members=(*blocks[-3:], blocks[-1]))
    root = Vote(3, "higher", members=(root, *blocks[-4:]))
    return module_of(root, terms.__contains__), terms


def enumerated(module, terms):
    """The probabilities of the levels 0 and 1."""
    found = np.zeros(2)
    for states in itertools.product(*(zip(*terms[part], strict=True) for part in module.inputs)):
        level = {part: state[0] for part, state in zip(module.inputs, states, strict=True)}
        for gate in module.gates:
            own = sorted(level[member] for member in gate.members)
            if isinstance(gate, Vote):
                level[gate] = own[-gate.k] if gate.better == "higher" else own[gate.k - 1]
            elif isinstance(gate, Fold):
                level[gate] = own[0] if gate.operator is MIN else own[-1]
            else:
                level[gate] = 1 - own[0]
        found[int(level[module.root])] += math.prod(state[1] for state in states)
    return found


def both(terms):
    return np.bincount(terms.levels.astype(int), terms.probabilities, 2)


def close(values):
    return approx(values, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_order_agrees_with_enumeration(seed):
    module, terms = random_module(seed)
    expected = enumerated(module, terms)
    for order in promising_orders(module):
        diagram = record(module, terms, inputs=order)
        chances = [terms[part].probabilities for part in order]
        layered = Diagram(order, list(diagram.tables), diagram.levels)
        assert both(diagram.forward(chances)) == close(expected)
        assert both(layered.forward(chances)) == close(expected)
    many = [np.column_stack([each, each[::-1]]) for each in chances]
    assert diagram.forward(many).probabilities == close(layered.forward(many).probabilities)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_backward_pass_gives_the_probability_given_each_level(seed):
    module, terms = random_module(seed)
    diagram = record(module, terms)
    pulled = diagram.backward([terms[part].probabilities for part in diagram.inputs], 1 - diagram.levels)
    for part, given in zip(diagram.inputs, pulled, strict=True):
        fixed = [terms | {part: Terms([level], [1.0])} for level in terms[part].levels]
        assert given == close([enumerated(module, each)[0] for each in fixed])


def test_a_race_that_no_order_finishes_goes_on_with_the_leader(monkeypatch):
    monkeypatch.setattr(two_state, "_HEATS", ((1, 2), (2, 1)))
    for seed in SEEDS:
        module, terms = random_module(seed)
        diagram = record(module, terms)
        found = diagram.forward([terms[part].probabilities for part in diagram.inputs])
        assert both(found) == close(enumerated(module, terms))


def test_trimmed_diagrams_bound_both_levels(monkeypatch):
    monkeypatch.setattr(two_state, "_HEATS", ((1, 1),))
    monkeypatch.setattr(trimming, "_FEW_NODES", 3)
    lost = []
    for seed in SEEDS[:10]:
        module, terms = random_module(seed, negations=seed % 2)
        expected = enumerated(module, terms)
        rough = both(trimming.pruned_distribution(module, terms, 0.02))
        assert (rough <= expected * (1 + 1e-12)).all()
        assert both(trimming.pruned_distribution(module, terms, 1e-300)) == approx(expected, abs=1e-14)
        with ugf.size_limits(states=4):
            assert (both(trimming.pruned_distribution(module, terms, 1e-9)) <= expected * (1 + 1e-12)).all()
        lost.append(1 - rough.sum())
    assert 1e-3 < max(lost) < 0.5


def test_a_diagram_past_the_memory_limit_is_refused():
    names = [f"p{at}" for at in range(40)]
    generator = random.Random(0)
    system = ugf.System(
        components={name: {"reliability": 0.9} for name in names},
        structure={"series": [{"parallel": generator.sample(names, 3)} for _ in range(60)]},
    )
    with ugf.size_limits(memory=100_000), pytest.raises(ugf.TooLargeError, match="--prune"):
        ugf.evaluate(system)


def test_what_an_input_has_lost_stays_lost():
    for seed in SEEDS:
        module, terms = random_module(seed)
        part = next(each for each in module.inputs if len(terms[each].levels) == 2)
        pruned = terms | {part: Terms(terms[part].levels[1:], terms[part].probabilities[1:])}
        assert both(trimming.pruned_distribution(module, pruned, 0.01)) == close(enumerated(module, pruned))
