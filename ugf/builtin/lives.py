"""Laws for units that age, and that may be repaired."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ugf.builtin.channels import CHANNEL_KEYS, channel_parts
from ugf.builtin.constant_rates import FAILURE_KEYS, REPAIR_KEYS, as_rate, decay, failure_entry, repair_rate
from ugf.builtin.own_key import stated, stated_level
from ugf.builtin.proof_tests import TEST_KEYS, Clock, is_tested, renewable, tested_at_rates
from ugf.toolkit import Entry, Law, States, is_symbolic, number_text, state_probabilities, to_sympy


def _exponential(law: str, unit: Entry) -> States:
    """A constant failure rate, and perhaps a repair rate: the two-state Markov chain in closed form."""
    entry, way = failure_entry(unit, law)
    failure = as_rate(entry, way)
    repair = repair_rate(unit, failure)
    if is_tested(unit):
        return tested_at_rates(unit, failure, repair)
    time = entry.time(
        required=not repair, instead="give the unit the `mttr` or `test_interval` that is missing"
    )
    rates = ((0, repair or 0), (failure, 0))
    if not repair:
        return States(decay(failure * time), rates=rates, ages=True)
    settled, fresh = (1, 0) if time is None else decay((failure + repair) * time)
    probabilities = failure * settled / (failure + repair), (repair + failure * fresh) / (failure + repair)
    return States(probabilities, rates=rates, ages=True)


def _share_of_rate(law: str, unit: Entry, fraction: Any) -> dict[str, Any]:
    """The unit with a fraction of its constant failure rate."""
    return {"failure_rate": fraction * as_rate(*failure_entry(unit, law))}


def _weibull(unit: Entry, clock: Clock) -> States:
    """A unit without repair whose reliability is exp(-((time - location) / scale)^shape), and 1 before."""
    shape, scale, location = _weibull_parameters(unit)
    age = clock(stated(unit, "weibull"))
    if not unit.exact:
        worn = np.maximum(age - location, 0) / scale
        with np.errstate(over="ignore", divide="ignore"):
            hazard = np.where(age < location, 0, shape / scale * np.power(worn, shape - 1))
            return States(decay(np.power(worn, shape)), ages=True, hazard=hazard)
    import sympy

    age = (age if location == 0 else sympy.Max(to_sympy(age - location), 0)) / scale
    # sympy would keep 0**shape, and take the logarithm of 0 for its derivative
    return States(decay(age if age == 0 else to_sympy(age) ** to_sympy(shape)), ages=True)


def _weibull_parameters(unit: Entry) -> tuple[Any, Any, Any]:
    """The shape, the scale and the location."""
    weibull = stated(unit, "weibull")
    weibull.allow(("shape", "scale", "location"))
    shape, scale = weibull["shape"].number(above=0), weibull["scale"].duration(above=0)
    return shape, scale, weibull.get("location", 0).duration(at_least=0)


def _share_of_weibull(unit: Entry, fraction: Any) -> dict[str, Any]:
    """Another Weibull life, since the hazard rate goes as the scale to the power of -shape."""
    shape, scale, location = _weibull_parameters(unit)
    stretch = to_sympy(fraction) ** to_sympy(-1 / shape) if unit.exact else fraction ** (-1 / shape)
    return {"weibull": {"shape": shape, "scale": stretch * scale, "location": location}}


def _mean_of_weibull(unit: Entry) -> Any:
    shape, scale, location = _weibull_parameters(unit)
    if not unit.exact:
        return location + scale * math.gamma(1 + 1 / shape)
    import sympy

    return location + scale * sympy.gamma(1 + 1 / to_sympy(shape))


def _lognormal_parameters(unit: Entry) -> tuple[Any, Any]:
    """The median and sigma."""
    lognormal = stated(unit, "lognormal")
    lognormal.allow(("median", "sigma"))
    return lognormal["median"].duration(above=0), lognormal["sigma"].number(above=0)


def _mean_of_lognormal(unit: Entry) -> Any:
    median, sigma = _lognormal_parameters(unit)
    return median / decay(sigma**2 / 2)[1]


def _lognormal(unit: Entry, clock: Clock) -> States:
    """A unit without repair, the logarithm of whose life is normal with the deviation `sigma`."""
    median, sigma = _lognormal_parameters(unit)
    age = clock(stated(unit, "lognormal")) / median
    if unit.exact:
        import sympy

        if age == 0:
            return States((0, 1), ages=True)
        score = sympy.log(to_sympy(age)) / (sympy.sqrt(2) * sigma)
        return States((sympy.erfc(-score) / 2, sympy.erfc(score) / 2), ages=True)
    from scipy.special import ndtr

    with np.errstate(all="ignore"):
        score = np.log(age) / sigma
        working = ndtr(-score)
        density = np.exp(-(score**2) / 2) / (np.sqrt(2 * np.pi) * sigma * median * age)
    return States((ndtr(score), working), ages=True, hazard=_hazard(density, working))


def _hazard(density: Any, working: Any) -> Any:
    """A life's density over its reliability. It is 0 where no unit is left to fail, or none fails yet."""
    with np.errstate(all="ignore"):
        return np.where((working > 0) & (density > 0), density / working, 0)


def _life(unit: Entry, clock: Clock) -> States:
    """A unit whose life is a Python object with a survival function `sf`."""
    life = stated(unit, "life")
    if not callable(getattr(life.value, "sf", None)):
        life.fail("this takes a Python object with a method `sf`, such as a distribution of scipy.stats")
    if is_symbolic(time := clock(life)):
        life.fail(
            "a Python object has no formula in time; leave `t` out of `symbols`, or use another failure model"
        )
    times = np.atleast_1d(np.asarray(time, dtype=float))
    cdf = getattr(life.value, "cdf", None) or getattr(life.value, "ff", None)
    with np.errstate(all="ignore"):
        working = np.asarray(life.value.sf(times), dtype=float)
        probabilities = np.array([cdf(times) if cdf else 1 - working, working]).reshape(2, -1)  # (2, times)
    hazard = None
    with np.errstate(all="ignore"), suppress(Exception):  # only a frequency needs a density, and asks for it
        pdf = getattr(life.value, "pdf", None) or life.value.df
        hazard = _hazard(np.asarray(pdf(times), float), working).reshape(np.shape(time))
    if not ((probabilities >= 0) & (probabilities <= 1)).all():
        life.fail("its `sf` gave a value that is not a probability")
    chances = list(probabilities if np.ndim(time) else probabilities[:, 0].tolist())
    return States(chances, ages=True, hazard=hazard)


def _mean_of_life(unit: Entry) -> float | None:
    """The object's own mean, if it has a finite one and no negative ages to count. Else ugf integrates."""
    life = stated(unit, "life").value
    with np.errstate(all="ignore"), suppress(AttributeError, TypeError):
        if np.all(life.sf(np.zeros(1)) == 1) and math.isfinite(mean := float(life.mean())):
            return mean
    return None


def _markov(unit: Entry) -> States:
    """A multi-state unit that moves between its levels at constant rates."""
    chain = stated(unit, "markov")
    chain.allow(("levels", "transitions", "initial"))
    levels = [stated_level(unit, level) for level in chain["levels"].elements()]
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
        rates[state(items[0])][state(items[1])] += items[2].rate(at_least=0)
    time = chain.time(required=False)
    if time is not None and "initial" not in chain:
        chain.fail("for a result at a given time, the chain needs its `initial` level")
    initial = state(chain["initial"]) if "initial" in chain else 0
    return States(state_probabilities(rates, {initial: 1}, time, chain), levels, rates=rates, ages=True)


LAWS = (
    *(
        Law(
            key,
            partial(_exponential, key),
            keys=(*REPAIR_KEYS, *TEST_KEYS, *CHANNEL_KEYS),
            share=partial(_share_of_rate, key),
            parts=partial(channel_parts, key),
        )
        for key in FAILURE_KEYS
    ),
    Law(
        "weibull",
        partial(renewable, _weibull),
        keys=TEST_KEYS,
        share=_share_of_weibull,
        mean_life=_mean_of_weibull,
    ),
    Law("lognormal", partial(renewable, _lognormal), keys=TEST_KEYS, mean_life=_mean_of_lognormal),
    Law("markov", _markov, multi_state=True),
    Law("life", partial(renewable, _life), keys=TEST_KEYS, mean_life=_mean_of_life),
)
