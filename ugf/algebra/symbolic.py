"""Telling whether two formulas are equal, which is greater, and what they come to for given values."""

import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ugf.algebra.numbers import as_fraction, is_symbolic
from ugf.errors import SpecError, suggestion


def is_value(value: Any) -> bool:
    """Whether this can be a level or a probability: a real number other than NaN, or a sympy expression."""
    return is_symbolic(value) or (isinstance(value, numbers.Real | Decimal) and value == value)


def is_exact(value: Any) -> bool:
    """Whether this is a fraction or a sympy expression, which a float would spoil."""
    return isinstance(value, Fraction) or is_symbolic(value)


def has_symbols(value: Any) -> bool:
    """Whether this is a formula that is not yet a number."""
    return is_symbolic(value) and bool(value.free_symbols)


def simplest(value: Any) -> Any:
    """A value as a fraction wherever it is a number, so that equal numbers have one form."""
    if is_symbolic(value) and value.is_Number:
        return as_fraction(value.p) / value.q if value.is_Rational else as_fraction(float(value))
    return as_fraction(value)


def in_one_form(values: Iterable[Any]) -> list[Any]:
    """The values, with equal formulas all written as the shortest of them, such as x·(y + 1) for x·y + x.

    Multiplying out is slow, so it is done only for formulas that agree at one trial point.
    """
    exact = [simplest(value) for value in values]
    if not any(map(is_symbolic, exact)):
        return exact
    alike = defaultdict(list)
    for value in dict.fromkeys(exact):
        alike[_at_trial_point(value)].append(value)
    forms: dict[Any, Any] = {}
    for suspects in alike.values():
        shortest: dict[Any, Any] = {}
        if len(suspects) > 1:
            for value in sorted(suspects, key=lambda form: (is_symbolic(form), len(str(form)), str(form))):
                forms[value] = shortest.setdefault(_multiplied_out(value), value)
    return [forms.get(value, value) for value in exact]


@lru_cache(maxsize=4096)
def _at_trial_point(value: Any) -> str | None:
    """Eight digits of a value, with each symbol at a number that its name decides. None if there are none."""
    import sympy

    symbols = getattr(value, "free_symbols", ())
    # From 0.1 to 0.9, as a probability is. The two primes scatter the names over that range.
    point = {
        symbol: sympy.Float(0.1 + int.from_bytes(str(symbol).encode()) % 1009 / 1259) for symbol in symbols
    }
    try:
        return f"{round(float(value.xreplace(point) if point else value), 12) + 0.0:.8g}"
    except (TypeError, ValueError, ArithmeticError):
        return None


def _multiplied_out(value: Any) -> Any:
    """A formula as one ratio of polynomials without common factors, its decimals as fractions."""
    if not is_symbolic(value):
        return value
    import sympy

    value = value.xreplace({atom: sympy.Rational(simplest(atom)) for atom in value.atoms(sympy.Float)})
    try:
        return simplest(value.expand() if value.is_polynomial() else sympy.cancel(value))
    except sympy.PolynomialError:
        return value


def surely_at_most(left: Any, right: Any) -> bool:
    """Whether left ≤ right for all values that the symbols' assumptions, such as `positive`, allow."""
    if not is_symbolic(left) and not is_symbolic(right):
        return bool(left <= right)
    return bool(left == right or (right - left).is_nonnegative or _surely_not_negative(right - left))


def _surely_not_negative(difference: Any) -> bool:
    value = _multiplied_out(difference)
    return bool(value.is_extended_nonnegative if is_symbolic(value) else value >= 0)


def substituted(formulas: list[Any], values: Mapping[Any, Any]) -> list[Any]:
    """The formulas with values in place of symbols, which are given as sympy symbols or by name."""
    symbols = {symbol for formula in formulas if is_symbolic(formula) for symbol in formula.free_symbols}
    names = sorted({str(symbol) for symbol in symbols})
    replacements: dict[Any, Any] = {}
    for key, value in values.items():
        if not is_value(value):
            raise SpecError(f"the value of {key} must be a number or a sympy expression, not {value!r}")
        if not is_symbolic(key) and key not in names:
            raise SpecError(f"there is no symbol {key!r}; {suggestion(key, names)}")
        meant = [key] if is_symbolic(key) else [symbol for symbol in symbols if str(symbol) == key]
        replacements |= dict.fromkeys(meant, as_fraction(value))

    def filled_in(formula: Any) -> Any:
        result = formula.subs(replacements, simultaneous=True)
        if result.is_number and not result.is_extended_real:
            raise SpecError(f"{formula} is not a real number for these values")
        return simplest(result)

    return [filled_in(formula) if is_symbolic(formula) else formula for formula in formulas]
