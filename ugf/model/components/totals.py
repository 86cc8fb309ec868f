"""Resources that depend on the number of units: discounts, fixed charges, wiring."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array, is_symbolic, without_noise
from ugf.model.parameters import check_units
from ugf.numerals import number_text
from ugf.parsing.arithmetic import on_arrays, value_of
from ugf.parsing.entry import Entry, parameter_value
from ugf.parsing.expression import Expression, ExpressionError, Operation, names_in, parse

UNITS = "units"
"""The number of units: of one option in a `total`, and of the whole design in a goal."""

_CHECKED = 10_000  # counts of a group with no `max` that are checked one by one when the spec is read
_FAR = 2 ** np.arange(1, 8)  # multiples of that, at which it is checked too
_FOLDS = {"+": np.add, "min": np.minimum, "max": np.maximum}


@dataclass(frozen=True, eq=False)
class Total:
    """What all of a group's units of one option use together, as an expression in their number."""

    expression: Expression
    entry: Entry
    first: int
    """The fewest units of the option that the group can hold, if it holds any."""
    last: int | None
    """The most. If there is none, the total never falls."""

    @classmethod
    def read(cls, amount: Entry, first: int, last: int | None) -> Self:
        """Read `{total: …}`, and check it for the counts from `first` to `last`."""
        amount.allow(("total",))
        entry = amount["total"]
        is_text = isinstance(entry.value, str) or is_symbolic(entry.value)
        try:
            expression = parse(str(entry.value) if is_text else repr(entry.constant(at_least=0)))
        except ExpressionError as error:
            entry.fail(f"cannot read the expression: {error}")
        for name in names_in(expression):
            if name != UNITS:
                parameter_value(entry, name)
        check_units(entry, expression)
        total = cls(expression, entry, first, last)
        if last is None:
            total.at(np.append(first + np.arange(_CHECKED), total._far_counts))
        else:
            total.at(np.arange(first, last + 1))
        return total

    @property
    def _far_counts(self) -> Array:
        return np.asarray((self.first + _CHECKED) * _FAR)

    @property
    def keeps_growing(self) -> bool:
        """Whether more units still use more, far beyond any real design."""
        lower, higher = self.at(self._far_counts[-2:])
        return bool(higher > lower or higher == math.inf)

    def of(self, count: int) -> float:
        """The total of so many units. None use 0."""
        total = float(self.at(np.array([count]))[0]) if count else 0.0
        if total == math.inf:
            self.entry.fail(f"for units = {count} this is too large a number")
        return total

    def table(self, most: int) -> Array:
        """The total of 0 to `most` units. It is infinite for a number that the group cannot hold."""
        totals = np.full(most + 1, np.inf)
        totals[0] = 0.0
        totals[self.first :] = self.at(np.arange(self.first, most + 1))
        return totals

    def at(self, counts: Array) -> Array:
        """The totals for rising `counts` from `first` up. Past what a float holds, they are infinite."""
        try:
            totals = np.broadcast_to(self._values(self.expression, counts.astype(float)), counts.shape)
        except (ExpressionError, OverflowError) as error:
            self.entry.fail(f"cannot calculate the expression: {error}")
        overflows = np.logical_and.accumulate(totals[::-1] == math.inf)[::-1] & (counts > self.first)
        faulty = ~((totals >= 0) & np.isfinite(totals) | overflows)
        for at in np.flatnonzero(faulty)[:1]:
            found = number_text(float(totals[at])) if np.isfinite(totals[at]) else "not a finite number"
            self.entry.fail(f"must be at least 0, but for units = {counts[at]} it is {found}")
        if self.last is None:
            for at in np.flatnonzero(totals[1:] < totals[:-1] * (1 - TOLERANCE))[:1]:
                self.entry.fail(
                    f"this falls from {number_text(totals[at])} to {number_text(totals[at + 1])} as `units` "
                    f"goes from {counts[at]} to {counts[at + 1]}, so ugf cannot find an upper limit for the "
                    "number of units; give `units` a `max`"
                )
        return totals

    def _values(self, expression: Expression, counts: Array) -> Array:
        """The expression for each count, or one value for all. Where it is undefined it is NaN."""
        if expression == UNITS:
            return counts
        if UNITS not in names_in(expression):
            return np.array([float(value_of(expression, lambda name: parameter_value(self.entry, name)))])
        assert isinstance(expression, Operation)
        name, operands = expression.name, [self._values(operand, counts) for operand in expression.operands]
        if name in _FOLDS:
            with np.errstate(all="ignore"):
                return without_noise(reduce(_FOLDS[name], operands))
        if name in ("*", "and", "or"):
            return reduce(lambda left, right: on_arrays(name, left, right), operands)
        return on_arrays(name, *operands)
