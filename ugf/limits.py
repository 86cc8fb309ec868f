"""Size limits, which turn runaway work into a quick refusal."""

import math
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from ugf.errors import SpecError, TooLargeError, suggestion

DEFAULTS: Mapping[str, float] = {
    "terms": 10_000_000,
    "pairs": 2_000_000_000,
    "states": 2_500_000,
    "combinations": 2**28,
    "operations": 20_000_000_000,
    "memory": 2_000_000_000,
    "units": 1_000_000,
    "points": 1_000_000,
    "file_size": 50_000_000,
    "nesting": 20_000,
    "aliases": 2_000_000,
    "expression_length": 100_000,
}

_in_force: ContextVar[Mapping[str, float]] = ContextVar("size_limits", default=DEFAULTS)
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTimeError(Exception):
    """The `time_allowed` has passed. It is no `TooLargeError`, upon which another method would be tried."""


@contextmanager
def time_allowed(seconds: float) -> Iterator[None]:
    """Inside the block, work that looks at a size limit after so many seconds ends in `OutOfTimeError`."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    """Stop the work if its time has passed."""
    if (deadline := _deadline.get()) < math.inf and time.monotonic() >= deadline:
        raise OutOfTimeError


@contextmanager
def size_limits(**changes: float) -> Iterator[Mapping[str, float]]:
    """Raise or lower size limits inside a ``with`` block, and yield all that are in force.

    >>> with ugf.size_limits(terms=50_000_000) as limits:
    ...     limits["terms"]
    50000000
    """
    for name, value in changes.items():
        if name not in DEFAULTS:
            raise SpecError(f"there is no size limit {name!r}; {suggestion(name, DEFAULTS)}")
        if not isinstance(value, int | float) or not value >= 1:
            raise SpecError(f"the size limit {name!r} must be a number of at least 1, not {value!r}")
    token = _in_force.set({**_in_force.get(), **changes})
    try:
        yield dict(_in_force.get())
    finally:
        _in_force.reset(token)


def size_limit(name: str) -> float:
    """The limit as a finite number, even if it is lifted, so that it can be divided and rounded."""
    check_time()
    return min(_in_force.get()[name], sys.maxsize)


def check_size(name: str, size: float, what: str, remedy: str = "") -> None:
    """Refuse to go on if `what` needs more than the limit called `name` allows."""
    check_time()
    if size > (most := _in_force.get()[name]):
        needed = f"{float(size):,.0f}" if size < 1e15 else "more than 1e15"
        advice = f"{remedy} Or raise" if remedy else "Raise"
        raise TooLargeError(
            f"{what} needs {needed}, over the size limit '{name}' of {most:,.0f}. "
            f"{advice} the limit with --size-limit {name}=N "
            f"(in Python, ugf.size_limits({name}=N)).",
            name,
        )
