"""An index given each level of each component, for all components in one backward pass."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from ugf.algebra.compose import pair
from ugf.algebra.numbers import Array
from ugf.algebra.operators import Operator
from ugf.algebra.terms import Terms, expectation, nearest_positions
from ugf.analysis.diagram import Diagram
from ugf.analysis.engine import CLASSES, Engine, in_classes
from ugf.analysis.indices import effectiveness, worth
from ugf.analysis.simplify import plan
from ugf.model.resolved import Model

_CHUNK = 1_000_000

PullBack = Callable[[Array], Sequence[Array]]


class _Taped(Engine):
    """Keeps each step, to send worths back through it.

    A worth has two columns: the index given the level, and the same less that given the highest level.
    The second is carried on its own so that a tiny difference between two large values stays precise.
    """

    def __init__(self, parts: Mapping[str, Terms]) -> None:
        super().__init__(parts)
        self.tape: list[tuple[Terms, Sequence[Terms], PullBack]] = []

    def joined(self, left: Terms, right: Terms, operator: Operator) -> Terms:
        result = super().joined(left, right, operator)
        self.tape.append(
            (result, (left, right), partial(_through_pairs, left, right, operator, result.levels))
        )
        return result

    def through(self, diagram: Diagram, inputs: Sequence[Terms]) -> Terms:
        result = super().through(diagram, inputs)
        chances = [each.probabilities[:, None] for each in inputs]
        self.tape.append(
            (result, inputs, lambda worths: [_centred(each) for each in diagram.backward(chances, worths)])
        )
        return result

    def level_by_level(self, diagram: Diagram, inputs: Sequence[Terms], levels: Array) -> Terms:
        result = super().level_by_level(diagram, inputs, levels)
        self.tape.append((result, inputs, partial(_through_classes, diagram, inputs, levels)))
        return result

    def pulled_back(self, seeds: Sequence[tuple[Terms, Array]]) -> dict[str, Array]:
        worths: dict[int, Array] = {}
        for terms, values in seeds:
            worths[id(terms)] = worths.get(id(terms), 0) + _centred(np.column_stack([values, values]))
        for result, inputs, pull_back in reversed(self.tape):
            for terms, values in zip(inputs, pull_back(worths.pop(id(result))), strict=True):
                worths[id(terms)] = worths[id(terms)] + values if id(terms) in worths else values
        return {name: worths[id(terms)] for name, terms in self.parts.items() if id(terms) in worths}


def _centred(worths: Array) -> Array:
    return np.column_stack([worths[:, 0], worths[:, 1] - worths[-1, 1]])


_SECOND = np.array([0.0, 1.0])


def _through_pairs(
    left: Terms, right: Terms, operator: Operator, levels: Array, worths: Array
) -> list[Array]:
    def at(rows: Array) -> Array:
        own, table = pair(rows, right.levels, operator)
        if len(own) != len(levels):  # only some of the levels are reached; find each one's nearest
            table = nearest_positions(levels, own)[table]
        found: Array = worths[table]
        return found

    size = max(1, _CHUNK // len(right.levels))
    last_row = at(left.levels[-1:]) if len(left.levels) > size else None
    lefts, rights = [], np.zeros((len(right.levels), 2))
    for start in range(0, len(left.levels), size):
        table = at(left.levels[start : start + size])
        lefts.append(right.probabilities @ (table - _SECOND * (table[-1:] if last_row is None else last_row)))
        rights += left.probabilities[start : start + size] @ (table - _SECOND * table[:, -1:]).swapaxes(0, 1)
    return [np.concatenate(lefts), rights]


def _through_classes(diagram: Diagram, inputs: Sequence[Terms], levels: Array, worths: Array) -> list[Array]:
    classes = [in_classes(terms, levels) for terms in inputs]
    at_the_level = (diagram.levels == CLASSES[1])[:, None, None] * worths
    found = []
    pulled = diagram.backward([each.probabilities[:, :, None] for each in classes], at_the_level)
    for terms, own, by_class in zip(inputs, classes, pulled, strict=True):
        rows = np.searchsorted(
            own.levels, np.sign(np.searchsorted(levels, terms.levels)[:, None] - np.arange(len(levels))) + 1
        )
        found.append(_centred(by_class[rows, np.arange(len(levels))].sum(axis=1)))
    return found


def conditionals(model: Model, parts: Mapping[str, Terms], index: str) -> tuple[float, dict[str, Array]]:
    """The index, and each component's two columns of worths."""
    simple, engine = plan(model), _Taped(parts)
    if index != "effectiveness":
        assert simple.structure is not None
        terms = engine.distribution(simple.structure)
        values = worth(model, index, terms.levels)
        value, seeds = expectation(terms.probabilities, values), [(terms, values)]
    else:
        value = effectiveness(model, simple, engine)
        seeds = [
            (engine.known[block], weight * engine.known[block].levels) for weight, block in simple.shares
        ]
    if not all(np.isfinite(values[terms.probabilities > 0]).all() for terms, values in seeds):
        model.spec.fail(f"the {index} is infinite, so no change in it can be measured; choose another index")
    if index == "effectiveness" and callable(model.effectiveness):
        found = {}
        for name, own in parts.items():
            given = (Engine({**parts, name: Terms(own.levels, row)}) for row in np.eye(len(own.levels)))
            found[name] = _centred(np.array([[effectiveness(model, simple, each)] * 2 for each in given]))
    else:
        found = engine.pulled_back(
            [(terms, np.where(np.isfinite(values), values, 0)) for terms, values in seeds]
        )
    for name, own in parts.items():
        if name not in found:
            found[name] = np.tile([value, 0.0], (len(own.levels), 1))
        elif (
            index == "effectiveness"
        ):  # the shares that do not read this component are missing from its worths
            found[name][:, 0] = value + found[name][:, 1] - own.probabilities @ found[name][:, 1]
    return float(value), found
