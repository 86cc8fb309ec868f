"""A constant rate of failure or of repair, in each of the ways to state one."""

from fractions import Fraction
from typing import Any

import numpy as np

from ugf.builtin.own_key import stated
from ugf.toolkit import Entry, is_symbolic, to_sympy

FAILURE_KEYS = ("failure_rate", "mttf", "mtbf", "fit")
REPAIR_KEYS = ("repair_rate", "mttr")

_MEAN_TIMES = ("mttf", "mtbf", "mttr")


def decay(exposure: Any) -> tuple[Any, Any]:
    """1 - exp(-exposure) and exp(-exposure), in whatever kind of number the exposure is."""
    if is_symbolic(exposure) or isinstance(exposure, Fraction):
        import sympy

        survives = sympy.exp(-to_sympy(exposure))
        return 1 - survives, survives
    return -np.expm1(-exposure), np.exp(-exposure)


def failure_entry(unit: Entry, law: str) -> tuple[Entry, str]:
    """The entry of a unit's constant failure rate, and which of `FAILURE_KEYS` says how to read it.

    That is `law` itself, unless a plugin calls this law's function on a unit that has another of the keys.
    """
    way = law if law in unit else next((key for key in FAILURE_KEYS if key in unit), law)
    return stated(unit, way), way


def repair_rate(unit: Entry, failure: Any) -> Any:
    """A unit's repair rate, per the spec's unit of time. It is None if the unit states no repair."""
    keys = [key for key in REPAIR_KEYS if key in unit.value]
    if not keys:
        return None
    if len(keys) > 1:
        unit["mttr"].fail("the unit has 'repair_rate' already; give one of the two")
    repair = as_rate(unit[keys[0]], keys[0])
    if not (is_symbolic(failure) or is_symbolic(repair)) and 0 < repair < failure:
        unit[keys[0]].warn(
            f"a repair takes {float(1 / repair):.3g} {unit.time_unit}s and a life only "
            f"{float(1 / failure):.3g}, so the unit is mostly down; if the two are in different units, "
            "write each with its own, as in `26 h` or `0.58 per year`"
        )
    return repair


def as_rate(entry: Entry, way: str) -> Any:
    """The rate that an entry states: as itself, as a mean time, or as failures in 10⁹ hours."""
    if way in _MEAN_TIMES:
        return 1 / entry.duration(above=0)
    return entry.rate(at_least=0, bare="FIT" if way == "fit" else None)
