"""Units whose failures stay hidden until a proof test, which renews them or starts their repair."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ugf.builtin.constant_rates import decay
from ugf.toolkit import Array, Entry, States, is_symbolic

TEST_KEYS = ("test_interval", "first_test")

Life = Callable[[Any, Any], States]
"""A unit's probabilities and its hazard rate, given its age and its number of tests so far.

Both may be arrays. In the long run the number of tests is None.
"""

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
    return _proof_tested(unit, lambda age, _: law(unit, lambda _: age))


def tested_at_rates(unit: Entry, failure: Any, repair: Any) -> States:
    """A tested unit with a constant failure rate. Without a `repair` rate, a test renews it at once."""
    if repair == 0:
        unit["repair_rate"].fail("at a rate of 0 nothing that a test finds is repaired; give a rate above 0")
    if repair is None:
        states = _proof_tested(unit, lambda age, _: States(decay(failure * age), hazard=failure))
    else:
        states = _proof_tested(unit, partial(_with_repair, failure, repair, *_schedule(unit)))
    return replace(states, tested_rates=(failure, repair))


def _with_repair(failure: Any, repair: Any, first: Any, interval: Any, age: Any, tests: Any) -> States:
    """A unit that fails unnoticed, is found by the next test, and is then repaired at a constant rate.

    Just after a test the unit works or is in repair. The probability of the second is a linear function of
    that at the test before, so it nears its periodic steady state geometrically.
    """
    fails, lasts = decay(failure * interval)
    returns = _back_at_work(failure, repair, interval, lasts)
    in_repair, running = fails / (fails + returns), returns / (fails + returns)
    if tests is not None:
        memory = (lasts - returns) ** abs(tests - 1)  # of the first test; before it, the value is not used
        found, passed = decay(failure * first)
        in_repair = _where(tests < 1, 0, (1 - memory) * in_repair + memory * found)
        running = _where(tests < 1, 1, (1 - memory) * running + memory * passed)
    failed, working = decay(failure * age)
    back = _back_at_work(failure, repair, age, working)
    down = running * failed + in_repair * (1 - back)
    return States((down, running * working + in_repair * back), hazard=failure)


def _back_at_work(failure: Any, repair: Any, age: Any, lasts: Any) -> Any:
    """The probability that a unit works, at this age after a test that left it in repair.

    `lasts` is the probability that a new unit reaches the age.
    """
    gap = repair - failure
    if gap == 0:
        return repair * age * lasts
    if not is_symbolic(gap) and gap < 0:  # the slower rate is taken out, so that no exponential overflows
        gap, lasts = -gap, decay(repair * age)[1]
    return repair / gap * decay(gap * age)[0] * lasts


def _schedule(unit: Entry) -> tuple[Any, Any]:
    """The time of the first test, and the interval."""
    interval = unit["test_interval"].duration(above=0)
    return unit["first_test"].duration(at_least=0) if "first_test" in unit else interval, interval


def _proof_tested(unit: Entry, life: Life) -> States:
    """A tested unit is as old as its last test. With no time in force, these are its own mean chances."""
    first, interval = _schedule(unit)
    time = unit["test_interval"].time(required=unit.exact)
    if time is None:
        states = States(_mean_chances(life, interval))
    else:
        age, tests = _since_last_test(time, first, interval, unit.exact)
        states = life(age, None if unit.is_long_run else tests)
    return States(states.probabilities, ages=True, tests=((first, interval),), hazard=states.hazard)


def _since_last_test(time: Any, first: Any, interval: Any, exact: bool) -> tuple[Any, Any]:
    """The time since the last test, and the number of tests so far, which is below 1 before the first."""
    if not exact:
        passed = np.floor((time * (1 + _ROUNDING) - first) / interval)
        return np.maximum(time - np.where(passed < 0, 0, first + passed * interval), 0), passed + 1
    if not any(map(is_symbolic, (time, first, interval))):
        passed, age = divmod(time - first, interval)
        return time if time < first else age, passed + 1
    import sympy

    if first in (interval, 0):
        passed = sympy.floor(time / interval)
        return time - interval * passed, passed + (1 if first == 0 else 0)
    passed = sympy.floor((time - first) / interval)
    return _where(time < first, time, time - first - interval * passed), passed + 1


def _where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """A choice between numbers, arrays or formulas."""
    if isinstance(condition, bool):
        return chosen if condition else otherwise
    if isinstance(condition, np.ndarray | np.bool_):
        return np.where(condition, chosen, otherwise)
    import sympy

    return sympy.Piecewise((chosen, condition), (otherwise, True))


def _mean_chances(life: Life, interval: float) -> list[float]:
    """The means over one interval of the long run."""
    ages, shares = _rule_for_an_interval()
    return [float(chances @ shares / shares.sum()) for chances in life(interval * ages, None).probabilities]


@cache
def _rule_for_an_interval() -> tuple[Array, Array]:
    """Ages from 0 to 1 and their weights: Gauss's rule on pieces that halve towards the age 0.

    A life may start as steeply as a root does. On each piece it is smooth, and after 40 halvings what is left
    out is 1e-12 of the interval.
    """
    nodes, weights = np.polynomial.legendre.leggauss(8)
    starts = 0.5 ** np.arange(1, 41)[:, None]  # each piece runs from its start to twice that
    return (starts * (nodes + 3) / 2).ravel(), (starts * weights).ravel()
