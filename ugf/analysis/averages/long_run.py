"""A proof-tested system in the long run: as a batch of moments, each with its share of the time.

Tested units go round their cycles, and all others have settled. Units are independent at any one moment but
not across moments, so it is the system's figures that are averaged, and never the units'.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.quadrature import averaging_rule
from ugf.algebra.terms import Terms
from ugf.analysis.averages.cycles import cycles, one_period
from ugf.analysis.indices import CHANCES, measure
from ugf.engine.groups import part_terms
from ugf.hooks.kinds import States
from ugf.limits import check_size
from ugf.model.components.groups import Group, UnitType
from ugf.model.components.parts import none_failed, part_count
from ugf.model.components.proof_tests import Schedule, proof_tested_units, schedules, shortest_repair
from ugf.model.components.remnants import OUT_OF_STEP
from ugf.model.components.units import UnitPart, joined
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.parsing.entry import reading_of, with_reading

BATCH = 4096
"""How many moments go through the engine at once."""

# A search holds every design at every moment. Between many tests the curves are short and nearly straight,
# so a rule of fewer nodes reaches the same accuracy with fewer moments.
_MANY_TESTS = 50
_FEW_NODES = 6  # even, so that the two rules share no node
_PROBED_AT_ONCE = 2 * BATCH  # moments: a probe holds every part of every option at each
_ANY_PHASE = 0.618  # of a period: where the other cycles wait while one is probed


class LongRun:
    """The moments that average one design of a model or, without `counts`, any design.

    ``probe(model)`` gives, for the model at a batch of moments, the figures that must come out right.
    """

    def __init__(self, model: Model, counts: Counts | None, probe: Callable[[Model], Array]) -> None:
        self.model, self.counts, self.cycles = model, counts, cycles(schedules(model, counts))
        if len(self.cycles) > 1:
            _check_in_step(model, counts, self.cycles)
        periods = [one_period(cycle) for cycle in self.cycles]
        waiting = [np.array([cuts[0] + _ANY_PHASE * (cuts[-1] - cuts[0])]) for cuts in periods]

        def probed(moving: int, times: Array) -> Array:
            columns = []
            for batch in np.array_split(times, math.ceil(len(times) / _PROBED_AT_ONCE)):
                held = [np.repeat(time, len(batch)) for time in waiting]
                values = probe(self._at([*held[:moving], batch, *held[moving + 1 :]]))
                columns.append(np.broadcast_to(values, (len(values), len(batch))))
            return np.hstack(columns)

        repair = shortest_repair(proof_tested_units(model, counts))
        self.rules = [
            averaging_rule(partial(probed, moving), cuts, _FEW_NODES, repair)
            if counts is None and len(cuts) > _MANY_TESTS
            else averaging_rule(partial(probed, moving), cuts, transient=repair)
            for moving, cuts in enumerate(periods)
        ]
        self.shape = [len(times) for times, _ in self.rules]
        self.size = math.prod(self.shape)
        remedy = "Use test intervals that are multiples of one another."
        check_size("terms", self.size, "the number of moments to average over", remedy)

    def batches(self, size: int = BATCH) -> Iterator[tuple[Model, Array]]:
        """The model at each batch of moments, and their weights. Every phase meets every other cycle's."""
        for start in range(0, self.size, size):
            phases = np.unravel_index(np.arange(start, min(start + size, self.size)), self.shape)
            chosen = [
                (times[at], weights[at]) for (times, weights), at in zip(self.rules, phases, strict=True)
            ]
            times, weights = zip(*chosen, strict=True)
            yield self._at(times), np.prod(weights, axis=0)

    def _at(self, times: Sequence[Array]) -> Model:
        """The model with the units of each cycle at that cycle's times."""
        timed = {schedule: own for cycle, own in zip(self.cycles, times, strict=True) for schedule in cycle}
        groups = {
            name: _group_at(group, self.counts[name] if self.counts else [1] * len(group.options), timed)
            for name, group in self.model.groups.items()
        }
        return replace(self.model, groups=groups)


def _check_in_step(model: Model, counts: Counts | None, found: Sequence[Sequence[Schedule]]) -> None:
    """A part is read in one cycle, and that of a common event has all its channels' tests."""
    for unit in proof_tested_units(model, counts):
        for part in unit.parts:
            if not any({*part.states.tests} <= {*cycle} for cycle in found):
                unit.entry.fail(OUT_OF_STEP)


def _group_at(settled: Group, used: Sequence[int], timed: Mapping[Schedule, Array]) -> Group:
    """A group with each tested option that is `used` at the times of its cycle. Others stay settled."""
    if not any(option.states.tests for option in settled.options):
        return settled

    def moved(options: Sequence[UnitType]) -> tuple[UnitType, ...]:
        units = []
        for unit, is_used in zip(options, used, strict=True):
            if is_used and unit.states.tests:
                units.append(_unit_at(unit, timed))
            elif settled.redundancy.function is None:
                units.append(replace(unit, terms=as_batch(unit.terms)))
            else:
                units.append(unit)
        return tuple(units)

    group = replace(settled, options=moved(settled.options))
    if (split := settled.split) is None:
        return group
    own = replace(split.own, options=moved(split.own.options))
    return replace(group, split=replace(split, own=own, events=moved(split.events)))


def _unit_at(unit: UnitType, timed: Mapping[Schedule, Array]) -> UnitType:
    """A unit with each tested part in its cycle, and any other part settled."""
    parts = [
        part.moved(timed[Schedule(*part.states.tests[0])], is_long_run=True) if part.states.tests else part
        for part in unit.parts
    ]
    reading = next(reading_of(part.entry) for part in parts if part.states.tests)
    return replace(unit, entry=with_reading(unit.entry, reading)).with_parts(parts)


def unit_terms(unit: UnitType) -> Terms:
    """One unit's own distribution, at the time in force or else in the long run.

    There `unit.terms` has the product of its parts' means. That is the unit's mean only if no two tested
    parts keep in step, so those that do are averaged together here.
    """
    count, terms = part_count(unit.entry), unit.terms
    is_averaged = unit.states.tests and reading_of(unit.entry).time is None
    if not is_averaged or count * len(unit.parts) == 1 or len(terms.levels) != 2:
        return terms

    def chances(parts: Sequence[UnitPart], times: Array) -> Array:
        """(2, times): that one of these parts is down, and that none is."""
        together = joined([part.moved(times, is_long_run=True).states for part in parts], (0, 1))
        return np.array(none_failed(together.probabilities, count))

    untested = [part.states for part in unit.parts if not part.states.tests]
    means = [none_failed(states.probabilities, count) for states in untested]
    for cycle in cycles([Schedule(*map(float, schedule)) for schedule in unit.states.tests]):
        parts = [part for part in unit.parts if part.states.tests and tuple(part.states.tests[0]) in cycle]
        times, weights = averaging_rule(partial(chances, parts), one_period(cycle))
        failed, working = chances(parts, times) @ weights
        means.append((failed, working))
    probabilities = np.array(joined([States(mean) for mean in means], (0, 1)).probabilities, float)
    return Terms(terms.levels, probabilities[:: 1 if unit.quantity.better == "higher" else -1])


def as_batch(terms: Terms) -> Terms:
    """Terms as (levels, moments), with one column for all moments if they do not change."""
    return Terms(terms.levels, terms.probabilities.reshape(len(terms.levels), -1))


def batch_parts(model: Model, counts: Counts) -> dict[str, Terms]:
    """Each group's distribution over a batch of moments."""
    return {name: as_batch(terms) for name, terms in part_terms(model, counts).items()}


def design_probe(counts: Counts, model: Model, only: Sequence[str] | None = None) -> Array:
    """(figures, moments): one design's indices, and its units' probabilities, which show their kinks."""
    figures = measure(model, batch_parts(model, counts), only)[1]
    units = (
        chances
        for name, group in model.groups.items()
        for option, count in zip(group.options, counts[name], strict=True)
        if count and option.states.tests and not group.is_remnant  # a remnant may be all rounding
        for chances in option.terms.probabilities
    )
    return np.array(np.broadcast_arrays(*map(np.atleast_1d, figures.values()), *units), dtype=float)


def averaged(
    batches: Iterator[tuple[Model, Array]], counts: Counts, only: Sequence[str] | None = None
) -> tuple[Terms | None, dict[str, Any]]:
    """What `measure` gives, averaged over weighted moments."""
    mean: Terms | None = None
    means: dict[str, Any] = {}
    for model, weights in batches:
        terms, figures = measure(model, batch_parts(model, counts), only)
        for name, values in figures.items():
            means[name] = means.get(name, 0.0) + (values * weights).sum()
        if terms is not None:
            chances = (terms.probabilities * weights).sum(axis=1)
            mean = Terms(terms.levels, chances if mean is None else mean.probabilities + chances)
    for name in means.keys() & CHANCES:
        means[name] = min(means[name], 1.0)
    return mean, means


def long_run_measure(
    model: Model, counts: Counts, only: Sequence[str] | None = None
) -> tuple[Terms | None, dict[str, Any]]:
    """A tested system's mean distribution and indices, at a cost of some 30 moments for each test."""
    return averaged(LongRun(model, counts, partial(design_probe, counts, only=only)).batches(), counts, only)
