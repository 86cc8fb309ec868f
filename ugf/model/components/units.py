"""One unit: independent parts in series, each read by a law, and `count` times over. Most have one part."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from ugf.algebra.numbers import Array, as_fraction, exact_levels, is_symbolic, objects
from ugf.algebra.terms import Terms, collect
from ugf.hooks.entries import UnitEntry
from ugf.hooks.kinds import Law, Quantity, States, changed, knowing_its_law
from ugf.hooks.registry import Registry
from ugf.limits import check_size
from ugf.model.components.parts import all_needed, part_count
from ugf.model.components.plugin_calls import Blaming, checked_states, levels_or_two, quietly
from ugf.model.components.renewals import with_constant_rates
from ugf.model.components.totals import Total
from ugf.model.frozen import freeze
from ugf.parsing.entry import Entry, as_written, reading_of, with_reading, with_value
from ugf.parsing.reading import Reading, Restated

BETA = "beta"
"""The key of a common share."""

_BETA_KEY = "beta_key"


class UnitPart(NamedTuple):
    """What one law reads of a unit: usually the whole of it."""

    law: Law
    entry: UnitEntry
    states: States
    """At the time in force, and without the levels that the unit's performance sets."""
    beta_key: str = BETA
    """The key that gives its common share, if that is stated beside the `beta`."""
    change: Callable[[States], States] | None = None
    """What has been done to the states that the law gives, to take a share of them."""
    is_renewed: bool = False
    """Whether its constant rates stand for another life with repair, which they do in the long run alone."""

    @classmethod
    def read(cls, law: Law, entry: UnitEntry, beta_key: str = BETA) -> Self:
        """The part that a law's function makes of the entry."""
        return cls(law, entry, _states_by(law, entry), beta_key)

    def at(self, time: Any) -> States:
        """Its states at another time, or at an array of times."""
        if not self.states.ages:
            return self.states
        with quietly(self.entry, time):  # a change may ask for the time too
            states = _states_by(self.law, self.entry)
            return states if self.change is None else self.change(states)

    def moved(self, time: Any, *, is_long_run: bool) -> Self:
        """The part with another time in force, which may be a moment of its periodic steady state."""
        reading = reading_of(self.entry)
        before, reading.is_long_run = reading.is_long_run, is_long_run
        try:
            entry = with_reading(self.entry, replace(reading, time=time))
            return self._replace(states=self.at(time), entry=entry)
        finally:
            reading.is_long_run = before

    def read_at(self, time: Any) -> States:
        """What its law gives at that time."""
        with quietly(self.entry, time):
            return _states_by(self.law, self.entry)


_TYPED_PLACES = 6  # a level with no more decimal places than this carries no rounding noise


@dataclass(frozen=True, eq=False)
class UnitType:
    """One option of a group: a unit's distribution, and what it consumes."""

    name: str
    states: States
    """Those of the whole unit, with the levels filled in."""
    terms: Terms
    uses: Mapping[str, float]
    """What each unit uses. That is 0 of a resource in `totals`."""
    entry: Entry
    """Without the keys that a user has given a meaning of their own."""
    law: Law
    quantity: Quantity
    parts: tuple[UnitPart, ...]
    single: States
    """The states that the unit would have with a `count` of 1."""
    totals: Mapping[str, Total] = field(default_factory=dict)
    """The resources that are stated for all the units together."""

    def with_parts(self, parts: Sequence[UnitPart], levels: Sequence[Any] | None = None) -> Self:
        """The unit made of other parts, and perhaps with other levels for failed and working."""
        single = joined([part.states for part in parts], levels or self._levels)
        states = all_needed(single, part_count(self.entry), self.entry, self.quantity)
        terms = as_terms(states, reading_of(self.entry))
        return replace(self, states=states, terms=terms, parts=tuple(parts), single=single)

    def with_totals(self, first: int, last: int | None) -> Self:
        """The option with its totals read, for a group that holds from `first` to `last` of it, or none."""
        totals = {}
        for key in self.uses:
            unit = as_written(self.entry)
            if isinstance(unit.value[key], dict) and not unit.exact:
                with unit.noting():
                    totals[key] = Total.read(unit[key], first, last)
        return replace(self, totals=totals) if totals else self

    @cached_property
    def timed_states(self) -> States:
        """The unit as a redundancy kind is given it, so that it can be asked about other times."""
        return knowing_its_law(self.states, self._at)

    def _at(self, time: Any) -> States:
        single = joined([part.at(time) for part in self.parts], self._levels)
        return all_needed(single, part_count(self.entry), self.entry, self.quantity)

    @property
    def _levels(self) -> Sequence[Any]:
        """Those that `joined` was given."""
        levels = levels_or_two(self.single)
        return levels if len(self.parts) == 1 else (levels[0], levels[-1])


def _states_by(law: Law, entry: UnitEntry) -> States:
    if law.function is None:
        entry.fail(
            f"the law {law.name!r} has only `parts`; it must return at least one part, and cannot be a part "
            "itself"
        )
    return checked_states(f"the law {law.name!r}", law.function, entry)


def read_parts(law: Law, unit: UnitEntry, registry: Registry) -> tuple[UnitPart, ...]:
    """The parts that a law declares for a unit, or else the unit as one part."""
    if law.parts is not None:
        with Blaming(f"the law {law.name!r}", unit):
            parts = tuple(_declared_part(law, unit, dict(stated), registry) for stated in law.parts(unit))
        if parts:
            return parts
    return (_read_part(law, unit, registry),)


def _read_part(law: Law, unit: UnitEntry, registry: Registry, beta_key: str = BETA) -> UnitPart:
    """What a law's function makes of a unit, or the constant rates that stand for a life with repair."""
    if (stated := with_constant_rates(law, unit, partial(_states_by, law, unit))) is None:
        return UnitPart.read(law, unit, beta_key)
    return _declared_part(law, unit, stated, registry)._replace(beta_key=beta_key, is_renewed=True)


def _declared_part(whole: Law, unit: Entry, stated: dict[str, Any], registry: Registry) -> UnitPart:
    """A part stands in its unit's place in the spec, so that its errors point there."""
    beta_key = stated.pop(_BETA_KEY, BETA)
    if whole.gives_way and beta_key in registry.own_keys:
        beta_key = BETA
    laws = [registry.laws[key] for key in stated if key in registry.laws]
    if len(laws) != 1 or stated.keys() - {laws[0].name, *laws[0].keys, *registry.own_keys}:
        unit.fail(
            f"each part of the law {whole.name!r} must specify one law and its keys, not {list(stated)}"
        )
    entry = UnitEntry(with_value(unit, Restated(freeze(stated))), laws[0].name)
    part = _read_part(laws[0], entry, registry, beta_key)
    if part.states.levels is not None:
        unit.fail(f"each part of the law {whole.name!r} must work or have failed, and have no levels")
    return part


def joined(parts: Sequence[States], levels: Sequence[Any]) -> States:
    """A unit at these levels, which works while all of its independent parts do.

    It is a Markov chain if each part is one or never changes. With repair, the chain must remember which
    parts are down. In every other case the unit has two states.
    """
    if len(parts) == 1:
        return changed(parts[0], levels=levels)
    ages = any(part.ages for part in parts)
    is_chain = ages and all(map(_is_a_chain, parts))
    rates = [part.rates or ((0, 0), (0, 0)) for part in parts]
    has_repair_rate = any(np.any(repair != 0) for (_, repair), _ in rates)
    if is_chain and has_repair_rate:
        return _chain_of(parts, rates, levels)
    failed, working = 0, 1
    for part in parts:  # with no subtraction, so that a small risk keeps its digits
        failed, working = failed + working * part.probabilities[0], working * part.probabilities[1]
    return States(
        (failed, working),
        levels,
        rates=((0, 0), (sum(failure for _, (failure, _) in rates), 0)) if is_chain else None,
        ages=ages,
        tests=tuple(dict.fromkeys(tuple(schedule) for part in parts for schedule in part.tests)),
        repaired=has_repair_rate or any(part.repaired for part in parts),
        hazard=_joint_hazard(parts),
    )


def _joint_hazard(parts: Sequence[States]) -> Any:
    """The sum of the parts' hazard rates. It is None if a part ages and declares none, or if none has one."""
    hazards = []
    for part in parts:
        if part.rates is not None or part.hazard is not None:
            hazards.append(part.hazard if part.rates is None else part.rates[1][0])
        elif part.ages:
            return None
    return sum(hazards) if hazards else None


def _is_a_chain(part: States) -> bool:
    """A plain probability is one too, with no moves."""
    return part.rates is not None or not (part.ages or part.repaired)


def _chain_of(parts: Sequence[States], rates: Sequence[Any], levels: Sequence[Any]) -> States:
    """A state for each set of failed parts, from all of them to none. One part moves at a time."""
    check_size(
        "memory",
        8 * 4 ** len(parts),
        f"a chain of {len(parts)} parts",
        "Write the parts as separate components.",
    )
    states = list(itertools.product((0, 1), repeat=len(parts)))  # 1 for a part that works
    table: list[list[Any]] = [[0] * len(states) for _ in states]
    for number, state in enumerate(states):
        for position, works in enumerate(state):
            digit = 1 << (len(parts) - 1 - position)  # a state's number is its parts as binary digits
            table[number][number ^ digit] = rates[position][works][1 - works]
    probabilities = [
        math.prod(part.probabilities[works] for part, works in zip(parts, state, strict=True))
        for state in states
    ]
    return States(probabilities, [levels[all(state)] for state in states], rates=table, ages=True)


def as_terms(states: States, reading: Reading) -> Terms:
    """A unit's states as terms: exact in a formula, and of shape (levels, times) over an array of times."""
    probabilities: Array
    if reading.exact:
        probabilities = objects(map(as_fraction, states.probabilities))
    elif isinstance(reading.time, np.ndarray):  # one column for each time, or one for all of them
        probabilities = np.array(np.broadcast_arrays(*states.probabilities), float).reshape(
            len(states.probabilities), -1
        )
    else:
        probabilities = np.array(states.probabilities, float)
    given = levels_or_two(states)
    if any(map(is_symbolic, given)):
        return collect(exact_levels(objects(given)), probabilities)
    levels = np.array(given, dtype=float)
    if len(given) == 2 and given[0] < given[1]:  # the usual unit, already in order
        return Terms(levels, probabilities)
    if len(set(given)) == len(given) and (levels.round(_TYPED_PLACES) == levels).all():  # none are alike
        order = levels.argsort()
        return Terms(levels[order] + 0.0, probabilities[order])  # adding zero turns -0.0 into 0.0
    return collect(levels, probabilities)
