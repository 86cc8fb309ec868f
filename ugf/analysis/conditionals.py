"""An index given each level of each component, for all components in one backward pass."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ugf.algebra.compose import pair
from ugf.algebra.numbers import Array
from ugf.algebra.operators import Operator
from ugf.algebra.terms import Terms, expectation, nearest_positions
from ugf.analysis.indices import effectiveness, worth
from ugf.engine.diagrams.diagram import Diagram
from ugf.engine.distribution import CLASSES, Engine, in_classes
from ugf.engine.simplify import plan
from ugf.model.resolved import Model

_CHUNK = 1_000_000


class Worths(NamedTuple):
    """An index given each level of one distribution.

    The steps are carried on their own, so that a tiny difference between two large values stays precise.
    """

    given: Array
    """(levels, columns): the index. Beside the unreliability is the reliability, as either may be tiny."""
    steps: Array
    """(levels - 1,): by how much the index rises from each level to the next."""

    def relative_to(self, position: int) -> Array:
        """The index given each level, less that given the level at `position`."""
        position %= len(self.given)
        below, beyond = self.steps[:position], self.steps[position:]
        return np.concatenate([-below[::-1].cumsum()[::-1], [0.0], beyond.cumsum()])


PullBack = Callable[[Worths], Sequence[Worths]]


class _Taped(Engine):
    """Keeps each step, to send worths back through it."""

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
        self.tape.append((result, inputs, partial(_through_diagram, diagram, inputs, result)))
        return result

    def level_by_level(self, diagram: Diagram, inputs: Sequence[Terms], levels: Array) -> Terms:
        result = super().level_by_level(diagram, inputs, levels)
        self.tape.append((result, inputs, partial(_through_classes, diagram, inputs, result)))
        return result

    def pulled_back(self, seeds: Sequence[tuple[Terms, Array]]) -> dict[str, Worths]:
        found: dict[int, Worths] = {}

        def add(terms: Terms, worths: Worths) -> None:
            earlier = found.get(id(terms))
            found[id(terms)] = worths if earlier is None else Worths(*map(np.add, earlier, worths))

        for terms, given in seeds:
            add(terms, _with_steps(given))
        for result, inputs, pull_back in reversed(self.tape):
            for terms, worths in zip(inputs, pull_back(found.pop(id(result))), strict=True):
                add(terms, worths)
        return {name: found[id(terms)] for name, terms in self.parts.items() if id(terms) in found}


def _with_steps(given: Array) -> Worths:
    return Worths(given, np.diff(given[:, 0]))


def _rises(steps: Array, starts: Array, ends: Array) -> Array:
    """The sum of the steps from each start to its end, in one pass for each bit of the longest distance.

    A difference of running totals would lose small steps that come after a large one.
    """
    if len(steps) == 1:
        return np.asarray((ends - starts) * steps)
    at, distances = np.minimum(starts, ends), np.abs(ends - starts)
    totals, runs = np.zeros(at.shape), np.append(steps, 0.0)
    for bit in range(int(distances.max(initial=0)).bit_length()):
        width = 1 << bit  # `runs` holds the sum of this many steps from each level on
        taken = distances & width
        totals += runs[at] * (taken > 0)
        at += taken
        runs[:-width] += runs[width:]
    return np.where(ends < starts, -totals, totals)


def _through_pairs(
    left: Terms, right: Terms, operator: Operator, levels: Array, worths: Worths
) -> list[Worths]:
    size = max(1, _CHUNK // len(right.levels))
    left_given, left_steps = [], []
    right_given, right_steps = np.zeros((len(right.levels), 1)), np.zeros(len(right.levels) - 1)
    for start in range(0, len(left.levels), size):
        # One row more than the chunk, for the step into the next chunk.
        own, table = pair(left.levels[start : start + size + 1], right.levels, operator)
        if len(own) != len(levels):  # only some of the levels are reached
            table = nearest_positions(levels, own)[table]
        rows, chances = table[:size], left.probabilities[start : start + size]
        given = worths.given[rows]
        left_given.append(right.probabilities @ given)
        left_steps.append(_rises(worths.steps, table[:-1], table[1:]) @ right.probabilities)
        right_given = right_given + chances @ given.swapaxes(0, 1)
        right_steps += chances @ _rises(worths.steps, rows[:, :-1], rows[:, 1:])
    return [Worths(np.concatenate(left_given), np.concatenate(left_steps)), Worths(right_given, right_steps)]


def _with_changes(worths: Worths, result: Terms) -> Array:
    """`given`, and in a last column its change from the likeliest level.

    A diagram gives expectations, whose differences are the steps; this origin keeps those expectations small.
    """
    return np.column_stack([worths.given, worths.relative_to(int(result.probabilities.argmax()))])


def _through_diagram(
    diagram: Diagram, inputs: Sequence[Terms], result: Terms, worths: Worths
) -> list[Worths]:
    pulled = diagram.backward([each.probabilities[:, None] for each in inputs], _with_changes(worths, result))
    return [Worths(each[:, :-1], np.diff(each[:, -1])) for each in pulled]


def _through_classes(
    diagram: Diagram, inputs: Sequence[Terms], result: Terms, worths: Worths
) -> list[Worths]:
    levels, columns = result.levels, np.arange(len(result.levels))
    classes = [in_classes(terms, levels) for terms in inputs]
    at_the_level = (diagram.levels == CLASSES[1])[:, None, None] * _with_changes(worths, result)
    found = []
    pulled = diagram.backward([each.probabilities[:, :, None] for each in classes], at_the_level)
    for terms, own, by_class in zip(inputs, classes, pulled, strict=True):
        rows = np.searchsorted(
            own.levels, np.sign(np.searchsorted(levels, terms.levels)[:, None] - columns) + 1
        )
        shares = by_class[rows, columns]  # (the input's levels, the result's levels, columns of worths)
        found.append(Worths(shares[:, :, :-1].sum(axis=1), np.diff(shares[:, :, -1], axis=0).sum(axis=1)))
    return found


def component_worths(model: Model, parts: Mapping[str, Terms], index: str) -> tuple[float, dict[str, Worths]]:
    """The index, and each component's worths."""
    simple, engine = plan(model), _Taped(parts)
    if index != "effectiveness":
        assert simple.structure is not None
        terms = engine.distribution(simple.structure)
        names = [index, "reliability"] if index == "unreliability" else [index]
        given = np.column_stack([worth(model, name, terms.levels) for name in names]).astype(float)
        values, seeds = [expectation(terms.probabilities, column) for column in given.T], [(terms, given)]
    else:
        values = [effectiveness(model, simple, engine)]
        seeds = [
            (engine.known[block], weight * engine.known[block].levels[:, None])
            for weight, block in simple.summands
        ]
    if not all(np.isfinite(given[terms.probabilities > 0]).all() for terms, given in seeds):
        model.spec.fail(f"the {index} is infinite, so no change in it can be measured; choose another index")
    if index == "effectiveness" and callable(model.effectiveness):
        found = {}
        for name, own in parts.items():
            pinned = (Engine({**parts, name: Terms(own.levels, row)}) for row in np.eye(len(own.levels)))
            found[name] = _with_steps(
                np.array([[effectiveness(model, simple, each)] for each in pinned], float)
            )
    else:
        found = engine.pulled_back(
            [(terms, np.where(np.isfinite(given), given, 0)) for terms, given in seeds]
        )
    for name, own in parts.items():
        if name not in found:
            found[name] = _with_steps(np.tile(values, (len(own.levels), 1)))
        elif index == "effectiveness" and not callable(model.effectiveness):
            # The shares that do not read this component are missing from its worths.
            changes = found[name].relative_to(int(own.probabilities.argmax()))
            found[name].given[:, 0] = values[0] + changes - own.probabilities @ changes
    return float(values[0]), found


def best_position(model: Model) -> int:
    """Where a component's best level stands among its levels."""
    return -1 if model.quantity.better == "higher" else 0


def conditionals(model: Model, parts: Mapping[str, Terms], index: str) -> tuple[float, dict[str, Array]]:
    """The index, and two columns for each component: it given each level, and that less it given the best."""
    value, worths = component_worths(model, parts, index)
    return value, {
        name: np.column_stack([each.given[:, 0], each.relative_to(best_position(model))])
        for name, each in worths.items()
    }
