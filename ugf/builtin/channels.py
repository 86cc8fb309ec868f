"""A channel of a safety function as its data sheet gives it: one failure rate, and the coverages of it.

Diagnostics detect some failures at once, proof tests find some of the others, and overhauls find the rest.
The channel is three independent parts in series, one for each of these shares of the rate.
"""

from typing import Any

from ugf.builtin.constant_rates import as_rate, failure_entry, repair_rate
from ugf.builtin.proof_tests import is_tested
from ugf.toolkit import Entry, is_symbolic

CHANNEL_KEYS = ("diagnostic_coverage", "test_coverage", "overhaul_interval", "beta_detected")

Part = dict[str, Any]


def channel_parts(law: str, unit: Entry) -> list[Part]:
    """The parts of a unit with a constant failure rate. It has none if it states no coverage.

    A part with a share of 0 stays if it can be restored, so that a sweep of a coverage keeps one model.
    """
    if unit.value.keys().isdisjoint(CHANNEL_KEYS):
        return []
    _check_keys(unit)
    if "diagnostic_coverage" not in unit and "test_coverage" not in unit:
        return []
    rate = as_rate(*failure_entry(unit, law))
    repair = repair_rate(unit, rate)
    repaired = {} if repair is None else {"repair_rate": repair}
    detected, undetected = unit.get("diagnostic_coverage", 0).probability()
    parts = []
    if repaired and "diagnostic_coverage" in unit:
        parts.append({"failure_rate": rate * detected, **repaired, "beta_key": "beta_detected"})
    elif detected != 0:
        unit["diagnostic_coverage"].fail("a detected failure lasts until it is repaired; add an `mttr`")
    if not is_tested(unit):
        return parts + _never_found(
            unit["diagnostic_coverage"], rate * undetected, "a `test_interval`", parts
        )
    found, missed = unit.get("test_coverage", 1).probability()
    tests = {"test_interval": unit["test_interval"].duration(above=0)}
    if "first_test" in unit:
        tests["first_test"] = unit["first_test"].duration(at_least=0)
    parts.append({"failure_rate": rate * undetected * found, **repaired, **tests})
    if "test_coverage" not in unit:
        return parts
    left = rate * undetected * missed
    if "overhaul_interval" not in unit:
        return parts + _never_found(unit["test_coverage"], left, "an `overhaul_interval`", parts)
    overhauls = {"test_interval": unit["overhaul_interval"].duration(above=0)}
    return [*parts, {"failure_rate": left, **repaired, **overhauls}]


def _never_found(coverage: Entry, rate: Any, remedy: str, others: list[Part]) -> list[Part]:
    """The part whose failures last for ever, so that it has no long run."""
    if rate == 0 and others:
        return []
    coverage.time(instead=f"add {remedy}, since nothing finds the failures that this coverage misses")
    return [{"failure_rate": rate}]


def _is_less(one: Any, other: Any) -> bool:
    return not (is_symbolic(one) or is_symbolic(other)) and bool(one < other)


def _check_keys(unit: Entry) -> None:
    """Each key needs the one that gives it a meaning."""
    for key in ("test_coverage", "overhaul_interval"):
        if key in unit and not is_tested(unit):
            unit[key].fail("this goes with a `test_interval`; add one")
    if "overhaul_interval" in unit:
        overhaul = unit["overhaul_interval"]
        if _is_less(overhaul.duration(above=0), unit["test_interval"].duration(above=0)):
            overhaul.warn(
                "this is shorter than the `test_interval`; check its unit of time, as in `10 years`"
            )
        if "test_coverage" not in unit:
            overhaul.warn("proof tests find every failure, so this changes nothing; add a `test_coverage`")
    if "beta_detected" in unit:
        unit["beta_detected"].probability()
        if "diagnostic_coverage" not in unit:
            unit["beta_detected"].warn("this changes nothing without a `diagnostic_coverage`; add one")
