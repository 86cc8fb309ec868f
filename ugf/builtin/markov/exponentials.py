"""Exponentials of matrices as sympy functions, which hold wherever rates are equal, close or 0."""

import decimal
import math
from collections import Counter
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from ugf.algebra.numbers import Array, objects

_DIGITS = 60
_MOST_IN_DECIMALS = 32  # rows; larger matrices would take many seconds
_STIFF = 1e4  # beyond this norm, squaring costs floats more than four digits
_SHORT_STEP = 4  # halvings beyond those that bring the norm to 1


def _squared_up(matrices: Array, halvings: int, orders: int) -> Array:
    """Taylor's series over a short step, squared up to the whole, for a stack of matrices.

    The diagonal is shifted to be positive, so that the sum subtracts nothing and rare states keep their
    digits. It costs `orders + halvings` products, and one more for each row.
    """
    size = matrices.shape[-1]
    identity = np.eye(size, dtype=matrices.dtype)
    step = matrices / 2**halvings  # (matrices, size, size)
    shift = -step.diagonal(axis1=1, axis2=2).min(axis=1)[:, None, None]
    step = step + shift * identity
    term = total = identity
    for order in range(1, min(size, 160) + orders):
        term = term @ step / order
        total = total + term
    whole: Array = total * np.exp(-shift)
    for _ in range(halvings):
        whole = whole @ whole
    return whole


def _halvings(matrices: Array) -> int:
    """How often to halve the matrices, so that Taylor's series converges quickly for all."""
    return int(np.abs(matrices).sum(axis=2).max(initial=0)).bit_length() + _SHORT_STEP


@lru_cache(maxsize=64)
def _precisely(entries: tuple[Any, ...]) -> Array:
    """exp(A) for real numbers of sympy's, given row by row."""
    size = math.isqrt(len(entries))
    texts = {each: str(each.evalf(2 * _DIGITS)) for each in set(entries)}
    with decimal.localcontext(decimal.Context(Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)) as context:
        matrices = objects(Decimal(texts[each]) for each in entries).reshape(1, size, size)
        halvings = _halvings(matrices)
        context.prec = _DIGITS + halvings // 3
        if size > _MOST_IN_DECIMALS:
            matrices = matrices.astype(str).astype(np.longdouble)
        found: Array = _squared_up(matrices, halvings, 30)[0]
    return found


def _precise_entry(row: int, column: int, entries: tuple[Any, ...]) -> Any:
    """One entry of exp(A) as a number of sympy's, or None unless all of A is real numbers."""
    if not all(each.is_number and each.is_real for each in set(entries)):
        return None
    return sympy.Float(str(_precisely(entries)[row, column]), _DIGITS)


@lru_cache(maxsize=4)
def _in_floats(data: bytes, size: int) -> Array:
    """exp(A) for a stack of matrices, kept because a formula asks for one entry after another."""
    matrices = np.frombuffer(data).reshape(-1, size, size)
    found = np.full(matrices.shape, np.nan)
    norms = np.abs(matrices).sum(axis=2).max(axis=1)
    mild = norms <= _STIFF
    found[mild] = _squared_up(matrices[mild], _halvings(matrices[mild]), 10)
    for at in np.flatnonzero(~mild & np.isfinite(norms)):
        rows = [[sympy.Rational(each) for each in row] for row in matrices[at].tolist()]
        for state, row in enumerate(rows):
            if abs(total := sum(row)) < 1e-14 * abs(row[state]):  # rounding must not make a chain leak
                row[state] -= total
        found[at] = _precisely(tuple(each for row in rows for each in row))
    return found


def _entry_in_floats(row: int, column: int, *entries: Any) -> Array:
    """One entry of exp(A), where A's entries may be arrays."""
    matrices = np.stack(np.broadcast_arrays(*entries), axis=-1).astype(float)
    found = _in_floats(matrices.tobytes(), math.isqrt(len(entries)))
    return found[:, int(row), int(column)].reshape(matrices.shape[:-1]).copy()


@lru_cache(maxsize=8)
def _with_direction(entries: tuple[Any, ...], symbol: Any) -> list[Any]:
    """The block matrix [[A, dA], [0, A]], row by row."""
    size = math.isqrt(len(entries))
    matrix = objects(entries).reshape(size, size)
    direction = objects(each.diff(symbol) if each.free_symbols else 0 for each in entries).reshape(size, size)
    return list(map(sympy.S, np.block([[matrix, direction], [np.zeros((size, size), object), matrix]]).flat))


class MatrixExponential(sympy.Function):  # type: ignore[misc]
    """One entry of exp(A), given its row, its column, and A row by row. For chains with no closed form."""

    _imp_ = staticmethod(_entry_in_floats)

    def _eval_evalf(self, precision: int) -> Any:
        return _precise_entry(int(self.args[0]), int(self.args[1]), self.args[2:])

    def _eval_derivative(self, symbol: Any) -> Any:
        """The derivative is a corner of the exponential of a block matrix (Van Loan, 1978)."""
        (row, column), entries = self.args[:2], self.args[2:]
        return MatrixExponential(row, column + math.isqrt(len(entries)), *_with_direction(entries, symbol))


def _bidiagonal(points: tuple[Any, ...]) -> tuple[Any, ...]:
    """The points on the diagonal and ones above it: the corner of its exponential is their difference."""
    places = range(len(points))
    return tuple(points[i] if i == j else int(j == i + 1) for i in places for j in places)


class DividedExp(sympy.Function):  # type: ignore[misc]
    """The divided difference of exp: (exp(a) - exp(b)) / (a - b) for two points, and exp(a) if they meet.

    ``rewrite(sympy.exp)`` writes it out, which divides by the differences of the points.
    """

    @staticmethod
    def _imp_(*points: Any) -> Array:
        return _entry_in_floats(0, len(points) - 1, *_bidiagonal(points))

    def _eval_evalf(self, precision: int) -> Any:
        return _precise_entry(0, len(self.args) - 1, tuple(map(sympy.S, _bidiagonal(self.args))))

    def fdiff(self, argindex: int = 1) -> Any:
        return DividedExp(*self.args[:argindex], *self.args[argindex - 1 :])

    def _eval_rewrite_as_exp(self, *points: Any, **_: Any) -> Any:
        """The sum of the residues of exp(x) / Π(x - point)."""
        x, repeats, residues = sympy.Dummy(), Counter(points), []
        for point, count in repeats.items():
            others = sympy.Mul(*((x - other) ** times for other, times in repeats.items() if other != point))
            residue = (sympy.exp(x) / others).diff(x, count - 1) / math.factorial(count - 1)
            residues.append(residue.xreplace({x: point}))
        return sympy.Add(*residues)
