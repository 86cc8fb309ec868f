"""The gradient of an expectation in every component's probabilities, by reverse-mode differentiation.

An expectation is linear in each independent distribution, so its gradient there is the expectation given
each level: that level's worth. The engine's steps are kept on a tape, and worths are sent back through them
from the last. All components together cost a small multiple of one evaluation.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ugf.algebra.compose import pair
from ugf.algebra.numbers import Array
from ugf.algebra.operators import SUM, Operator
from ugf.algebra.terms import Terms, nearest_positions
from ugf.engine.caps import Caps
from ugf.engine.diagrams.diagram import Diagram
from ugf.engine.distribution import CLASSES, Engine, in_classes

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
"""From the worths of a step's result to those of each of its inputs."""


class TapedEngine(Engine):
    """An engine that keeps each step on a tape, as its result, its inputs and its pull-back."""

    def __init__(self, parts: Mapping[str, Terms], caps: Caps | None = None) -> None:
        super().__init__(parts, caps=caps)
        self.tape: list[tuple[Terms, Sequence[Terms], PullBack]] = []

    def capped(self, terms: Terms, cap: float | None) -> Terms:
        result = super().capped(terms, cap)
        if result is not terms:
            self.tape.append((result, [terms], partial(_through_cap, len(terms.levels) - len(result.levels))))
        return result

    def joined(self, left: Terms, right: Terms, operator: Operator) -> Terms:
        result = super().joined(left, right, operator)
        self.tape.append(
            (result, (left, right), partial(_through_pairs, left, right, operator, result.levels))
        )
        return result

    def summed(self, members: Sequence[Terms], cap: float | None) -> Terms:
        return self.folded(members, SUM, cap)

    def through(self, diagram: Diagram, inputs: Sequence[Terms]) -> Terms:
        result = super().through(diagram, inputs)
        self.tape.append((result, inputs, partial(_through_diagram, diagram, inputs, result)))
        return result

    def level_by_level(self, diagram: Diagram, inputs: Sequence[Terms], levels: Array) -> Terms:
        result = super().level_by_level(diagram, inputs, levels)
        self.tape.append((result, inputs, partial(_through_classes, diagram, inputs, result)))
        return result

    def pulled_back(self, seeds: Sequence[tuple[Terms, Array]]) -> dict[str, Worths]:
        """The worths of each part that the seeds depend on.

        A seed is a distribution that this engine found, and the worth of its levels: (levels, columns).
        """
        found: dict[int, Worths] = {}  # by the identity of a distribution

        def add(terms: Terms, worths: Worths) -> None:
            earlier = found.get(id(terms))
            if earlier is not None:
                worths = Worths(earlier.given + worths.given, earlier.steps + worths.steps)
            found[id(terms)] = worths

        for terms, given in seeds:
            add(terms, with_steps(given))
        for result, inputs, pull_back in reversed(self.tape):
            for terms, worths in zip(inputs, pull_back(found.pop(id(result))), strict=True):
                add(terms, worths)
        return {name: found[id(terms)] for name, terms in self.parts.items() if id(terms) in found}


def with_steps(given: Array) -> Worths:
    """Worths whose steps are the plain differences in the first column of `given`."""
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


def _through_cap(merged: int, worths: Worths) -> list[Worths]:
    """The pull-back of a cap: the levels that were `merged` into the top one are worth what it is."""
    return [Worths(np.pad(worths.given, ((0, merged), (0, 0)), "edge"), np.pad(worths.steps, (0, merged)))]


def _through_pairs(
    left: Terms, right: Terms, operator: Operator, levels: Array, worths: Worths
) -> list[Worths]:
    """The pull-back of a composition: each side's worths are the pairs', averaged over the other side."""
    size = max(1, _CHUNK // len(right.levels))
    left_given, left_steps = [], []
    right_given, right_steps = np.zeros((len(right.levels), 1)), np.zeros(len(right.levels) - 1)
    for start in range(0, len(left.levels), size):
        # One row more than the chunk, for the step into the next chunk.
        own, table = pair(left.levels[start : start + size + 1], right.levels, operator)
        if len(own) != len(levels):  # only some of the levels are reached
            table = nearest_positions(levels, own)[table]
        rows, chances = table[:size], left.probabilities[start : start + size]
        given = worths.given[rows]  # (left levels, right levels, columns)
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
    """The pull-back of `Engine.through`."""
    pulled = diagram.backward([each.probabilities[:, None] for each in inputs], _with_changes(worths, result))
    return [Worths(each[:, :-1], np.diff(each[:, -1])) for each in pulled]


def _through_classes(
    diagram: Diagram, inputs: Sequence[Terms], result: Terms, worths: Worths
) -> list[Worths]:
    """The pull-back of `Engine.level_by_level`: each of the result's levels adds its share of the worth."""
    levels, columns = result.levels, np.arange(len(result.levels))
    classes = [in_classes(terms, levels) for terms in inputs]
    at_the_level = (diagram.levels == CLASSES[1])[:, None, None] * _with_changes(worths, result)
    found = []
    pulled = diagram.backward([each.probabilities[:, :, None] for each in classes], at_the_level)
    for terms, own, by_class in zip(inputs, classes, pulled, strict=True):
        # The class of each of the input's levels, as seen from each of the result's.
        sides = np.sign(np.searchsorted(levels, terms.levels)[:, None] - columns)
        rows = np.searchsorted(own.levels, sides + 1)
        shares = by_class[rows, columns]  # (the input's levels, the result's levels, columns of worths)
        found.append(Worths(shares[:, :, :-1].sum(axis=1), np.diff(shares[:, :, -1], axis=0).sum(axis=1)))
    return found
