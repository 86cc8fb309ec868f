"""Units whose failures stay hidden until a proof test, which renews them."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ugf.toolkit import Array, Entry, States, is_symbolic

TEST_KEYS = ("test_interval", "first_test")

Life = Callable[[Any], States]
"""A unit's probabilities and its hazard rate, at an age or an array of ages."""

Clock = Callable[[Entry], Any]
"""Gives the age of the unit that an entry belongs to."""

_ROUNDING = 2e-15  # of a time: 0.3 is the third test at intervals of 0.1


def is_tested(unit: Entry) -> bool:
    """Whether the unit has proof tests."""
    has_interval = "test_interval" in unit.value
    if "first_test" in unit.value and not has_interval:
        unit["first_test"].fail("this goes with a `test_interval`; add one")
    return has_interval


def renewable(law: Callable[[Entry, Clock], States], unit: Entry) -> States:
    """Read a unit by a law that asks a clock for its age: the time itself, unless the unit is tested."""
    if not is_tested(unit):
        return law(unit, Entry.time)
    return proof_tested(unit, lambda age: law(unit, lambda _: age))


def proof_tested(unit: Entry, life: Life) -> States:
    """A tested unit is as old as its last test. With no time in force, these are its own mean chances."""
    interval = unit["test_interval"].duration(above=0)
    first = unit["first_test"].duration(at_least=0) if "first_test" in unit else interval
    time = unit["test_interval"].time(required=unit.exact)
    if time is None:
        states = States(_mean_chances(life, interval))
    elif unit.exact:
        states = life(_exact_age(time, first, interval))
    else:
        intervals_passed = np.floor((time * (1 + _ROUNDING) - first) / interval)
        last_test = np.where(intervals_passed < 0, 0, first + intervals_passed * interval)
        states = life(np.maximum(time - last_test, 0))
    return States(states.probabilities, ages=True, tests=((first, interval),), hazard=states.hazard)


def _exact_age(time: Any, first: Any, interval: Any) -> Any:
    """The time since the last test, as a fraction or a formula."""
    if not any(map(is_symbolic, (time, first, interval))):
        return time if time < first else (time - first) % interval
    import sympy

    if first in (interval, 0):
        return time - interval * sympy.floor(time / interval)
    age = time - first - interval * sympy.floor((time - first) / interval)
    return sympy.Piecewise((time, time < first), (age, True))


def _mean_chances(life: Life, interval: float) -> list[float]:
    """The means over one interval."""
    ages, shares = _rule_for_an_interval()
    return [float(chances @ shares / shares.sum()) for chances in life(interval * ages).probabilities]


@cache
def _rule_for_an_interval() -> tuple[Array, Array]:
    """Ages from 0 to 1 and their weights: Gauss's rule on pieces that halve towards the age 0.

    A life may start as steeply as a root does. On each piece it is smooth, and after 40 halvings what is left
    out is 1e-12 of the interval.
    """
    nodes, weights = np.polynomial.legendre.leggauss(8)
    starts = 0.5 ** np.arange(1, 41)[:, None]  # each piece runs from its start to twice that
    return (starts * (nodes + 3) / 2).ravel(), (starts * weights).ravel()
