"""Running tallies of a column, and whether a number is their sum, product or mean."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ugf.algebra.numbers import Array

ENOUGH = 4
"""The points at which a row counts as a summary."""

_MOST_ROUNDING = 0.02
"""The share by which a rounded number may differ from the exact one."""


@dataclass
class Tally:
    """The numbers of one column in a run of rows."""

    count: int = 0
    nonzero: int = 0
    total: float = 0.0
    product: float = 1.0
    least: float = math.inf
    most: float = -math.inf

    def add(self, value: float) -> None:
        """Take in one number."""
        self.count += 1
        self.nonzero += value != 0
        self.total += value
        self.product *= value
        self.least, self.most = min(self.least, value), max(self.most, value)

    def extend(self, values: Array) -> None:
        """Take in many numbers, in order, so that they round as with `add`. NaN is an empty cell."""
        values = values[~np.isnan(values)]
        self.count += len(values)
        self.nonzero += int(np.count_nonzero(values))
        with np.errstate(all="ignore"):
            self.total = float(np.cumsum(np.append(self.total, values))[-1])
            self.product = float(np.cumprod(np.append(self.product, values))[-1])
        self.least = float(values.min(initial=self.least))
        self.most = float(values.max(initial=self.most))

    def most_points(self, values: Array) -> Array:
        """A bound on the points that `explain` gives each value, once those before it are taken in."""
        is_number = ~np.isnan(values)
        numbers = values[is_number]
        points = np.zeros(len(values))
        with np.errstate(all="ignore"):
            # Each array has one entry for each number: the tally just before it.
            totals = np.cumsum(np.append(self.total, numbers))[:-1]
            products = np.cumprod(np.append(self.product, numbers))[:-1]
            least = np.minimum.accumulate(np.append(self.least, numbers))[:-1]
            most = np.maximum.accumulate(np.append(self.most, numbers))[:-1]
            means = totals / (self.count + np.arange(len(numbers)))
            is_sum = (numbers > most) & _are_near(numbers, totals)
            is_product = (numbers < least) & _are_near(numbers, products)
            is_mean = _are_near(numbers, means)
        points[is_number] = np.select([is_sum, is_product, is_mean], [ENOUGH + 1, 3, 2])
        return points

    def explain(self, value: float, is_marked: bool) -> tuple[int, str] | None:
        """How the value follows from these numbers, and the points for that: more where chance is less."""
        if self.least == value == self.most:
            return 0, "copy"
        if self.count < 2:
            return None
        if value > self.most and self.nonzero > 1 and _agree(value, self.total, is_marked):
            return min(self.nonzero - 1, ENOUGH) + _is_long(value), "sum"
        if 0 < value < self.least and self.most <= 1 and _agree(value, self.product, is_marked):
            return 2 + _is_long(value), "product"
        if self.least < value < self.most and _agree(value, self.total / self.count, is_marked):
            return 1 + _is_long(value), "mean"
        return None


def _are_near(shown: Array, exact: Array) -> Array:
    """Where `_agree` may hold, with room to spare."""
    are_near: Array = np.abs(shown - exact) <= 2 * _MOST_ROUNDING * np.abs(shown)
    return are_near


def _is_long(value: float) -> bool:
    """Whether a number has three digits or more, which seldom match by chance."""
    return len(Decimal(f"{value:.12g}").normalize().as_tuple().digits) >= 3


def _agree(shown: float, exact: float, is_marked: bool) -> bool:
    """Whether `shown` is `exact`, perhaps rounded. Too much rounds to a short number for that to count."""
    if not math.isclose(shown, exact, rel_tol=_MOST_ROUNDING):
        return False
    _, digits, exponent = Decimal(f"{shown:.12g}").as_tuple()
    rounding = 0.501 * 10.0 ** int(exponent) if is_marked or len(digits) >= 3 else 0
    return math.isclose(shown, exact, rel_tol=1e-6 if len(digits) > 6 else 1e-12, abs_tol=rounding)
