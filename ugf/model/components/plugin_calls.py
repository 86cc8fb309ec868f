"""Calling a law or a redundancy kind, which may be written for plain numbers alone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.ufunction import SUM_TOLERANCE
from ugf.errors import PluginError, UgfError
from ugf.hooks.kinds import States, knowing_its_law
from ugf.parsing.entry import Entry, problem_at, reading_of

_NUMBER = (float, int)
_NO_FORMULA = (
    "cannot be calculated in symbols ({error!r}); where the entry is `exact`, use sympy's functions, such "
    "as sympy.exp for math.exp, or leave its parameters and `t` out of `symbols`"
)


@dataclass(slots=True)
class Blaming:
    """In a ``with`` block, whatever a plugin's code raises becomes an error that names it and its entry.

    A large spec enters this for each unit, and a class costs far less than a generator.
    """

    who: str
    entry: Entry

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, Exception) and not isinstance(error, UgfError | MemoryError):
            fault = _NO_FORMULA.format(error=error) if self.entry.exact else f"failed: {error!r}"
            raise PluginError(str(problem_at(self.entry, f"{self.who} {fault}"))) from error


def checked_states(who: str, function: Callable[..., Any], *arguments: Any) -> States:
    """Call a plugin's function, whose last argument is an entry, and make sure that it gives a distribution.

    Over an array of times, a function that cannot take them all at once is called for each in turn.
    """
    entry: Entry = arguments[-1]
    times = reading_of(entry).time
    with Blaming(who, entry):
        if isinstance(times, np.ndarray):
            return _over_time(who, function, arguments, times)
        return checked(who, function(*arguments))


def levels_or_two(states: States) -> Sequence[Any]:
    """The states' levels, or 0 and 1 if the law says only whether the unit works."""
    return (0, 1) if states.levels is None else states.levels


def checked(who: str, states: Any) -> States:
    """The states, if they are a distribution as far as can be told, with no table left as a numpy array."""
    if not isinstance(states, States) or len(states.probabilities) != len(levels_or_two(states)):
        raise PluginError(f"{who} must return States with one probability for each level, not {states!r}")
    known = [chance for chance in states.probabilities if isinstance(chance, _NUMBER)]
    if len(known) == len(states.probabilities) and not (
        min(known) >= 0 and abs(sum(known) - 1) <= SUM_TOLERANCE
    ):
        raise PluginError(
            f"{who} gave probabilities that do not form a distribution: {list(map(float, known))}"
        )
    if isinstance(states.levels, np.ndarray):
        states = replace(states, levels=states.levels.tolist())
    if isinstance(states.rates, np.ndarray):
        states = replace(states, rates=[list(row) for row in states.rates])
    return states


def _over_time(who: str, function: Callable[..., Any], arguments: Sequence[Any], times: Array) -> States:
    """States whose probabilities are arrays over the times."""
    entry: Entry = arguments[-1]
    # numpy lets an array of one time pass for a number, with a warning; of two it does not.
    tried = times.repeat(2) if len(times) == 1 else times.copy()
    with suppress(TypeError, ValueError, AttributeError), _at(entry, tried):
        states = checked(who, function(*arguments))
        return _picked(states, slice(1)) if len(times) == 1 else states

    # A convolution asks a law about very many times, so this loop does no more than it must.
    moments, reading, others = [], reading_of(entry), arguments[:-1]
    with _at(entry, None), np.errstate(all="ignore"):  # a power of a far time may be infinite
        for position, time in enumerate(times):
            reading.time = time
            then = [_units_at(argument, position) for argument in others]
            moments.append(checked(who, function(*then, entry)))
    first = moments[0]
    for later in moments:
        if not (_same(levels_or_two(later), levels_or_two(first)) and _same(later.rates, first.rates)):
            entry.fail(f"{who} gives levels or rates that change with time; only its probabilities may")
    probabilities = np.array([moment.probabilities for moment in moments], float)  # (times, levels)
    hazard = None if first.hazard is None else np.array([moment.hazard for moment in moments], float)
    return replace(first, probabilities=list(probabilities.T), hazard=hazard)


def _same(one: Any, other: Any) -> bool:
    """Whether two lists or tables of numbers are equal, or both are None."""
    return one is other or np.array_equal(one, other)


def _picked(states: States, position: int | slice) -> States:
    """States over an array of times, at that position among them."""
    probabilities = [chance[position] if np.ndim(chance) else chance for chance in states.probabilities]
    hazard = states.hazard[position] if np.ndim(states.hazard) else states.hazard
    return replace(states, probabilities=probabilities, hazard=hazard)


def _units_at(argument: Any, position: int) -> Any:
    """The units that a redundancy kind is given, at one of the times. Any other argument stays as it is."""
    if not isinstance(argument, list):
        return argument
    distinct = {id(unit): unit for unit in argument}  # like units stay one object
    then = {key: knowing_its_law(_picked(unit, position), unit.at) for key, unit in distinct.items()}
    return [then[id(unit)] for unit in argument]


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
