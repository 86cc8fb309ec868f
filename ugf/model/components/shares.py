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
from ugf.numerals import number_text
from ugf.parsing.arithmetic import on_symbols
from ugf.parsing.entry import Entry, reading_of, with_value
from ugf.parsing.reading import Restated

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
                f"{option.name!r} has the failure model {law.name!r}, of which no common-cause share can be "
                f"taken{declare}; use a plain probability, a constant failure rate or a life, or model the "
                "common cause as a component in series"
            )
    if levels_or_two(option.single)[0] != option.quantity.failed:
        beta.fail(
            f"{option.name!r} has levels of its own, so it has no unreliability of which a common-cause "
            "share can be taken"
        )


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
    entry = UnitEntry(with_value(part.entry, Restated(others | changed)), law.name)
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
    tested = states.tested_rates and (factor * states.tested_rates[0], states.tested_rates[1])
    return replace(states, probabilities=probabilities, rates=rates, hazard=hazard, tested_rates=tested)


def are_alike(one: UnitType, other: UnitType) -> bool:
    """Whether two units fail, are repaired and are tested by one law."""
    return one is other or (
        _agree(list(one.states.probabilities), list(other.states.probabilities))
        and _agree(_count(one), _count(other))
        and len(one.parts) == len(other.parts)
        and ((_is_plain(one) and _is_plain(other)) or all(map(parts_are_alike, one.parts, other.parts)))
    )


def parts_are_alike(one: UnitPart, other: UnitPart) -> bool:
    """The same for two parts."""
    return _agree(_description(one), _description(other))


def failure_difference(one: UnitType, other: UnitType) -> str | None:
    """In words, why no one event can fail both units. None if they differ at most in how they come back."""
    if are_alike(one, other):
        return None
    if len(one.parts) != len(other.parts):
        return "their failures are divided into different parts, as by a coverage"
    for part, counterpart in zip(one.parts, other.parts, strict=True):
        if parts_are_alike(part, counterpart):
            continue
        rates, other_rates = constant_rates(part.states), constant_rates(counterpart.states)
        if not (part.states.ages or counterpart.states.ages):
            return "their probabilities of failure differ"
        if rates is None or other_rates is None or part.beta_key != counterpart.beta_key:
            return "their failure models differ, and only constant rates may differ in tests or repair"
        if not _agree(rates[0], other_rates[0]):
            shown = (
                str(rate) if is_symbolic(rate) else number_text(float(rate), 6)
                for rate, _ in (rates, other_rates)
            )
            whose = (
                "their rates or coverages differ, so that one kind of failure has the rates"
                if len(one.parts) > 1
                else "their failure rates are"
            )
            return f"{whose} {' and '.join(shown)}"
    return None if _count(one) == _count(other) and one.states.ages else "they differ in their `count`"


def constant_rates(states: States) -> tuple[Any, Any] | None:
    """A part's rates of failure and of repair, if it declares them. A test that renews it has no repair."""
    if states.tests:
        return states.tested_rates
    return None if states.rates is None else (states.rates[1][0], states.rates[0][1])


def _is_plain(option: UnitType) -> bool:
    """If so, the whole unit's probability says all."""
    return len(option.parts) == 1 and not option.states.ages


def _count(option: UnitType) -> int | None:
    return part_count(option.entry) if option.states.ages else None


def _description(part: UnitPart) -> list[Any]:
    """What is the same for parts of one law. Probabilities alone may agree at just one time."""
    law, states = part.law, part.states
    declared = [states.ages, states.rates, states.tests, states.tested_rates, part.beta_key]
    if not states.ages or states.rates is not None:
        return [*declared, None if states.ages else list(states.probabilities)]
    if law.share is not None:  # the same, however the law is written
        return [*declared, _restated(part, 1)]
    return [*declared, {key: part.entry.value.get(key) for key in (law.name, *law.keys)}]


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
