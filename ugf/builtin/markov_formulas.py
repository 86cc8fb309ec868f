"""A Markov chain's state probabilities as sympy expressions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from scipy.linalg import expm

from ugf.parsing.arithmetic import to_sympy

_MOST_IN_CLOSED_FORM = 6


def _entry(row: float, column: float, *entries: float) -> float:
    size = math.isqrt(len(entries))
    return float(expm(np.reshape(entries, (size, size)))[int(row), int(column)])


class MatrixExponential(sympy.Function):  # type: ignore[misc]
    """One entry of exp(A), given its row, its column, and A row by row. For chains with no closed form."""

    _imp_ = staticmethod(np.vectorize(_entry))

    def _eval_evalf(self, precision: int) -> Any:
        return (
            sympy.Float(_entry(*map(float, self.args))) if all(each.is_number for each in self.args) else None
        )

    def fdiff(self, argindex: int = 1) -> Any:
        """The derivative is a corner of the exponential of a block matrix (Van Loan, 1978)."""
        row, column, *entries = self.args
        size = math.isqrt(len(entries))
        matrix, direction = sympy.Matrix(size, size, entries), sympy.zeros(size)
        direction[argindex - 3] = 1
        block = sympy.BlockMatrix([[matrix, direction], [sympy.zeros(size), matrix]]).as_explicit()
        return MatrixExponential(row, column + size, *block)


def transient(rates: Sequence[Sequence[Any]], initial: int, time: Any) -> list[Any]:
    matrix = sympy.Matrix([[to_sympy(rate) for rate in row] for row in rates])
    generator = matrix - sympy.diag(*(matrix * sympy.ones(len(rates), 1)))
    one_way = (matrix.is_upper or matrix.is_lower) and len(rates) <= _MOST_IN_CLOSED_FORM
    if len(rates) == 2 or one_way:
        clock = sympy.Dummy(positive=True)
        return [each.subs(clock, to_sympy(time)) for each in (generator * clock).exp().row(initial)]
    return [MatrixExponential(initial, state, *(generator * to_sympy(time))) for state in range(len(rates))]
