"""A formula's value where plain arithmetic meets 0/0 or 0·∞, or overflows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from ugf.errors import SpecError
from ugf.numerals import number_text
from ugf.parsing.arithmetic import to_sympy

_DIGITS = 1000  # enough to outlast a cancellation of the smallest gap to the sixth power
# Each gap is the same share of the one before, as Aitken's extrapolation needs.
_GAPS = [sympy.Rational(1, 10**places) for places in (40, 80, 120, 160)]
_SAME = 1e-14  # a smaller relative step hardly shows in a float
_VANISHING = 1e-30  # a value that still moves and is this small is going to 0


def limit_at(nodes: Sequence[Any], point: Mapping[Any, Any], what: str) -> float:
    """A formula's value at a point, or else its limit from above, which may be infinite.

    `nodes` are its `subexpressions`, so the last is the formula itself.
    It is worked out in long numbers at four points that close in. The first three and the last
    three have to lead to one limit, and with several symbols so do two directions of approach. Each point
    takes one pass over the distinct parts.
    """
    expression = nodes[-1]
    exact = {symbol: to_sympy(value) for symbol, value in point.items()}
    there = _values(nodes, exact)
    if there[expression].is_real:
        return float(there[expression])
    # A test keeps the outcome that it has at the point itself.
    tests = {node: there[node] for node in nodes if node.is_Relational and there[node] is not sympy.nan}
    limits = []
    for speeds in {tuple(range(1, len(exact) + 1)), tuple(range(len(exact), 0, -1))}:
        closing = []
        for gap in _GAPS:
            near = {
                symbol: sympy.sign(value) / (gap * speed) if value.is_infinite else value + gap * speed
                for (symbol, value), speed in zip(exact.items(), speeds, strict=True)
            }
            closing.append(_values(nodes, near | tests)[expression])
        limits += [_limit(*closing[:-1]), _limit(*closing[1:])]
    if not all(math.isclose(limit, limits[-1], rel_tol=1e-9) for limit in limits):
        place = ", ".join(f"{symbol.name} = {number_text(float(value))}" for symbol, value in point.items())
        where = f" at {place}" if place else ""
        raise SpecError(f"{what} cannot be calculated{where}; try values nearby")
    return limits[-1]


def _values(nodes: Sequence[Any], given: Mapping[Any, Any]) -> dict[Any, Any]:
    """Each node's value in long numbers, or NaN where it has none. A node follows its own parts."""
    values: dict[Any, Any] = {}
    for node in nodes:
        try:
            if node in given:
                value = given[node]
            else:
                value = node.func(*(values[member] for member in node.args)) if node.args else node
            is_long = isinstance(value, sympy.Expr) and not value.is_Integer
            values[node] = value.evalf(_DIGITS) if is_long else value
        except (TypeError, ValueError, ZeroDivisionError):  # such as a comparison with 0/0
            values[node] = sympy.nan
    return values


def _limit(far: Any, near: Any, nearest: Any) -> float:
    """Where three values lead, by Aitken's extrapolation: exact for a constant plus a power of the gap."""
    if not all(value.is_real for value in (far, near, nearest)):
        return math.nan
    first, second = near - far, nearest - near
    if abs(second) <= _SAME * abs(nearest):
        return float(nearest)
    if abs(nearest) < _VANISHING:
        return 0.0
    if abs(second) > 0.99 * abs(first):  # the steps do not shrink
        return math.inf if second > 0 else -math.inf
    limit = nearest - second**2 / (second - first)
    # A limit far below the last value is what rounding leaves of 0.
    return 0.0 if abs(limit) < 1e-6 * abs(nearest) else float(limit)
