"""Every kind of model meets every question: the answer is the brute force's, or the pair is in `REFUSED`.

`pytest tests/crossing --crossings 20` tries more seeds.
"""

import itertools
import random

import pytest
import thresholds
from laws import Plugin
from model_kinds import AXES, KINDS
from models import Model
from questions import QUESTIONS

import ugf

FIRST_FAILURE = {"mean_life", "mission", "mission_bound"}
FREQUENCIES = {"frequency", "optimize_frequency"}
FORMULAS = {"formula", "derivative"}

# A model refuses a question if any of its kinds does. Some laws and structures refuse more,
# through the only regimes or levels that they can stand beside.
REFUSED = {
    # regimes
    "timeless": FREQUENCIES,
    "unrepaired": {"optimize_frequency"},
    "repaired at a time": {"optimize_frequency"},
    "tested at a time": {*FIRST_FAILURE, "optimize_frequency"},
    "tested in the long run": {*FIRST_FAILURE, "pruning", "sampling", "descend"},
    # laws
    "plain availability": FIRST_FAILURE,
    "life object": {"formula", "dump"},
    "wearing spares": {*FREQUENCIES, *FORMULAS},
    "plugin spares": {*FREQUENCIES, *FORMULAS},
    "repaired wear": {"over_time", "time_average", *FIRST_FAILURE},
    # levels
    "load curve": FIRST_FAILURE,
    # structures
    "tree with negations": {"cut_sets", *FREQUENCIES, *FIRST_FAILURE, "to_graph"},
}


def refuses(kind, question):
    return question in REFUSED.get(kind.name, ())


def partners(kind, question, unmet, generator):
    """A kind for every axis, this one among them. If possible, the others answer and are still unmet."""
    own_place = generator.choice([place for place, axis in enumerate(AXES) if axis == kind.axis])
    chosen = {own_place: kind}
    for place, axis in enumerate(AXES):
        if place != own_place:
            suitable = [
                other
                for other in KINDS.values()
                if other.axis == axis and all(map(other.suits, chosen.values()))
            ]
            chosen[place] = min(
                suitable, key=lambda other: (refuses(other, question), other not in unmet, generator.random())
            )
    return [chosen[place] for place in range(len(AXES))]


def crossings(question, seed):
    """Lists of kinds, such that each kind is in one that is answered, or else leads one that is refused."""
    generator = random.Random(f"{question} {seed}")
    unmet = generator.sample(list(KINDS.values()), len(KINDS))
    while unmet:
        kinds = partners(unmet.pop(), question, unmet, generator)
        if not any(refuses(kind, question) for kind in kinds):
            unmet = [kind for kind in unmet if kind not in kinds]
        yield kinds


def pytest_generate_tests(metafunc):
    if "kinds" in metafunc.fixturenames:
        cases = [
            pytest.param(
                question, kinds, seed, id=f"{question}: {', '.join(kind.name for kind in kinds)}: {seed}"
            )
            for seed, question in itertools.product(range(metafunc.config.getoption("crossings")), QUESTIONS)
            for kinds in crossings(question, seed)
        ]
        metafunc.parametrize(("question", "kinds", "seed"), cases)


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")  # a random model need not be a sensible one
def test_a_question_is_answered_rightly_or_refused(question, kinds, seed, monkeypatch):
    ugf.register(Plugin)
    model = Model(kinds, f"{question} {[kind.name for kind in kinds]} {seed}")
    print(model.spec, model.design)  # shown if the test fails
    if model.generator.random() < 0.5:
        thresholds.lower(monkeypatch)
    if any(refuses(kind, question) for kind in kinds):
        assert model.system  # it is the question that is refused, and not the model
        with pytest.raises(ugf.UgfError):
            QUESTIONS[question](model)
    else:
        QUESTIONS[question](model)


def test_the_table_names_only_known_kinds_and_questions():
    assert REFUSED.keys() <= KINDS.keys()
    assert set().union(*REFUSED.values()) <= QUESTIONS.keys()
