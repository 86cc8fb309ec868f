"""Laws for units that age, and that may be repaired."""

from fractions import Fraction
from typing import Any

import numpy as np

from ugf.algebra.numbers import is_symbolic, number_text
from ugf.builtin.markov.chains import state_probabilities
from ugf.hooks.kinds import Law, States
from ugf.parsing.arithmetic import on_symbols
from ugf.parsing.entry import Entry


def decay(exposure: Any) -> tuple[Any, Any]:
    """1 - exp(-exposure) and exp(-exposure), in whatever kind of number the exposure is."""
    if is_symbolic(exposure) or isinstance(exposure, Fraction):
        survives = on_symbols("exp", -exposure)
        return 1 - survives, survives
    return -np.expm1(-exposure), np.exp(-exposure)


def _rate(unit: Entry, rate_key: str, mean_key: str) -> Any:
    """A rate, given as itself or as a mean time; None if the unit has neither."""
    if rate_key in unit and mean_key in unit:
        unit[mean_key].fail(f"the unit has {rate_key!r} already; give one of the two")
    if mean_key in unit:
        return 1 / unit[mean_key].number(above=0)
    return unit[rate_key].number(at_least=0) if rate_key in unit else None


def _exponential(unit: Entry) -> States:
    """A constant failure rate, and perhaps a repair rate: the two-state Markov chain in closed form."""
    failure, repair = _rate(unit, "failure_rate", "mttf"), _rate(unit, "repair_rate", "mttr")
    time = unit["failure_rate" if "failure_rate" in unit else "mttf"].time(required=not repair)
    rates = ((0, repair or 0), (failure, 0))
    if not repair:
        return States(decay(failure * time), rates=rates, ages=True)
    settled, fresh = (1, 0) if time is None else decay((failure + repair) * time)
    probabilities = failure * settled / (failure + repair), (repair + failure * fresh) / (failure + repair)
    return States(probabilities, rates=rates, ages=True)


def _weibull(unit: Entry) -> States:
    """A unit without repair whose reliability is exp(-(time / scale)^shape)."""
    weibull = unit["weibull"]
    weibull.allow(("shape", "scale"))
    shape, scale = weibull["shape"].number(above=0), weibull["scale"].number(above=0)
    age = weibull.time() / scale
    if unit.exact:  # sympy would keep 0**shape, and take the logarithm of 0 for its derivative
        return States(decay(age if age == 0 else on_symbols("**", age, shape)), ages=True)
    with np.errstate(over="ignore"):
        return States(decay(np.power(age, shape)), ages=True)


def _life(unit: Entry) -> States:
    """A unit whose life is a Python object with a survival function `sf`."""
    life = unit["life"]
    if not callable(getattr(life.value, "sf", None)):
        life.fail("this takes a Python object with a method `sf`, such as a distribution of scipy.stats")
    if is_symbolic(time := life.time()):
        life.fail("a Python object has no formula in time; leave `t` out of `symbols`, or use another law")
    times = np.atleast_1d(np.asarray(time, dtype=float))
    cdf = getattr(life.value, "cdf", None) or getattr(life.value, "ff", None)
    with np.errstate(all="ignore"):
        working = np.asarray(life.value.sf(times), dtype=float)
        probabilities = np.array([cdf(times) if cdf else 1 - working, working]).reshape(2, -1)  # (2, times)
    if not ((probabilities >= 0) & (probabilities <= 1)).all():
        life.fail("its `sf` gave a value that is no probability")
    return States(list(probabilities if np.ndim(time) else probabilities[:, 0].tolist()), ages=True)


def _markov(unit: Entry) -> States:
    """A multi-state unit that moves between its levels at constant rates."""
    chain = unit["markov"]
    chain.allow(("levels", "transitions", "initial"))
    levels = [level.number(at_least=0, infinite=True) for level in chain["levels"].elements()]
    if not levels or len(set(levels)) < len(levels):
        chain["levels"].fail("list each level once; the levels name the states")

    def state(entry: Entry) -> int:
        if (level := entry.number(infinite=True)) not in levels:
            entry.fail(f"{number_text(level)} is not one of the levels {', '.join(map(number_text, levels))}")
        return levels.index(level)

    rates = [[Fraction(0) if unit.exact else 0.0] * len(levels) for _ in levels]
    for transition in chain["transitions"].elements():
        if len(items := transition.elements()) != 3 or state(items[0]) == state(items[1]):
            transition.fail("write a transition as [from, to, rate], between two different levels")
        rates[state(items[0])][state(items[1])] += items[2].number(at_least=0)
    time = chain.time(required=False)
    if time is not None and "initial" not in chain:
        chain.fail("at a time, the chain needs its `initial` level")
    initial = state(chain["initial"]) if "initial" in chain else 0
    return States(state_probabilities(rates, initial, time, chain), levels, rates=rates, ages=True)


_REPAIR = ("repair_rate", "mttr")

LAWS = (
    Law("failure_rate", _exponential, keys=_REPAIR),
    Law("mttf", _exponential, keys=_REPAIR),
    Law("weibull", _weibull),
    Law("markov", _markov),
    Law("life", _life),
)
