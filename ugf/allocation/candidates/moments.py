"""Designs as curves over the scenarios, and under proof tests over the moments of the long run in each.

An average of products is no product of averages, so a design's distribution is kept for every moment.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ugf.algebra.designs import Designs, Preference, undominated
from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, capped, spread
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.candidates.listing import STAND_IN, always_at, counts_of, never_certain, with_rarest_event
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.search.products.form import FEWER
from ugf.analysis.averages.long_run import LongRun, as_batch
from ugf.analysis.indices import measure
from ugf.engine.groups import group_terms, side_by_side
from ugf.limits import check_size
from ugf.model.components.groups import Group
from ugf.model.components.proof_tests import is_averaged
from ugf.model.resolved import Model

_AT_ONCE = 200_000  # designs times moments: enough to hide the overhead of a call, in little memory
_NEGLIGIBLE = 1e-250  # a probability whose digits need not be resolved


class DesignCurves(NamedTuple):
    """Each group's designs at every moment of every scenario. Without tests a scenario is one moment."""

    designs: dict[str, Designs]
    """For their uses and their origins."""
    tables: dict[str, list[Terms]]
    """For each scenario, (levels, designs, moments). Scenarios that leave a group alone share its table."""
    moments: list[Array]
    """For each scenario, the weights of its moments."""

    def in_scenario(self, position: int) -> dict[str, Designs]:
        """The designs in a scenario of one moment."""
        terms = {name: tables[position] for name, tables in self.tables.items()}
        return {
            name: replace(self.designs[name], terms=Terms(levels, chances[:, :, 0]))
            for name, (levels, chances) in terms.items()
        }

    def end_to_end(self) -> dict[str, Designs]:
        """The designs at the moments of one scenario after another."""
        sizes = list(map(len, self.moments))
        return {
            name: replace(self.designs[name], terms=_end_to_end(tables, sizes, name))
            for name, tables in self.tables.items()
        }


def over_moments(
    problem: AllocationProblem,
    groups: Mapping[str, Designs],
    preferences: Preferences,
    tick: Callable[[], None],
) -> DesignCurves:
    """The designs as curves. One is dropped if another uses no more and is as good all along."""
    counts = {name: counts_of(designs, [name])[name] for name, designs in groups.items()}
    real = {name: np.maximum(table, 0) for name, table in counts.items()}  # a stand-in is probed as no unit
    scenarios = [_moments(own.model, real) for _, own in problem.by_scenario]
    curves = DesignCurves({}, {}, [weights for _, _, weights in scenarios])
    for name, designs in groups.items():
        preference = preferences.of_group(name)
        tables: dict[Group, Terms] = {}
        for model, timed, _ in scenarios:
            if (group := timed.groups[name]) not in tables:
                tick()
                columns = [
                    _stand_in(timed, name, designs.terms.levels[chances > 0], preference)
                    if STAND_IN in way
                    else _terms(timed, name, way)
                    for way, chances in zip(counts[name], designs.terms.probabilities.T, strict=True)
                ]
                terms = capped(_curves(columns, name), preference.cap)
                tables[group] = never_certain(problem, model.groups[name], terms, counts[name])
        losses = np.hstack([preference.losses(terms) for terms in tables.values()])
        kept = undominated(designs.uses, losses, preference.resources)
        tables = {group: Terms(levels, chances[:, kept]) for group, (levels, chances) in tables.items()}
        curves.designs[name] = designs.take(kept)
        curves.tables[name] = [tables[timed.groups[name]] for _, timed, _ in scenarios]
    return curves


def _moments(model: Model, counts: Mapping[str, Array]) -> tuple[Model, Model, Array]:
    """One scenario's model, the same at all of its moments, and their weights."""
    if not is_averaged(model):
        return model, model, np.ones(1)
    long_run = LongRun(model, None, partial(probe_of_designs, counts))
    [(timed, weights)] = long_run.batches(long_run.size)
    return model, timed, weights


def _end_to_end(tables: Sequence[Terms], sizes: Sequence[int], name: str) -> Terms:
    """A group's curves in each scenario, which has so many moments, as one curve over all their levels."""
    if all(terms is tables[0] for terms in tables) and (
        len(tables) == 1 or tables[0].probabilities.shape[2] == 1
    ):
        return tables[0]
    levels = np.unique(np.concatenate([terms.levels for terms in tables]))
    shape = len(levels), tables[0].probabilities.shape[1]
    _check_curves(math.prod(shape) * sum(sizes), name)
    pieces = [
        np.broadcast_to(spread(terms, levels), (*shape, size))
        for terms, size in zip(tables, sizes, strict=True)
    ]
    return Terms(levels, np.concatenate(pieces, axis=2))


def _check_curves(values: int, name: str) -> None:
    # Each value takes eight bytes, and pruning holds a few more arrays of this size.
    check_size("memory", 32 * values, f"the designs of {name!r} in all scenarios and at all times", FEWER)


def averaged_figures(model: Model, counts: Mapping[str, Array], tick: Callable[[], None]) -> dict[str, Array]:
    """Every index of each design, as (designs,). Each group's `counts` has a row for each design."""
    total = len(next(iter(counts.values())))
    long_run = LongRun(model, None, partial(probe_of_designs, counts))
    check_size("combinations", total * long_run.size, "averaging each design at each moment", FEWER)
    distinct = {name: np.unique(table, axis=0, return_inverse=True) for name, table in counts.items()}
    means: dict[str, Array] = {}
    for timed, weights in long_run.batches():
        tables = {name: _table(timed, name, ways) for name, (ways, _) in distinct.items()}
        size = max(1, _AT_ONCE // len(weights))
        for start in range(0, total, size):
            tick()
            rows = np.arange(start, min(start + size, total))
            parts = {
                name: _in_ways(terms, distinct[name][1].ravel()[rows], len(weights))
                for name, terms in tables.items()
            }
            for name, values in measure(timed, parts)[1].items():
                curves = np.broadcast_to(values, len(rows) * len(weights)).reshape(len(rows), -1)
                means.setdefault(name, np.zeros(total))[rows] += curves @ weights
    return means


def _terms(timed: Model, name: str, way: Array) -> Terms:
    """A group's distribution with these counts, as (levels, moments)."""
    return as_batch(group_terms(timed.groups[name], timed.quantity, way.tolist()))


def _stand_in(timed: Model, name: str, levels: Array, preference: Preference) -> Terms:
    """At the best of its `levels`, but for the common event that is rarest at the moment."""
    level = levels[0 if preference.direction < 0 else -1]
    return with_rarest_event(timed.groups[name], timed.quantity, always_at(level, timed.quantity))


def _curves(columns: list[Terms], name: str) -> Terms:
    """(levels, columns, moments). Where nothing changes with the moment, one stands for all."""
    moments = max(terms.probabilities.shape[1] for terms in columns)
    table = side_by_side(
        [Terms(levels, np.broadcast_to(own, (len(levels), moments))) for levels, own in columns]
    )
    _check_curves(table.probabilities.size, name)
    return table


def _table(timed: Model, name: str, ways: Array) -> Terms:
    """A group's curves in each of these ways, which are (ways, options)."""
    return _curves([_terms(timed, name, way) for way in ways], name)


def extreme_ways(counts: Array) -> Array:
    """The ways with the fewest units of each option, which show its kinks, and the most, which bend most."""
    fewest = np.where(counts > 0, counts, np.inf).argmin(axis=0)
    return np.unique(counts[np.append(fewest, counts.argmax(axis=0))], axis=0)


def probe_of_designs(counts: Mapping[str, Array], timed: Model) -> Array:
    """(figures, moments): the probabilities of each group in its extreme ways, and the system's figures.

    A system bends more than its groups do, most where all of them are at their extremes.
    """
    tables = {name: _table(timed, name, extreme_ways(own)) for name, own in counts.items()}
    moments = max(table.shape[2] for _, table in tables.values())
    designs = np.arange(max(table.shape[1] for _, table in tables.values()))
    parts = {
        name: _in_ways(terms, designs % terms.probabilities.shape[1], moments)
        for name, terms in tables.items()
    }
    # A cause's remnant may be all rounding, which no rule could resolve.
    shown = (table for name, (_, table) in tables.items() if not timed.groups[name].is_remnant)
    rows = [table.reshape(-1, table.shape[2]) for table in shown]
    for values in measure(timed, parts)[1].values():
        rows.append(np.broadcast_to(values, len(designs) * moments).reshape(-1, moments))
    figures = np.vstack([np.broadcast_to(own, (len(own), moments)) for own in rows])
    return np.asarray(figures + _NEGLIGIBLE)


def _in_ways(terms: Terms, ways: Array, moments: int) -> Terms:
    """Some columns of a group's table, as (levels, those ways × moments)."""
    chosen = terms.probabilities[:, ways]
    return as_batch(Terms(terms.levels, np.broadcast_to(chosen, (*chosen.shape[:2], moments))))
