"""A share of a unit's failures, as a unit of its own, and whether two units can share a common event.

Each part of a unit gives its share in the first way that fits it:

- a plain probability of failure is multiplied by the share;
- a law that declares `share` restates the part, which is then read again;
- a life has that share of its hazard rate, so its reliability is raised to that power.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ugf.algebra.numbers import is_symbolic
from ugf.hooks.entries import UnitEntry
from ugf.hooks.kinds import Law, States
from ugf.model.components.parts import COUNT, none_failed, part_count
from ugf.model.components.plugin_calls import Blaming, levels_or_two, quietly
from ugf.model.components.units import UnitPart, UnitType, as_terms
from ugf.parsing.arithmetic import on_symbols
from ugf.parsing.entry import Entry, reading_of, with_value

Share = Callable[[UnitPart], Any]
"""The fraction of each part's failures that is meant."""

_SAME = 1e-9  # relative: a rate and the reciprocal of its mean time differ by rounding


def share_of(option: UnitType, share: Share, beta: Entry, laws: Mapping[str, Law]) -> UnitType:
    """The unit with that share of its failures. Errors point at `beta`."""
    _check_can_share(option, beta)
    if _is_one_probability(option):
        states = _with_share_of_risk(share(option.parts[0]), option.states)
        return replace(option, states=states, terms=as_terms(states, reading_of(beta)))
    return option.with_parts([_part_with(share(part), part, laws) for part in option.parts])


def common_event(
    option: UnitType, share: Share, beta: Entry, laws: Mapping[str, Law], spared: float
) -> UnitType:
    """That share as an event, which uses nothing and is at the level `spared` until it happens."""
    _check_can_share(option, beta)
    levels, count = (option.quantity.failed, spared), part_count(option.entry)
    # The event has its law's keys, but none of a group's. It is one, whatever the `count`.
    kept = {option.law.name, *option.law.keys} - {COUNT}
    stated = {key: value for key, value in option.entry.value.items() if key in kept}
    event = replace(option, uses={}, totals={}, entry=with_value(option.entry, stated))
    if _is_one_probability(option):
        [part] = option.parts
        parts = [part._replace(states=_with_share_of_risk(share(part), option.states))]
    else:
        parts = [_part_with(share(part), part, laws, count) for part in option.parts]
    return event.with_parts(parts, levels)


def _is_one_probability(option: UnitType) -> bool:
    """If so, the share is one of the whole unit's probability, with its `count`."""
    return len(option.parts) == 1 and not option.states.ages and len(option.states.probabilities) == 2


def _check_can_share(option: UnitType, beta: Entry) -> None:
    for part in option.parts:
        law, states = part.law, part.states
        lacks_declaration = states.ages and law.share is None and _is_repaired(states)
        if law.multi_state or len(states.probabilities) != 2 or lacks_declaration:
            declare = " (a plugin's law for a repaired unit must declare its `share`)" * lacks_declaration
            beta.fail(
                f"{option.name!r} has the law {law.name!r}, of which no share can be taken{declare}; use a "
                "plain probability, a constant failure rate or a life, or model the common cause as a "
                "component in series"
            )
    if levels_or_two(option.single)[0] != option.quantity.failed:
        beta.fail(f"{option.name!r} has levels of its own, so it has no unreliability to take a share of")


def _is_repaired(states: States) -> bool:
    return states.repaired or (states.rates is not None and bool(np.any(states.rates[0][-1] != 0)))


def _part_with(fraction: Any, part: UnitPart, laws: Mapping[str, Law], count: int = 1) -> UnitPart:
    """That fraction of the failures of `count` such parts. It has one repair, and the sum of their rates."""
    exact = part.entry.exact
    if not part.states.ages:
        states = _with_share_of_risk(fraction, part.states)
        return part._replace(states=states if count == 1 else _with_hazard(count, exact, states))
    if part.law.share is None or fraction == 0:
        change = partial(_with_hazard, count * fraction, exact)
        return part._replace(states=change(part.states), change=change)
    changed = _restated(part, count * fraction)
    law = next((laws[key] for key in changed if key in laws), part.law)
    others = {
        key: value for key, value in part.entry.value.items() if key != part.law.name or law is part.law
    }
    entry = UnitEntry(with_value(part.entry, others | changed), law.name)
    with quietly(entry, reading_of(entry).time):
        return UnitPart.read(law, entry, part.beta_key)


def _restated(part: UnitPart, fraction: Any) -> dict[str, Any]:
    """What the law's own `share` gives."""
    assert part.law.share is not None
    with Blaming(f"the law {part.law.name!r}", part.entry), quietly(part.entry, reading_of(part.entry).time):
        return dict(part.law.share(part.entry, fraction))


def _with_share_of_risk(fraction: Any, states: States) -> States:
    failed, working = states.probabilities
    return replace(states, probabilities=(fraction * failed, working + (1 - fraction) * failed))


def _with_hazard(factor: Any, exact: bool, states: States) -> States:
    """Two states with their hazard rate multiplied. With repair, that holds for a factor of 0 alone."""
    rates = None if states.rates is None else (states.rates[0], (factor * states.rates[1][0], 0))
    probabilities: tuple[Any, Any]
    if factor == 0:
        probabilities = 0 * factor, 1 + 0 * factor  # in the factor's own kind of number
        if rates is None and not states.tests and not states.repaired:
            rates = (0, 0), (0 * factor, 0)  # a life that never ends is a chain, which more methods can take
    elif exact:
        working = on_symbols("**", states.probabilities[1], factor)
        probabilities = 1 - working, working
    else:
        probabilities = none_failed(states.probabilities, factor)
    hazard = None if states.hazard is None else factor * states.hazard if factor != 0 else 0
    return replace(states, probabilities=probabilities, rates=rates, hazard=hazard)


def are_alike(one: UnitType, other: UnitType) -> bool:
    """Whether two units fail, are repaired and are tested by one law."""
    return one is other or _agree(_description(one), _description(other))


def _description(option: UnitType) -> list[Any]:
    """What is the same for units of one law. Probabilities alone may agree at just one time."""
    described: list[Any] = [list(option.states.probabilities)]
    for part in option.parts:
        law, states = part.law, part.states
        described += [states.ages, states.rates, states.tests, part.beta_key]
        if not states.ages:
            described.append(list(states.probabilities) if len(option.parts) > 1 else None)
        elif states.rates is not None:
            described.append(part_count(option.entry))
        elif law.share is not None:  # the same, however the law is written
            described += [part_count(option.entry), _restated(part, 1)]
        else:
            typed = {key: part.entry.value.get(key) for key in (law.name, *law.keys)}
            described += [part_count(option.entry), typed]
    return described


def _agree(one: Any, other: Any) -> bool:
    """Whether two nests of numbers, arrays, formulas and anything else are the same but for rounding."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_agree(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_agree, one, other))
    if not all(isinstance(value, Real | np.ndarray) or is_symbolic(value) for value in (one, other)):
        return type(one) is type(other) and bool(one == other)
    if is_symbolic(one) or is_symbolic(other):
        return bool(one == other or (one - other).expand() == 0)
    return bool(np.allclose(np.asarray(one, float), np.asarray(other, float), rtol=_SAME, atol=0))
