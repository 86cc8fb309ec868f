"""Every kind of model in several copies: each answer is that of the same system written out by hand.

Copies hold the same objects between them, which the components that are written out do not.
"""

import random

import pytest
import thresholds
from laws import Plugin
from model_kinds import KINDS, NAMES
from models import Model, rewritten, system_of
from questions import close
from test_crossing import partners, refuses

import ugf

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")  # a random model need not be sensible

# What is copied: a component alone, beside another, or beside one that all the copies share.
PATTERNS = [
    "pump",
    ugf.series("pump", "valve"),
    ugf.series("pump", "motor"),
    ugf.parallel("pump", "motor"),
    ugf.window(2, "pump", "motor", "valve"),
]
# Where the copies stand: in each way that the engine takes a list of members.
LAYOUTS = [
    lambda blocks: ugf.series(ugf.parallel(*blocks), "fan"),
    lambda blocks: ugf.parallel(ugf.series(*blocks), "fan"),
    lambda blocks: ugf.k_of_n(2, *blocks, "fan"),
    lambda blocks: ugf.window(2, *blocks, "fan"),
    lambda blocks: ugf.window(2, "fan", *blocks, circular=True),
]
COPIED = ("pump", "valve")  # they have the laws under test; the motor is shared


class Twins:
    """A random model whose pump and valve stand in copies, and the same with each copy written out."""

    def __init__(self, kinds, seed, count=2):
        self.model = model = Model(kinds, seed)
        self.numbers = range(1, count + 1)
        self.pattern, self.lay_out = model.generator.choice(PATTERNS), model.generator.choice(LAYOUTS)
        self.has_scenarios = model.generator.random() < 0.4

    def systems(self, spec):
        """Both systems, made of this spec's components, each with its design."""
        used = [name for name in NAMES if name in str(self.lay_out([self.pattern]))]
        copies = ugf.copies(len(self.numbers), self.pattern, sharing=["motor"] if "motor" in used else [])
        yield self._system(spec, {name: name for name in used}, [copies])
        originals = {numbered(name, number): name for name in used for number in self.numbers}
        yield self._system(spec, originals, [numbered(self.pattern, number) for number in self.numbers])

    def _system(self, spec, originals, blocks):
        groups = {name: spec["components"][original] for name, original in originals.items()}
        kept = spec.keys() - {"fault_tree", "blocks", "effectiveness", "common_causes"}
        system = system_of(
            {key: spec[key] for key in kept} | {"components": groups, "structure": self.lay_out(blocks)}
        )
        if self.has_scenarios:
            rows = [{"probability": 0.75}, {"probability": 0.25, "set": {"x": 0.75}}]
            system = system.replace(scenarios=rows)
        design = self.model.design
        return system, {name: design[original] for name, original in originals.items() if original in design}


def numbered(block, number):
    """A pattern with the names of one copy."""
    return rewritten(block, lambda _, value: f"{value}#{number}" if value in COPIED else value)


def importance(system, design):
    return {name: measures.birnbaum for name, measures in ugf.importance(system, design).items()}


def derivative(system, design):
    return ugf.derivative(system, "x", design)


def cut_sets(system, design):
    return {
        frozenset(cut.components): cut.probability for cut in ugf.cut_sets(system, design, most=999).cut_sets
    }


def mission(system, design):
    return ugf.mission_reliability(system, 2, design).reliability


def frequency(system, design):
    return ugf.failure_frequency(system, design, at=system.spec.get("time")).frequency


def front(system, _):
    return {best.resources["cost"]: best.reliability for best in ugf.front(system, maximize="reliability")}


def cases():
    """Each question with a few of the laws that can answer it."""
    laws = [kind for kind in KINDS.values() if kind.axis == "law"]
    for question in (importance, derivative, cut_sets, mission, frequency, front):
        generator = random.Random(question.__name__)
        for law in generator.sample(laws, 5):
            kinds = partners(law, question.__name__, [], generator)
            kinds[2:4] = law, law
            if not any(refuses(kind, question.__name__) for kind in kinds):
                yield pytest.param(question, kinds, id=f"{question.__name__}: {law.name}")


@pytest.mark.parametrize(("question", "kinds"), list(cases()))
def test_copies_are_answered_as_if_written_out(question, kinds, monkeypatch):
    ugf.register(Plugin)
    twins = Twins(kinds, str([kind.name for kind in kinds]))
    twins.has_scenarios &= question is not frequency
    if twins.model.generator.random() < 0.5:
        thresholds.lower(monkeypatch)
    spec = twins.model.with_choices() if question is front else twins.model.spec
    if "demand" in spec and spec["quantity"] != "resistance":
        spec = spec | {"demand": 1}  # which every layout can meet
    copied, written = (question(system, design) for system, design in twins.systems(spec))
    assert copied == close(written)
