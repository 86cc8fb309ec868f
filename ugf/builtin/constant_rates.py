"""The ways to state a constant rate of failure or of repair."""

from typing import Any

from ugf.algebra.numbers import is_symbolic
from ugf.parsing.entry import Entry, rate_in, reading_of
from ugf.parsing.time_units import FIT

FAILURE_KEYS = ("failure_rate", "mttf", "mtbf", "fit")
REPAIR_KEYS = ("repair_rate", "mttr")

_MEAN_TIMES = ("mttf", "mtbf", "mttr")


def failure_key(unit: Entry) -> str:
    """The key under which a unit states its constant failure rate."""
    return next(key for key in FAILURE_KEYS if key in unit)


def failure_and_repair(unit: Entry) -> tuple[Any, Any]:
    """A unit's two rates, per the spec's unit of time. The second is None if it states no repair."""
    failure = _rate(unit, failure_key(unit))
    repair_keys = [key for key in REPAIR_KEYS if key in unit]
    if not repair_keys:
        return failure, None
    if len(repair_keys) > 1:
        unit["mttr"].fail("the unit has 'repair_rate' already; give one of the two")
    repair = _rate(unit, repair_keys[0])
    if not (is_symbolic(failure) or is_symbolic(repair)) and 0 < repair < failure:
        unit[repair_keys[0]].warn(
            f"a repair takes {float(1 / repair):.3g} {reading_of(unit).time_unit}s and a life only "
            f"{float(1 / failure):.3g}, so the unit is mostly down; if the two are in different units, "
            "write each with its own, as in `26 h` or `0.58 per year`"
        )
    return failure, repair


def _rate(unit: Entry, key: str) -> Any:
    """The rate that a key states: as itself, as a mean time, or as failures in 10⁹ hours."""
    entry = unit[key]
    if key in _MEAN_TIMES:
        return 1 / entry.duration(above=0)
    return rate_in(entry, FIT) if key == "fit" else entry.rate(at_least=0)
