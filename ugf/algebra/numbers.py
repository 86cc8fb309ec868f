"""Numbers as they were typed: decimals stay decimals, and all else shares one tolerance."""

import math
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""A numpy array of any type, for annotations."""

TOLERANCE = 1e-12
"""Values that differ by less than this share of their size are the same value."""

_LARGEST_EXACT = 1e15  # every decimal of up to 15 digits has a float of its own
_MOST_PLACES = 22  # 10**22 is the last power of ten that a float holds exactly
_NOISE = 8 * sys.float_info.epsilon  # the relative error that a few operations on floats leave
_SIMPLE = 10**5  # few numbers are within rounding of a fraction with a smaller denominator by chance


def margin(values: Any, among: Any = ()) -> Any:
    """How far from each value another may lie and still be the same.

    Whole numbers never merge. Nor do decimals, where the values and all they stand `among` are decimals.
    """
    sizes = np.abs(values)
    scale = decimal_scale(np.append(among, values))
    last_digit = 1.0 if scale is None else 1 / scale
    # A quarter of the last digit keeps decimals apart, unless that is lost in the floats' own rounding.
    return np.minimum(TOLERANCE * sizes, np.clip(_NOISE / 4 * sizes, last_digit / 4, 0.25))


def decimal_scale(values: Array) -> float | None:
    """The smallest power of ten that makes all finite values whole, so that they can be added exactly.

    Parameters
    ----------
    values : numpy.ndarray
        Floats, along one axis.

    Returns
    -------
    float or None
        None if they are not all decimals of up to 15 digits on one scale.

    Examples
    --------
    >>> import numpy, ugf.toolkit
    >>> ugf.toolkit.decimal_scale(numpy.array([0.1, 0.25, numpy.inf]))
    100.0
    """
    finite = values[np.isfinite(values)]
    largest = float(np.abs(finite).max(initial=0))
    probe = float(finite[-1]) if len(finite) else 0.0  # one value rules out most scales cheaply
    for places in range(_MOST_PLACES + 1):
        scale = 10.0**places
        if largest * scale >= _LARGEST_EXACT:
            break
        if round(probe * scale) / scale == probe:
            misfits = finite[np.rint(finite * scale) / scale != finite]
            if not len(misfits):
                return scale
            probe = float(misfits[0])
    return None


def common_denominator(values: Array) -> float | None:
    """A number that makes all finite values whole: exactly if they are decimals, and else but for rounding.

    So thirds and sevenths can be added exactly too. A value that fits by chance moves by mere rounding.
    """
    finite, scale = values[np.isfinite(values)], 1.0
    largest, decimal = np.abs(finite).max(initial=0), decimal_scale(finite)
    if decimal and largest * decimal * TOLERANCE < 1:  # with more digits, a fraction may pass for a decimal
        return decimal
    while largest * scale * TOLERANCE < 1:
        scaled = finite * scale
        misfits = scaled[np.abs(scaled - np.rint(scaled)) > 2 * _NOISE * np.abs(scaled)]
        if not len(misfits):
            return scale
        factor = Fraction(misfits[0]).limit_denominator(_SIMPLE).denominator
        if factor == 1:
            break
        scale *= factor
    return decimal


def are_whole(values: Array) -> bool:
    """Whether all are whole numbers or infinite, so that rounding has no part in their sums."""
    return not np.count_nonzero(np.rint(values) != values)


def add_decimals(left: Array, right: Array) -> Array:
    """Add so that 0.1 + 0.7 is 0.8."""
    scale = decimal_scale(np.concatenate([left.ravel(), right.ravel()]))
    total: Array = left + right if scale is None else (np.rint(left * scale) + np.rint(right * scale)) / scale
    return total


def without_noise(values: Array) -> Array:
    """Turn 19.999999999999996 back into 20, and leave every other value alone."""
    with np.errstate(all="ignore"):
        # Round to 12 significant digits, and keep that only where it changes next to nothing.
        scale = 10.0 ** np.clip(11 - np.floor(np.log10(np.abs(values))), 0, _MOST_PLACES)
        short = np.rint(values * scale) / scale
        return np.where(np.abs(short - values) <= _NOISE * np.abs(values), short, values)


def as_fraction(value: Any) -> Any:
    """The fraction that a float was typed as. Infinities and symbols stay as they are."""
    if isinstance(value, float | np.floating):
        return Fraction(Decimal(repr(float(value)))) if math.isfinite(value) else float(value)
    if isinstance(value, np.integer):
        return Fraction(int(value))
    return Fraction(value) if isinstance(value, int | Decimal) else value


def exact_levels(levels: Array) -> Array:
    """Levels as fractions, so that a computed 8.571428571428571 is 60/7 again."""

    def exact(level: Any) -> Any:
        typed = as_fraction(level)
        # A short decimal was typed. A long one was computed, perhaps from a simple fraction.
        if not isinstance(level, float) or not isinstance(typed, Fraction) or len(repr(level)) < 15:
            return typed
        simple = typed.limit_denominator(_SIMPLE)
        return simple if abs(simple - typed) <= _NOISE * abs(typed) else typed

    return objects(map(exact, levels.tolist()))


def objects(values: Iterable[Any]) -> Array:
    """A flat array of Python objects, in which even a tuple stays one element."""
    return np.fromiter(values, dtype=object)


def is_symbolic(value: object) -> bool:
    """Whether this is a sympy object. The check does not import sympy.

    Parameters
    ----------
    value : object
        Such as a number that an `exact` entry gave.

    Returns
    -------
    bool
        If true, the value cannot be compared with a number.

    Examples
    --------
    >>> import sympy, ugf.toolkit
    >>> ugf.toolkit.is_symbolic(sympy.Symbol("x")), ugf.toolkit.is_symbolic(0.5)
    (True, False)
    """
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def plain(value: Any) -> Any:
    """A numpy scalar as the Python number that prints and serialises without fuss."""
    return value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value


def in_steps(amounts: Array, bound: float) -> tuple[Array, float]:
    """Amounts as whole multiples of their common step, and the most steps that `bound` allows.

    Where there is no common step the amounts stay, and the bound gains the tolerance.
    """
    scale = decimal_scale(amounts)
    if scale is None or amounts.max(initial=0) * scale > 1 / TOLERANCE:
        return amounts, bound * (1 + TOLERANCE)
    whole = np.rint(amounts * scale)
    step = max(1, int(np.gcd.reduce(whole.astype(np.int64))))
    steps = bound * scale / step
    return whole / step, float(np.floor(steps + margin(steps)))
