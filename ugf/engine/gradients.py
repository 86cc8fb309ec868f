"""The gradient of an expectation in every component's probabilities, by reverse-mode differentiation.

An expectation is linear in each independent distribution, so its gradient there is the expectation given
each level: that level's worth. The engine's steps are kept on a tape, and worths are sent back through them
from the last. All components together cost a small multiple of one evaluation.

A batch of moments goes through at once. Its axes are written `...` in shapes, and worths have them in full.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ugf.algebra.compose import pair
from ugf.algebra.convolution import FEW_PAIRS, Lattice, lattice_of
from ugf.algebra.numbers import Array
from ugf.algebra.operators import SUM, Operator
from ugf.algebra.terms import Terms, above, add_up, nearest_positions
from ugf.engine.caps import Caps
from ugf.engine.diagrams.diagram import Diagram
from ugf.engine.distribution import CLASSES, Branch, Engine, in_classes
from ugf.limits import chunks

_MOST_CANCELLED = 100  # a difference may be this much smaller than its terms, and lose two digits


class Worths(NamedTuple):
    """An index given each level of one distribution.

    The steps are carried on their own, so that a tiny difference between two large values stays precise.
    """

    given: Array
    """(levels, ..., columns): the index. A second column holds its complement, since either may be tiny."""
    steps: Array
    """(levels - 1, ...): by how much the index rises from each level to the next."""

    def relative_to(self, position: int) -> Array:
        """The index given each level, less that given the level at `position`."""
        position %= len(self.given)
        changes = np.zeros(self.given.shape[:-1])
        if position > 0:
            changes[position - 1 :: -1] = -self.steps[position - 1 :: -1].cumsum(axis=0)
        if position < len(self.steps):
            changes[position + 1 :] = self.steps[position:].cumsum(axis=0)
        return changes

    def relative_to_mean(self, probabilities: Array) -> Array:
        """The index given each level, less the index itself."""
        changes = self.relative_to(_likeliest(probabilities))
        return np.asarray(changes - (probabilities * changes).sum(axis=0))


PullBack = Callable[[Worths], Sequence[Worths]]
"""From the worths of a step's result to those of each of its inputs."""


class TapedEngine(Engine):
    """An engine that keeps each step on a tape, as its result, its inputs and its pull-back."""

    def __init__(self, parts: Mapping[str, Terms], caps: Caps | None = None) -> None:
        # The tape knows a distribution by its identity, and the copies of a component have one between them.
        super().__init__({name: Terms(*terms) for name, terms in parts.items()}, caps=caps)
        self.tape: list[tuple[Terms, Sequence[Terms], PullBack]] = []
        self._working = 0

    def size(self) -> int:
        """About how many numbers the steps so far take for each moment, on the way there and back."""
        kept = [*self.parts.values(), *(result for result, _, _ in self.tape)]
        return self._working + 2 * sum(len(terms.levels) for terms in kept)

    def _taped(self, result: Terms, inputs: Sequence[Terms], pull_back: PullBack, size: int = 0) -> Terms:
        """Keep a step, which works on `size` numbers besides its result and its inputs."""
        self.tape.append((result, inputs, pull_back))
        self._working += size
        return result

    def capped(self, terms: Terms, cap: float | None) -> Terms:
        result = super().capped(terms, cap)
        if result is terms:
            return terms
        return self._taped(result, [terms], partial(_through_cap, len(terms.levels) - len(result.levels)))

    def joined(self, left: Terms, right: Terms, operator: Operator) -> Terms:
        result = super().joined(left, right, operator)
        has_many_pairs = len(left.levels) * len(right.levels) > FEW_PAIRS
        is_extreme = has_many_pairs and operator.acts_as in ("min", "max") and not np.isnan(result.levels[-1])
        pull_back = _through_extreme if is_extreme else _through_pairs
        return self._taped(result, (left, right), partial(pull_back, left, right, operator, result.levels))

    def summed(self, members: Sequence[Terms], cap: float | None) -> Terms:
        lattice = lattice_of(members, cap)
        if lattice is None:
            return self.folded(members, SUM, cap)
        result = lattice.total()
        return self._taped(
            result, members, partial(_through_sum, lattice, members, result), len(lattice.reached)
        )

    def extreme(self, members: Sequence[Terms], operator: Operator, cap: float | None) -> Terms:
        return self.folded(members, operator, cap)  # the tape needs each step

    def through(self, diagram: Diagram, inputs: Sequence[Terms]) -> Terms:
        result = super().through(diagram, inputs)
        return self._taped(
            result, inputs, partial(_through_diagram, diagram, inputs, result), diagram.edge_count
        )

    def level_by_level(self, diagram: Diagram, inputs: Sequence[Terms], levels: Array) -> Terms:
        result = super().level_by_level(diagram, inputs, levels)
        size = len(levels) * (diagram.edge_count + max(len(terms.levels) for terms in inputs))
        return self._taped(result, inputs, partial(_through_classes, diagram, inputs, result), size)

    def for_a_case(self, parts: Mapping[str, Terms], caps: Caps) -> Engine:
        return TapedEngine(parts, caps)

    def mixed(self, branches: Iterable[Branch], inputs: Sequence[Terms]) -> Terms:
        kept = list(branches)
        result = super().mixed(kept, inputs)
        size = sum(_tape_of(branch).size() for branch in kept)
        return self._taped(result, inputs, partial(_through_cases, kept, inputs, result), size)

    def pulled_back(self, seeds: Sequence[tuple[Terms, Array]]) -> dict[str, Worths]:
        """The worths of each part that the seeds depend on.

        A seed is a distribution that this engine found, and the worth of its levels: (levels, ..., columns).
        """
        return self.sent_back([(terms, with_steps(given)) for terms, given in seeds])

    def sent_back(self, seeds: Sequence[tuple[Terms, Worths]]) -> dict[str, Worths]:
        """`pulled_back`, for seeds whose steps are known."""
        found: dict[int, Worths] = {}  # by the identity of a distribution

        def add(terms: Terms, worths: Worths) -> None:
            earlier = found.get(id(terms))
            if earlier is not None:
                worths = Worths(earlier.given + worths.given, earlier.steps + worths.steps)
            found[id(terms)] = worths

        for terms, worths in seeds:
            add(terms, worths)
        for result, inputs, pull_back in reversed(self.tape):
            for terms, worths in zip(inputs, pull_back(found.pop(id(result))), strict=True):
                add(terms, worths)
        return {name: found[id(terms)] for name, terms in self.parts.items() if id(terms) in found}


def with_steps(given: Array) -> Worths:
    """Worths whose steps are the plain differences in the first column of `given`."""
    return Worths(given, np.diff(given[..., 0], axis=0))


def _likeliest(probabilities: Array) -> int:
    """The position of the likeliest level, over all moments."""
    return int(probabilities.reshape(len(probabilities), -1).sum(axis=1).argmax())


def _rises(steps: Array, starts: Array, ends: Array) -> Array:
    """The sum of the steps from each start to its end, in one pass for each bit of the longest distance.

    A difference of running totals would lose small steps that come after a large one.
    """
    if len(steps) == 1:
        return np.asarray(np.multiply.outer(ends - starts, steps[0]))
    batch = steps.shape[1:]
    by_moment = (*starts.shape, *(1,) * len(batch))
    at, distances = np.minimum(starts, ends), np.abs(ends - starts)
    totals, runs = np.zeros((*at.shape, *batch)), np.concatenate([steps, np.zeros((1, *batch))])
    for bit in range(int(distances.max(initial=0)).bit_length()):
        width = 1 << bit  # `runs` holds the sum of this many steps from each level on
        taken = distances & width
        totals += runs[at] * (taken > 0).reshape(by_moment)
        at += taken
        runs[:-width] += runs[width:]
    return np.where((ends < starts).reshape(by_moment), -totals, totals)


def _steps_between(steps: Array, positions: Array) -> Array:
    """The sum of the steps from each of some ascending positions to the next."""
    passed = np.searchsorted(positions, np.arange(len(steps)), side="right")
    return add_up(passed, steps, len(positions) + 1)[1:-1]


def _through_cap(merged: int, worths: Worths) -> list[Worths]:
    """The pull-back of a cap: the levels that were `merged` into the top one are worth what it is."""
    given = np.concatenate([worths.given, worths.given[-1:].repeat(merged, axis=0)])
    return [Worths(given, np.concatenate([worths.steps, np.zeros((merged, *worths.steps.shape[1:]))]))]


def _through_pairs(
    left: Terms, right: Terms, operator: Operator, levels: Array, worths: Worths
) -> list[Worths]:
    """The pull-back of a composition: each side's worths are the pairs', averaged over the other side."""
    values_per_pair = 2 * math.prod(worths.steps.shape[1:])  # for each moment, a worth and a step
    left_given, left_steps = [], []
    right_given = right_steps = np.zeros(())
    for run in chunks(len(left.levels), len(right.levels) * values_per_pair):
        # One row more than the chunk, for the step into the next chunk.
        own, table = pair(left.levels[run.start : run.stop + 1], right.levels, operator)
        if len(own) != len(levels):  # only some of the levels are reached
            table = nearest_positions(levels, own)[table]
        rows, chances = table[: run.stop - run.start], left.probabilities[run]
        given = worths.given[rows]  # (left levels, right levels, ..., columns)
        down = _rises(worths.steps, table[:-1], table[1:])  # as the left side goes up a level
        across = _rises(worths.steps, rows[:, :-1], rows[:, 1:])  # as the right side does
        left_given.append(_averaged(given.swapaxes(0, 1), right.probabilities))
        left_steps.append(_averaged(down.swapaxes(0, 1), right.probabilities))
        right_given = right_given + _averaged(given, chances)
        right_steps = right_steps + _averaged(across, chances)
    return [Worths(np.concatenate(left_given), np.concatenate(left_steps)), Worths(right_given, right_steps)]


def _averaged(values: Array, probabilities: Array) -> Array:
    """The expectation over the levels in `values`: (levels, the other side's, ...), and perhaps columns."""
    mean: Array
    if probabilities.ndim == 1:
        mean = (values.T @ probabilities).T
    elif values.ndim > probabilities.ndim + 1:
        mean = np.einsum("lo...c,l...->o...c", values, probabilities)
    else:
        mean = np.einsum("lo...,l...->o...", values, probabilities)
    return mean


def _through_extreme(
    left: Terms, right: Terms, operator: Operator, levels: Array, worths: Worths
) -> list[Worths]:
    """The same for a minimum, without pairs: the result is a side's own level where the other is above it.

    Elsewhere it is the other side's level. A maximum is a minimum from the top down.
    """
    order = slice(None) if operator.acts_as == "min" else slice(None, None, -1)
    given, found = worths.given[order], []
    for own, other in ((left, right), (right, left)):
        other_at = add_up(nearest_positions(levels, other.levels), other.probabilities, len(levels))[order]
        other_above = above(other_at)  # (levels, ...)
        expected = (other_at[..., None] * given).cumsum(axis=0) + other_above[..., None] * given
        positions = nearest_positions(levels, own.levels)
        steps = _steps_between(worths.steps * other_above[:-1][order], positions)
        found.append(Worths(expected[order][positions], steps))
    return found


def _through_sum(lattice: Lattice, members: Sequence[Terms], result: Terms, worths: Worths) -> list[Worths]:
    """The pull-back of a sum on a lattice.

    Each column costs a pass of its own, so at first only the steps are sent back. They say how far the
    index given a level is from the index itself. Only a column in which that cancels is sent back too.
    """
    batch = worths.steps.shape[1:]
    steps = {
        position: np.add.reduceat(by_cell, cells)[:-1]
        for position, cells, by_cell in lattice.given_each(
            np.concatenate([worths.steps, np.zeros((1, *batch))])
        )
    }
    found = [
        Worths(np.empty((len(terms.levels), *worths.given.shape[1:])), steps[position])
        for position, terms in enumerate(members)
    ]
    changes = [own.relative_to_mean(terms.probabilities) for own, terms in zip(found, members, strict=True)]
    rises_and_falls = (worths.steps > 0).any() and (worths.steps < 0).any()  # then the steps may cancel too
    for column, sign in enumerate((1, -1)[: worths.given.shape[-1]]):  # the second is the first's complement
        index = np.einsum("l...,l...->...", result.probabilities, worths.given[..., column])
        for own, change in zip(found, changes, strict=True):
            own.given[..., column] = index + sign * change
        cancels = any((_MOST_CANCELLED * abs(own.given[..., column]) < abs(index)).any() for own in found)
        if cancels or rises_and_falls:
            for position, cells, by_cell in lattice.given_each(worths.given[..., column]):
                found[position].given[..., column] = by_cell[cells]
    return found


def _with_changes(worths: Worths, result: Terms) -> Array:
    """`given`, and in a last column its change from the likeliest level.

    The steps will be differences of this column's expectations. Counting from the likeliest level keeps
    those small, so that few digits cancel.
    """
    changes = worths.relative_to(_likeliest(result.probabilities))
    return np.concatenate([worths.given, changes[..., None]], axis=-1)


def _through_diagram(
    diagram: Diagram, inputs: Sequence[Terms], result: Terms, worths: Worths
) -> list[Worths]:
    """The pull-back of `Engine.through`."""
    pulled = diagram.backward(
        [terms.probabilities[..., None] for terms in inputs], _with_changes(worths, result)
    )
    return [Worths(given[..., :-1], np.diff(given[..., -1], axis=0)) for given in pulled]


def _tape_of(branch: Branch) -> TapedEngine:
    assert isinstance(branch.engine, TapedEngine)
    return branch.engine


def _through_cases(
    branches: Sequence[Branch], inputs: Sequence[Terms], result: Terms, worths: Worths
) -> list[Worths]:
    """The pull-back of `Engine.mixed`.

    The index given an input's level is a sum over the cases that allow that level: the case's own answer,
    times the chance that the other inputs are within their ranges.
    """
    with_changes = _with_changes(worths, result)  # (levels, ..., columns + 1)
    totals = [np.zeros((len(terms.levels), *with_changes.shape[1:])) for terms in inputs]
    for branch in branches:
        at, chances = nearest_positions(result.levels, branch.result.levels), branch.chances(inputs)
        seed = Worths(worths.given[at], _rises(worths.steps, at[:-1], at[1:]))
        found = _tape_of(branch).sent_back([(branch.result, seed)])
        mean = (branch.result.probabilities[..., None] * with_changes[at]).sum(axis=0)
        for position, (name, terms) in enumerate(branch.engine.parts.items()):
            own = mean  # an input that is certain, or is not read, changes nothing within the case
            if name in found:
                changes = mean[..., -1] + found[name].relative_to_mean(terms.probabilities)
                own = np.concatenate([found[name].given, changes[..., None]], axis=-1)
            others = math.prod(chance for other, chance in chances.items() if other != position)
            totals[position][branch.ranges[position] or slice(None)] += np.asarray(others)[..., None] * own
    return [Worths(given[..., :-1], np.diff(given[..., -1], axis=0)) for given in totals]


def _through_classes(
    diagram: Diagram, inputs: Sequence[Terms], result: Terms, worths: Worths
) -> list[Worths]:
    """The pull-back of `Engine.level_by_level`: each of the result's levels adds its share of the worth."""
    levels, columns = result.levels, np.arange(len(result.levels))
    classes = [in_classes(terms, levels) for terms in inputs]
    at_the_level = np.multiply.outer(diagram.levels == CLASSES[1], _with_changes(worths, result))
    found = []
    pulled = diagram.backward([terms.probabilities[..., None] for terms in classes], at_the_level)
    for terms, own, by_class in zip(inputs, classes, pulled, strict=True):
        # The class of each of the input's levels, as seen from each of the result's.
        sides = np.sign(np.searchsorted(levels, terms.levels)[:, None] - columns)
        rows = np.searchsorted(own.levels, sides + 1)
        shares = by_class[rows, columns]  # (the input's levels, the result's levels, ..., columns of worths)
        found.append(Worths(shares[..., :-1].sum(axis=1), np.diff(shares[..., -1], axis=0).sum(axis=1)))
    return found
