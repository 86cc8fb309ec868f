"""Calling a law or a redundancy kind, which may be written for plain numbers alone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.ufunction import SUM_TOLERANCE
from ugf.errors import PluginError, UgfError
from ugf.hooks.kinds import States
from ugf.parsing.entry import Entry, as_written, problem_at, reading_of

_NO_FORMULA = (
    "cannot be worked out in symbols ({error!r}); where the entry is `exact`, have it use sympy's functions, "
    "such as sympy.exp for math.exp, or leave its parameters and `t` out of `symbols`"
)


def checked_states(who: str, function: Callable[..., Any], *arguments: Any) -> States:
    """Call a plugin's function, whose last argument is an entry, and make sure that it gives a distribution.

    Over an array of times, a function that cannot take them all at once is called for each in turn.
    """
    if not _is_built_in(function):  # the user's own keys are hidden from ugf's functions alone
        arguments = (*arguments[:-1], as_written(arguments[-1]))
    entry: Entry = arguments[-1]
    times = reading_of(entry).time
    try:
        if isinstance(times, np.ndarray):
            return _over_time(who, function, arguments, times)
        return _checked(who, function(*arguments))
    except (UgfError, MemoryError):
        raise
    except Exception as error:
        fault = _NO_FORMULA.format(error=error) if entry.exact else f"failed: {error!r}"
        raise PluginError(str(problem_at(entry, f"{who} {fault}"))) from error


def states_at(who: str, law: Callable[..., Any], unit: Entry, times: Any) -> States:
    """A unit's states at other times than those in force."""
    with quietly(unit, times):
        return checked_states(who, law, unit)


def _is_built_in(function: Callable[..., Any]) -> bool:
    """Whether the function, or the one that it is a `partial` of, is ugf's own."""
    module = getattr(getattr(function, "func", function), "__module__", "")
    return str(module).startswith("ugf.builtin.")


def levels_or_two(states: States) -> Sequence[Any]:
    """The states' levels, or 0 and 1 if the law says only whether the unit works."""
    return (0, 1) if states.levels is None else states.levels


def _checked(who: str, states: Any) -> States:
    """The states, if they are a distribution as far as can be told."""
    if not isinstance(states, States) or len(states.probabilities) != len(levels_or_two(states)):
        raise PluginError(f"{who} must return States with one probability for each level, not {states!r}")
    known = [each for each in states.probabilities if isinstance(each, float | int)]
    if len(known) == len(states.probabilities) and not (
        min(known) >= 0 and abs(sum(known) - 1) <= SUM_TOLERANCE
    ):
        raise PluginError(f"{who} gave probabilities that are no distribution: {list(map(float, known))}")
    return states


def _over_time(who: str, function: Callable[..., Any], arguments: Sequence[Any], times: Array) -> States:
    """States whose probabilities are arrays over the times."""
    entry: Entry = arguments[-1]
    # numpy lets an array of one time pass for a number, with a warning; of two it does not.
    tried = times.repeat(2) if len(times) == 1 else times.copy()
    with suppress(TypeError, ValueError, AttributeError), _at(entry, tried):
        states = _checked(who, function(*arguments))
        return _moment(states, slice(1)) if len(times) == 1 else states

    moments = []
    for position, time in enumerate(times):
        with _at(entry, time), np.errstate(all="ignore"):  # a power of a far time may be infinite
            moments.append(_checked(who, function(*(_moment(each, position) for each in arguments))))
    first = moments[0]
    for each in moments:
        if not (np.array_equal(levels_or_two(each), levels_or_two(first)) and _same_rates(each, first)):
            entry.fail(f"{who} gives levels or rates that change with time; only its probabilities may")
    probabilities = np.array([each.probabilities for each in moments], float)  # (times, levels)
    return replace(first, probabilities=list(probabilities.T))


def _same_rates(one: States, other: States) -> bool:
    """Whether both have the same rates, or both have none."""
    return np.array_equal(np.asarray(one.rates), np.asarray(other.rates))


def _moment(argument: Any, position: int | slice) -> Any:
    """States, or a sequence of them, at that position among the times. Anything else stays as it is."""
    if isinstance(argument, list | tuple):
        return [_moment(each, position) for each in argument]
    if not isinstance(argument, States):
        return argument
    probabilities = [each[position] if np.ndim(each) else each for each in argument.probabilities]
    return replace(argument, probabilities=probabilities)


@contextmanager
def quietly(entry: Entry, time: Any) -> Iterator[None]:
    """Read at that time, and without the warnings that the unit as typed has given already."""
    reading = reading_of(entry)
    warns, reading.warns = reading.warns, False
    try:
        with _at(entry, time):
            yield
    finally:
        reading.warns = warns


@contextmanager
def _at(entry: Entry, time: Any) -> Iterator[None]:
    """Put another time in force for the length of a ``with`` block."""
    reading = reading_of(entry)
    before, reading.time = reading.time, time
    try:
        yield
    finally:
        reading.time = before
