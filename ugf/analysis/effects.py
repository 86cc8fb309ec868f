"""What each component does to an index, averaged over the scenarios and the moments of a test cycle."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, certain
from ugf.analysis.averages.long_run import BATCH, LongRun, batch_parts, design_probe
from ugf.analysis.conditionals import (
    component_worths,
    held_at,
    moments_that_fit,
    worst_and_best,
    worth_columns,
)
from ugf.analysis.scenarios.net_load import NetLoad
from ugf.engine.gradients import Worths
from ugf.engine.groups import part_terms
from ugf.limits import check_time
from ugf.model.components.proof_tests import is_averaged
from ugf.model.goal import Counts
from ugf.model.resolved import Model

_ENDS = [0, -1]  # levels are in order, so these are the worst and the best


class Effects(NamedTuple):
    """What one component does to an index under some conditions, summed with their weights."""

    weight: float
    levels: Array
    given: Array
    """(levels, columns), as in `Worths`."""
    changes: Array
    """(levels,): the index given each level, less that given the best."""
    expected_changes: Array
    """The same, each times the probability of its level."""

    @classmethod
    def of(cls, weights: Array, terms: Terms, worths: Worths, best: int) -> Self:
        """Those at some moments, or at one with no axis. `best` is the position of the best level."""
        changes = worths.relative_to(best)  # (levels, ...)
        tables = worths.given, changes, changes * terms.probabilities
        if weights.ndim:
            sums = [np.einsum("lm...,m->l...", table, weights) for table in tables]
        else:
            sums = [weights * table for table in tables]
        return cls(float(weights.sum()), terms.levels, *sums)

    def plus(self, other: Self, best: int) -> Self:
        """Both together. If their levels differ, only the worst and the best can be matched."""
        weight, levels = self.weight + other.weight, self.levels
        if not np.array_equal(levels, other.levels):
            self, other = self._at_the_ends(best), other._at_the_ends(best)
            levels = (self.weight * self.levels + other.weight * other.levels) / weight
        return type(self)(weight, levels, *map(np.add, self[2:], other[2:]))

    def _at_the_ends(self, best: int) -> Self:
        """The best level takes over the expected changes of those between, since only their sum is read."""
        expected = self.expected_changes[_ENDS]
        expected[best] += self.expected_changes[1:-1].sum()
        return type(self)(self.weight, self.levels[_ENDS], self.given[_ENDS], self.changes[_ENDS], expected)


def mean_effects(model: Model, counts: Counts, index: str) -> tuple[float, dict[str, Effects]]:
    """The index, and each component's effects on it. A scenario or a batch of moments costs one pass."""
    if not model.remnants() and (net_load := NetLoad.of(model, counts)) is not None:
        return _under_net_load(net_load, index)
    return _summed(
        index,
        (
            (scenario, share * weights, parts)
            for share, scenario in model.by_scenario()
            for weights, parts in _moments(scenario, counts, index)
        ),
    )


def _summed(
    index: str, conditions: Iterator[tuple[Model, Array, dict[str, Terms]]]
) -> tuple[float, dict[str, Effects]]:
    """The same, over conditions that each have a model, their weights and each group's distribution."""
    value = 0.0
    effects: dict[str, Effects] = {}
    for model, weights, parts in conditions:
        check_time()
        value_then, worths = component_worths(model, parts, index)
        value += float((value_then * weights).sum())
        worst, best = worst_and_best(model)
        remnants = model.remnants()
        for name, terms in parts.items():
            if model.groups[name].is_remnant:
                continue
            if name in remnants:  # a cause is at its best only without them, and their risk is its own
                spared = {remnant: held_at(parts[remnant], best) for remnant in remnants[name]}
                value_without, worths_without = component_worths(model, parts | spared, index)
                own = Effects.of(np.asarray(weights), terms, worths_without[name], best)
                own.expected_changes[worst] += ((value_then - value_without) * weights).sum()
            else:
                own = Effects.of(np.asarray(weights), terms, worths[name], best)
            effects[name] = effects[name].plus(own, best) if name in effects else own
    return value, effects


def _under_net_load(net_load: NetLoad, index: str) -> tuple[float, dict[str, Effects]]:
    """The steady groups are measured against the net load, and each other one by holding it at its ends."""
    totals, shares = net_load.totals, net_load.shares
    curves = net_load.curves(totals, shares)
    value, effects = _summed(
        index, ((model, np.array(weight), net_load.steady_parts) for weight, model in curves)
    )
    offset = net_load.offset(index, totals, shares)
    effects = {name: own._replace(given=own.given + offset) for name, own in effects.items()}
    value += offset

    columns = worth_columns(index)
    for name in net_load.changing_parts[0]:
        own = [parts[name] for parts in net_load.changing_parts]
        at_the_worst = shares * [terms.probabilities[0] for terms in own]
        levels = np.array([terms.levels[_ENDS] for terms in own]).T  # (2, scenarios)
        given, given_the_worst = np.zeros((2, len(columns))), np.zeros(2)
        for end, held in enumerate(levels):
            pinned = [
                net_load.total_of(parts | {name: certain(level)})
                for parts, level in zip(net_load.changing_parts, held, strict=True)
            ]
            given[end] = list(net_load.averaged(pinned, shares, columns)[1].values())
            given_the_worst[end] = net_load.averaged(pinned, at_the_worst, [index])[1].get(index, 0.0)
        critical, potential = given_the_worst[0] - given_the_worst[1], value - given[1, 0]
        expected = np.array([critical, potential - critical])
        effects[name] = Effects(1.0, levels @ shares, given, given[:, 0] - given[1, 0], expected)
    return value, {name: effects[name] for name in net_load.outline.groups}


def _moments(model: Model, counts: Counts, index: str) -> Iterator[tuple[Array, dict[str, Terms]]]:
    """The moments to average over, in batches: their weights, and each group's distribution at them.

    Without proof tests there is one moment, which needs no axis.
    """
    if not is_averaged(model, counts):
        yield np.ones(()), part_terms(model, counts)
        return
    long_run = LongRun(model, counts, partial(design_probe, counts))
    first, _ = next(long_run.batches(1))
    size = min(BATCH, moments_that_fit(model, batch_parts(first, counts), index))
    for timed, weights in long_run.batches():
        parts = batch_parts(timed, counts)
        for start in range(0, len(weights), size):
            some = slice(start, start + size)
            yield weights[some], {name: _at(terms, some) for name, terms in parts.items()}


def _at(terms: Terms, moments: slice) -> Terms:
    """Some moments of a batch. A single column stands for them all."""
    return (
        terms if terms.probabilities.shape[1] == 1 else Terms(terms.levels, terms.probabilities[:, moments])
    )
