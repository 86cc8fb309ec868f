"""The manual's table of models against questions is true, and agrees with `REFUSED`."""

import math
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from scipy import stats
from test_crossing import REFUSED

import ugf

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")

PAGE = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")


def with_a_choice(system):
    components = system.to_dict()["components"]
    return system.replace(components=components | {"b": components["b"] | {"units": {"max": 2}, "cost": 1}})


# For each column, its calls. Each is named as the question in `questions.py` that checks its numbers.
COLUMNS = {
    "evaluate": {
        "evaluate": lambda system: ugf.evaluate(system).reliability,
        "sweep": lambda system: ugf.sweep(system, {"x": [0.9]})[0]["reliability"],
    },
    "optimize": {
        "optimize": lambda system: ugf.optimize(with_a_choice(system), limits={"cost": 2}).reliability,
        "front": lambda system: ugf.front(with_a_choice(system))[0].reliability,
    },
    "importance": {"importance": lambda system: ugf.importance(system)["a"].birnbaum},
    "cut sets": {"cut_sets": lambda system: ugf.cut_sets(system).count},
    "over time": {
        "over_time": lambda system: ugf.over_time(system, [1, 2]).reliability[1],
        "time_average": lambda system: ugf.time_average(system, 2).reliability,
    },
    "frequency": {
        "frequency": lambda system: ugf.failure_frequency(system, at=system.spec.get("time")).frequency
    },
    "first failure": {
        "mission": lambda system: ugf.mission_reliability(system, 2).reliability,
        "mean_life": lambda system: min(ugf.mean_time_to_failure(system), 1e9),  # it may be infinite
    },
    "formula": {"formula": lambda system: ugf.formula(system).count_ops()},
    "derivative": {"derivative": lambda system: ugf.derivative(system, "x")},
    "sampling": {
        "pruning": lambda system: ugf.evaluate(system, prune=0.01).reliability,
        "sampling": lambda system: ugf.evaluate(system, samples=100).reliability,
    },
}

RATE = {"mttf": "9 * x"}
REPAIRED = RATE | {"mttr": 1}
TESTED = RATE | {"test_interval": 2}
STAGGERED = TESTED | {"first_test": 1}
CHANNEL = TESTED | {"diagnostic_coverage": 0.6, "test_coverage": 0.9, "overhaul_interval": 4, "mttr": 0.5}
WEIBULL = {"weibull": {"shape": 2, "scale": "9 * x"}}
COLD = {"units": 2, "redundancy": "cold", "switch": 0.9}
MARKOV = {"levels": [0, 1, 2], "transitions": [[2, 1, "x"], [1, 0, 1], [0, 2, 4]], "initial": 2}
SUPPLY = REPAIRED | {"capacity": 2, "units": 2}


def model(a, b=None, **keys):
    """A spec of the components a and b: alike and in parallel, unless it says otherwise."""
    layout = {} if "fault_tree" in keys else {"structure": {"parallel": ["a", "b"]}}
    return {"parameters": {"x": 1}, "components": {"a": a, "b": b or a}} | layout | keys


def scenarios(key, setting):
    return model(SUPPLY, demand=3, scenarios=[{key: 0.5, "set": {"demand": 3}}, {key: 0.5, "set": setting}])


def common_cause(a, b):
    return model(a, b, common_causes={"both": {"components": ["a", "b"], "beta": 0.1}})


def tree(gate):
    return model(REPAIRED, fault_tree={"top": "down", "gates": {"down": gate}})


class Row(NamedTuple):
    kinds: list
    """Those of `model_kinds.py` that the row stands for."""
    specs: list
    """A cell with a note is answered for the first of these, and refused for another."""


LINKS = [["s", "m", "a"], ["m", "t", "b"], ["s", "t", "b"]]
ROWS = {
    "fixed probability": Row(
        ["plain probability"],
        [model({"unreliability": "0.1 * x"}, REPAIRED), model({"unreliability": "0.1 * x"})],
    ),
    "fixed availability": Row(
        ["plain availability"],
        [model({"availability": "0.9 * x"}, REPAIRED), model({"availability": "0.9 * x"})],
    ),
    "constant failure rate": Row(["unrepaired"], [model(RATE, time=2)]),
    "Weibull or other life": Row(
        ["weibull", "lognormal", "life object"],
        [
            model(WEIBULL, time=2),
            model({"life": stats.gamma(2)}, RATE, time=2),
            model(WEIBULL, REPAIRED, time=2),
        ],
    ),
    "constant rates with repair": Row(
        ["repaired in the long run", "repaired at a time", "crews"],
        [model(REPAIRED), model(REPAIRED | {"units": 3, "needs": 2, "crews": 1}, time=2)],
    ),
    "other life with repair": Row(["repaired wear"], [model(WEIBULL | {"mttr": 1})]),
    "Markov unit": Row(["markov"], [model({"markov": MARKOV}, demand=2)]),
    "standby without repair": Row(
        ["cold spares", "wearing spares"], [model(RATE | COLD, time=2), model(WEIBULL | COLD, time=2)]
    ),
    "standby with repair": Row(["repaired spares with a switch"], [model(REPAIRED | COLD)]),
    "proof tests": Row(
        ["tested at a time", "tested in the long run"], [model(TESTED, time=3), model(TESTED)]
    ),
    "channel with coverage": Row(
        ["tested at a time", "tested in the long run"], [model(CHANNEL, time=3), model(CHANNEL)]
    ),
    "common cause, staggered tests": Row(
        [],
        [
            common_cause(TESTED, STAGGERED) | {"time": 3},
            common_cause(TESTED | {"mttr": 1}, STAGGERED | {"mttr": 1}),
        ],
    ),
    "common cause, different MTTR": Row([], [common_cause(REPAIRED, RATE | {"mttr": 2})]),
    "common cause": Row(
        ["beta factor", "named cause"],
        [model(REPAIRED | {"units": 2, "beta": 0.1}), common_cause(REPAIRED, REPAIRED)],
    ),
    "capacities, one demand": Row(["capacity"], [model(SUPPLY, demand=5)]),
    "load curve": Row(["load curve"], [model(SUPPLY, demand=[3, 3, 5]), model(SUPPLY, demand={3: 2, 5: 1})]),
    "network": Row(
        ["network"], [model(REPAIRED, structure={"network": {"source": "s", "target": "t", "edges": LINKS}})]
    ),
    "fault tree": Row(["fault tree"], [tree({"and": ["a", "b"]})]),
    "fault tree with NOT or XOR": Row(["tree with negations"], [tree({"xor": ["a", "b"]})]),
    "scenarios by probability": Row(
        [], [scenarios("probability", {"demand": 5}), scenarios("probability", {"a.capacity": 1})]
    ),
    "scenarios by duration": Row(
        [], [scenarios("duration", {"demand": 5}), scenarios("duration", {"a.capacity": 1})]
    ),
}


def read_table():
    """Each cell's text, by its row and its column. Links count as their words."""
    section = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", PAGE.split("## Models and questions")[1].split("\n## ")[0])
    lines = re.search(r"^\| model .*\n(?:\|.*\n)+", section, re.MULTILINE)[0].splitlines()
    (_, *columns), _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    cells = {(row, column): cell for row, *own in rows for column, cell in zip(columns, own, strict=True)}
    return cells, re.findall(r"^(\d+)\. ", section, re.MULTILINE)


CELLS, NOTES = read_table()


@cache
def systems_of(row):
    return [ugf.System(**spec) for spec in ROWS[row].specs]


def is_answered(call, system):
    try:
        assert math.isfinite(call(system))
    except ugf.SpecError as error:  # and not a fault of a plugin, or a size limit
        assert all(problem.key and len(problem.message.split()) > 8 for problem in error.problems)
        return False
    return True


@pytest.mark.parametrize(("row", "column"), CELLS)
def test_a_cell_is_true(row, column):
    cell = CELLS[row, column]
    for question, call in COLUMNS[column].items():
        answered = [is_answered(call, system) for system in systems_of(row)]
        refused = [question in REFUSED.get(kind, ()) for kind in ROWS[row].kinds]
        if cell == "yes":
            assert all(answered) and not any(refused)
        elif cell == "no":
            assert not any(answered) and all(refused)
        else:
            assert answered[0] and not all(answered)


def test_the_table_is_whole():
    assert CELLS.keys() == {(row, column) for row in ROWS for column in COLUMNS}
    assert set(CELLS.values()) == {"yes", "no", *(f"if {note}" for note in NOTES)}


@pytest.mark.parametrize(
    "unit",
    [
        TESTED | COLD,
        TESTED | {"mttr": 1, "units": 2, "crews": 1},
        WEIBULL | {"mttr": 1} | COLD,
        WEIBULL | {"mttr": 1, "test_interval": 2},
    ],
)
def test_the_models_that_are_listed_under_the_table_are_refused(unit):
    assert not is_answered(lambda spec: ugf.evaluate(ugf.System(**spec)).reliability, model(unit))
