"""Limits on size and time, which turn runaway work into a quick refusal, and chunks, which bound memory."""

import gc
import math
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from ugf.errors import SpecError, TooLargeError, suggestion

# `size_limits` says what each counts.
DEFAULTS: Mapping[str, float] = {
    "terms": 10_000_000,
    "pairs": 2_000_000_000,
    "states": 2_500_000,
    "combinations": 2**28,
    "operations": 20_000_000_000,
    "memory": 2_000_000_000,
    "units": 1_000_000,
    "copies": 1_000_000,
    "points": 1_000_000,
    "file_size": 50_000_000,
    "nesting": 20_000,
    "aliases": 2_000_000,
    "expression_length": 100_000,
}

_MANY_OBJECTS = 200_000  # new ones: with fewer, a search of the whole program would cost more than it saves
_VALUES_AT_ONCE = 2_000_000  # 16 MB of floats: little memory, yet the loop over chunks costs nothing

_in_force: ContextVar[Mapping[str, float]] = ContextVar("size_limits", default=DEFAULTS)
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTimeError(Exception):
    """The `time_allowed` has passed. Unlike a `TooLargeError`, it makes no caller try another method."""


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
    """Raise or lower size limits inside a ``with`` block.

    Work that would exceed a limit raises `TooLargeError`, whose message names the limit.

    Parameters
    ----------
    **changes : float
        New limits by name, each at least 1. ``math.inf`` removes a limit.

        - ``terms``: the terms of one distribution, or of one set of designs.
        - ``pairs``: the pairs formed in one composition.
        - ``states``: the states in one step through a structure, or in the chain of a first failure.
        - ``combinations``: the states that are enumerated for a function with no structure, or the designs
          times the moments at which they are averaged.
        - ``operations``: the arithmetic that solves the chain of a first failure.
        - ``memory``: the bytes of one step's working tables, or of a decision diagram.
        - ``units``: the units in one component, or the steps of `marginal_allocation`.
        - ``copies``: the components and blocks that a spec's `copies` make.
        - ``points``: the points of one sweep, or the proof tests in one average.
        - ``file_size``: the bytes of an input file.
        - ``nesting``: the depth of a file's lists and mappings.
        - ``aliases``: the values that a file's aliases stand for.
        - ``expression_length``: the characters of one expression.

    Yields
    ------
    Mapping[str, float]
        All the limits that are in force inside the block.

    Raises
    ------
    SpecError
        If a name is not a limit, or a value is not a number of at least 1.

    Notes
    -----
    The limits apply in the calling thread, and in the workers to which ugf sends work from it.

    Examples
    --------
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
    """Raise an error if some work would exceed a size limit.

    Parameters
    ----------
    name : str
        One of the limits of `size_limits`, such as "memory".
    size : float
        What the work needs, in that limit's unit.
    what : str
        The work, as the subject of a sentence.
    remedy : str, optional
        A sentence that says how to reduce the work.

    Raises
    ------
    TooLargeError
        If the size is over the limit.

    Examples
    --------
    >>> import ugf.toolkit
    >>> with ugf.size_limits(terms=10):
    ...     ugf.toolkit.check_size("terms", 11, "the table")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ugf.errors.TooLargeError: the table needs 11, over the size limit 'terms' of 10. ...
    """
    check_time()
    if size > (most := _in_force.get()[name]):
        needed = f"{float(size):,.0f}" if size < 1e15 else "more than 1e15"
        raise too_large(name, f"{what} needs {needed}, over the size limit '{name}' of {most:,.0f}.", remedy)


def too_large(name: str, problem: str, remedy: str) -> TooLargeError:
    """The error for work that passes the limit called `name`. It ends by saying how to raise that."""
    advice = f"{remedy} Or raise" if remedy else "Raise"
    return TooLargeError(
        f"{problem} {advice} the limit with --size-limit {name}=N (in Python, ugf.size_limits({name}=N)).",
        name,
    )


def chunks(rows: int, values_per_row: int) -> list[slice]:
    """Runs of rows that are few enough to work on at once. There is always one, if only an empty one."""
    size = max(1, _VALUES_AT_ONCE // max(1, values_per_row))
    return [slice(start, min(start + size, rows)) for start in range(0, max(1, rows), size)]


@contextmanager
def without_collecting() -> Iterator[None]:
    """A long table is many small lists with no cycles. Searching them for garbage only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS:
                gc.collect()  # one search now, in place of one in each of the three generations
            gc.enable()
