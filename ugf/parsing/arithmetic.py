"""The value of a parsed expression: in fractions where it can be, in sympy where symbols come in."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ugf.algebra.numbers import as_fraction, is_symbolic
from ugf.parsing.expression import Expression, ExpressionError, Operation

_MOST_BITS = 20_000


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


def _product(total: Any, *factors: Any) -> Any:
    """A product, exact as long as it stays small."""
    for factor in factors:
        total = _bounded(total * factor)
    return total


def _sum(total: Any, *terms: Any) -> Any:
    """A sum, exact as long as it stays small."""
    for term in terms:
        total = _bounded(total + term)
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
    "+": _sum,
    "-": operator.neg,
    "*": _product,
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
    """A number as sympy's exact number. Text never comes here."""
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
