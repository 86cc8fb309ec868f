"""What each operation of an expression does: on fractions, on sympy's symbols, and on arrays of levels."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from ugf.algebra.numbers import (
    TOLERANCE,
    Array,
    as_fraction,
    exact_levels,
    is_symbolic,
    margin,
    without_noise,
)
from ugf.parsing.expression import Expression, ExpressionError, Operation

LARGEST = int(1e300)
"""The largest number taken, which leaves a float room to add. Fractions compare quickest with an int."""

_MOST_BITS = 20_000  # a fraction of some 6,000 digits; more would stay exact longer, and be slower


def _power(base: Any, exponent: Any) -> Any:
    """A power: exact if the exponent is whole and the result stays small, and otherwise a float."""
    if isinstance(base, Fraction) and exponent == int(exponent) and _bits(base) * abs(exponent) < _MOST_BITS:
        return base ** int(exponent)
    return math.pow(base, exponent)


def _bits(number: Fraction) -> int:
    """The size of a fraction."""
    return number.numerator.bit_length() + number.denominator.bit_length()


def _exp(power: Any) -> Any:
    """The exponential function."""
    # Near zero, this keeps the digits that `1 - exp(-x)` needs.
    return 1 + as_fraction(math.expm1(power)) if abs(power) < 0.5 else math.exp(power)


def _folded(combine: Callable[[Any, Any], Any], total: Any, *operands: Any) -> Any:
    """A sum or a product, exact as long as it stays small."""
    for operand in operands:
        total = _bounded(combine(total, operand))
    return total


def _bounded(number: Any) -> Any:
    """The number itself, or a float in place of a fraction so long that arithmetic would crawl."""
    return float(number) if isinstance(number, Fraction) and _bits(number) > _MOST_BITS else number


COMPARE: dict[str, Callable[..., Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}

_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **COMPARE,
    "+": partial(_folded, operator.add),
    "-": operator.neg,
    "*": partial(_folded, operator.mul),
    "/": lambda divisor: 1 / divisor,
    "**": _power,
    "and": lambda *tests: all(tests),
    "or": lambda *tests: any(tests),
    "not": operator.not_,
    "min": min,
    "max": max,
    "abs": abs,
    "exp": _exp,
    "log": math.log,
    "sqrt": math.sqrt,
}

_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    "-": np.negative,
    "*": np.multiply,
    "/": lambda divisor: 1 / divisor,
    "**": np.power,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "if": lambda test, value, otherwise: np.where(test != 0, value, otherwise),
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}
"""Sums, minima and maxima of levels are operators, and so are not here."""


def on_arrays(name: str, *levels: Array) -> Array:
    """One operation on arrays of levels. An undefined value is NaN, which is a fault only if it is used."""
    if any(array.dtype == object for array in levels):
        found: Array = np.frompyfunc(partial(on_symbols, name), len(levels), 1)(*map(exact_levels, levels))
        return found
    with np.errstate(all="ignore"):
        if name in COMPARE:
            left, right = levels
            tied = np.abs(left - right) <= margin(right, left)  # equal but for rounding
            return np.asarray(COMPARE[name](np.where(tied, right, left), right), float)
        return without_noise(np.asarray(_ON_ARRAYS[name](*levels), dtype=float))


def values_of(expression: Expression, look_up: Callable[[str], Any]) -> Array:
    """Work an expression out on whole columns of floats. An undefined value is NaN."""
    if not isinstance(expression, Operation):
        return np.asarray(look_up(expression) if isinstance(expression, str) else float(expression))
    name, operands = expression.name, [values_of(operand, look_up) for operand in expression.operands]
    if name == "+":
        # What cancels leaves the rounding of the largest term, and a load of 1e-14 would not be met by 0.
        total, largest = reduce(np.add, operands), reduce(np.maximum, map(np.abs, operands))
        return without_noise(np.where(np.abs(total) < TOLERANCE * largest, 0.0, total))
    if name in ("min", "max"):
        return reduce(np.minimum if name == "min" else np.maximum, operands)
    if name in ("*", "and", "or"):
        return reduce(partial(on_arrays, name), operands)
    return on_arrays(name, *operands)


def on_symbols(name: str, *values: Any) -> Any:
    """One operation in sympy. A test counts as 1 or 0."""
    import sympy

    def as_number(test: Any) -> Any:
        return sympy.Piecewise((1, test), (0, True))

    def as_test(value: Any) -> Any:
        return sympy.piecewise_fold(sympy.Ne(value, 0))

    values = tuple(to_sympy(value) for value in values)
    if name in COMPARE:
        return as_number(sympy.Rel(*values, name))
    if name == "if":
        return sympy.Piecewise((values[1], as_test(values[0])), (values[2], True))
    if name in ("and", "or", "not"):
        return as_number(getattr(sympy, name.title())(*map(as_test, values)))
    functions = {"+": sympy.Add, "*": sympy.Mul, "**": sympy.Pow, "min": sympy.Min, "max": sympy.Max}
    functions |= {"exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt}
    return (functions.get(name) or _ON_NUMBERS[name])(*values)


def to_sympy(value: Any) -> Any:
    """Convert a number to an exact sympy number. Unlike ``sympy.sympify``, this never reads text.

    Parameters
    ----------
    value : int, float, fractions.Fraction or sympy.Expr
        A float means the decimal that was typed. An expression stays as it is.

    Returns
    -------
    sympy.Expr
        A rational number, unless the value is infinite or was an expression.

    Examples
    --------
    >>> import ugf.toolkit
    >>> ugf.toolkit.to_sympy(0.1)
    1/10
    """
    import sympy

    value = as_fraction(value)
    if isinstance(value, Fraction):
        return sympy.Rational(value.numerator, value.denominator)
    return sympy.Float(value) if isinstance(value, float) else value


def value_of(expression: Expression, look_up: Callable[[str], Any]) -> Any:
    """Work an expression out, asking `look_up` for the value of each name."""
    if not isinstance(expression, Operation):
        return look_up(expression) if isinstance(expression, str) else expression
    name, operands = expression.name, expression.operands
    if name == "if" and not is_symbolic(test := value_of(operands[0], look_up)):
        return value_of(operands[1 if test else 2], look_up)
    values = [value_of(operand, look_up) for operand in operands]
    if any(map(is_symbolic, values)):
        return on_symbols(name, *values)
    try:
        return as_fraction(_ON_NUMBERS[name](*values))
    except ZeroDivisionError:
        raise ExpressionError("the expression divides by zero") from None
    except OverflowError:
        raise ExpressionError("the expression's value is too large") from None
    except ValueError:
        raise ExpressionError(f"{name!r} has no real value for these numbers") from None
