"""A life with repair, in the long run: up for its mean life, then down for a repair that renews it.

By the renewal-reward theorem, the shares of time up and down and the failure frequency depend on the mean
life alone. So there, and only there, the unit is the same as one with that mean and a constant failure rate.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, as_fraction
from ugf.algebra.quadrature import integral
from ugf.hooks.entries import UnitEntry
from ugf.hooks.kinds import Law, States
from ugf.model.components.plugin_calls import Blaming, quietly
from ugf.parsing.entry import reading_of

REPAIR_KEYS = ("repair_rate", "mttr")

_NEW = np.float64(1e-300)  # the age of a new unit, since a law need not have a value at 0
_DECADES = 10.0 ** np.arange(-30, 81)  # the ages that are scanned: enough for any life in any unit of time
_ACCURACY = 1e-11  # of the mean life, for each piece of its integral and for the tail that is left out
_RECOVERY = 1e-9  # a smaller rise of a reliability may be rounding


def with_constant_rates(law: Law, unit: UnitEntry, read: Callable[[], States]) -> dict[str, Any] | None:
    """The keys of a unit that is the same in the long run, or None if this is no life that ugf repairs.

    `read` gives the states of the unit by its law, at the time in force.
    """
    keys = [key for key in REPAIR_KEYS if key in unit.value]
    if not keys or (keys[0] in law.keys and law.mean_life is None):
        return None

    def at(age: Any) -> States:
        with quietly(unit, age), np.errstate(all="ignore"):
            return read()

    new = at(0 if unit.exact else _NEW)
    if not _is_a_life(new):
        if keys[0] not in law.keys and new.tests:
            unit[keys[0]].fail(
                f"a repair after a proof test needs a constant failure rate, not {law.name!r}; "
                "leave this out, and each test renews the unit at once"
            )
        if keys[0] not in law.keys:
            unit[keys[0]].fail(f"this goes with 'failure_rate' or a life, not with {law.name!r}")
        return None
    reading = reading_of(unit)
    if reading.time is not None:
        unit[keys[0]].fail(
            f"{law.name!r} with repair is solved only in the long run, since a result at a time or a first "
            "failure depends on more than the mean life; leave out the time and ask for the availability or "
            "the failure frequency, or give the unit a constant failure rate"
        )
    mean = _mean_life(law, unit, at)
    # A life that ends at once only lengthens the outage, so both mean times are those of the other lives.
    sound = new.probabilities[1]
    if mean == 0 or sound == 0:
        unit.law.fail("this life has a mean of 0, so the unit never works; check its values")
    stated = {"mttf": mean / sound}
    if "mttr" in keys:
        stated["mttr"] = unit["mttr"].duration(above=0) / sound
    if "repair_rate" in keys:
        stated["repair_rate"] = unit["repair_rate"].rate(above=0) * sound
    return stated


def _is_a_life(states: States) -> bool:
    comes_back = states.repaired or states.tests or (states.rates is not None and states.rates[0][-1] != 0)
    return states.ages and states.levels is None and not comes_back


def _mean_life(law: Law, unit: UnitEntry, at: Callable[[Any], States]) -> Any:
    """The mean that the law declares, or else the integral."""
    with Blaming(f"the law {law.name!r}", unit), quietly(unit, None), np.errstate(divide="raise"):
        try:
            mean = law.mean_life and law.mean_life(unit)
        except (OverflowError, FloatingPointError):
            unit.law.fail("the mean of this life is too large to calculate; check its values")
    return _integrated(unit, at) if mean is None else mean


def _integrated(unit: UnitEntry, at: Callable[[Any], States]) -> Any:
    """The integral of the reliability, over the powers of ten of the age that add to it."""
    if unit.exact and getattr(at(1).probabilities[1], "free_symbols", None):
        unit.law.fail("the mean of this life has no formula; the plugin's law should declare its `mean_life`")

    def reliability(ages: Array) -> Array:
        if unit.exact:  # sympy takes no arrays
            return np.array([at(age).probabilities[1] for age in ages.tolist()], float)
        return np.broadcast_to(np.asarray(at(ages).probabilities[1], float), ages.shape)

    # Some laws break down at ages that no unit lives to see, so the scan stops at the first of those.
    working = np.zeros(0)
    for ages in np.array_split(_DECADES, len(_DECADES) // 3):
        working = np.append(working, reliability(ages))
        if not working[-1]:
            break
    if (np.diff(working) > _RECOVERY).any():
        unit.law.fail(
            "this reliability rises with time, so it does not describe a life; leave out the repair"
        )
    areas = working * _DECADES[: len(working)]  # a decade adds at most nine times the area at its start
    if not areas.any():
        return 0
    if areas[-1] > _ACCURACY * areas.max():
        unit.law.fail("this life has no finite mean, or its tail is too long to integrate; check its values")
    first, *_, last = np.flatnonzero(areas > _ACCURACY * areas.max()).repeat(2)
    cuts = np.append(0, _DECADES[first : last + 2])
    mean = integral(reliability, cuts, share=0, tolerance=_ACCURACY * areas.max())[0]
    return as_fraction(mean) if unit.exact else mean
