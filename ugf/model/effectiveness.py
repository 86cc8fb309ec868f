"""Reading an effectiveness, as an expression or as a table of states, into blocks.

The index of a sum is the sum of the indices, so the result is a list of weighted blocks. Each is then
evaluated on its own, and the engine can use the structure in it.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from ugf.algebra.demand import ordered_levels
from ugf.algebra.numbers import Array, exact_levels, is_symbolic, margin
from ugf.algebra.operators import MAX, MIN, SUM
from ugf.errors import suggestion
from ugf.model.blocks import Applied, Block, Constant, Fold, bottom_up, keeps_sign
from ugf.model.parameters import check_units
from ugf.parsing.arithmetic import COMPARE, on_arrays, value_of
from ugf.parsing.entry import Entry, parameter_value, reading_of
from ugf.parsing.expression import Expression, ExpressionError, Operation, names_in, parse

SYSTEM = "system"
"""What an effectiveness calls the level of the whole structure."""

_FOLDS = {"+": SUM, "min": MIN, "max": MAX}
# As `Applied.signs`: which way an operation follows each of its operands.
_SIGNS = {"-": (-1,), "exp": (1,), "if": (0, 1, 1), ">": (1, -1), ">=": (1, -1), "<": (-1, 1), "<=": (-1, 1)}
_SIGNS_IF_POSITIVE = {
    **dict.fromkeys(("*", "and", "or"), (1, 1)),
    **dict.fromkeys(("abs", "sqrt", "log"), (1,)),
    **dict.fromkeys(("/", "not"), (-1,)),
    "**": (1, 0),
}
"""The same, where no operand is negative."""


class Summand(NamedTuple):
    """One term of an effectiveness: a weight times a block's level."""

    weight: Any
    block: Block


Effectiveness = tuple[Summand, ...] | Callable[[Mapping[str, Any]], Any]


def read_effectiveness(
    entry: Entry, parts: Mapping[str, Block], structure: Block | None, positive: bool
) -> Effectiveness:
    """Weighted blocks from an expression or a table, or a function. If `positive`, no level is negative."""
    if callable(entry.value) and not is_symbolic(entry.value):
        function: Effectiveness = entry.value
        return function
    blocks = dict(parts) if structure is None else {SYSTEM: structure, **parts}
    if isinstance(entry.value, dict):
        return tuple(Summand(*weighted) for weighted in _read_table(entry, blocks))
    try:
        expression = parse(entry.value) if isinstance(entry.value, str) else Fraction(entry.constant())
        parameters = reading_of(entry).parameters
        for name in names_in(expression):
            if name == SYSTEM and name not in blocks:
                entry.fail("`system` is the structure's level, so the spec needs a `structure`")
            if name in blocks and name in parameters:
                entry.fail(f"{name!r} is both a parameter and a component; rename one")
            if name not in blocks and name not in parameters:
                entry.fail(
                    f"{name!r} is neither a component nor a parameter; "
                    f"{suggestion(name, [*blocks, *parameters])}"
                )
        check_units(entry, expression)
        return tuple(_BlockMaker(entry, blocks, positive).summands(expression, Fraction(1), ()))
    except ExpressionError as error:
        entry.fail(f"cannot read the expression: {error}")
    except OverflowError:
        entry.fail("a number in the expression is too large")


class _BlockMaker:
    """Turns an expression into blocks. Equal subexpressions that vary become one block."""

    def __init__(self, entry: Entry, blocks: Mapping[str, Block], positive: bool) -> None:
        self.entry, self.blocks, self.positive = entry, blocks, positive
        self.made: dict[Expression, Block] = dict(blocks.items())
        # One function for each operation, by which the engine knows like blocks.
        self.functions: dict[str, Callable[..., Array]] = {}

    def varies(self, expression: Expression) -> bool:
        return any(name in self.blocks for name in names_in(expression))

    def number(self, expression: Expression) -> Any:
        return value_of(expression, partial(parameter_value, self.entry))

    def number_or_nan(self, expression: Expression) -> Any:
        """A branch that is never taken may divide by zero."""
        try:
            return self.number(expression)
        except ExpressionError:
            return math.nan

    def summands(self, expression: Expression, weight: Any, factors: tuple[Expression, ...]) -> list[Summand]:
        """The summands of weight × factors × expression."""
        if not self.varies(expression):
            weight = weight * self.number(expression)
        elif isinstance(expression, Operation) and expression.name in ("+", "-"):
            sign = -1 if expression.name == "-" else 1
            return [
                summand
                for operand in expression.operands
                for summand in self.summands(operand, sign * weight, factors)
            ]
        elif isinstance(expression, Operation) and expression.name == "*":
            varying = [operand for operand in expression.operands if self.varies(operand)]
            weight = weight * math.prod(
                self.number(operand) for operand in expression.operands if operand not in varying
            )
            # Only the longest sum is multiplied out, so that the number of summands stays in proportion.
            *others, longest = sorted(varying, key=lambda factor: len(list(names_in(factor))))
            return self.summands(longest, weight, (*factors, *others))
        else:
            factors = (*factors, expression)
        block = self.block(Operation("*", factors)) if factors else Constant(1.0)
        return [Summand(weight if self.entry.exact else float(weight), block)]

    def block(self, expression: Expression) -> Block:
        if expression not in self.made:
            if not self.varies(expression):  # each use has its own, or all its users would count as linked
                value = self.number_or_nan(expression)
                return Constant(value if is_symbolic(value) else float(value))
            self.made[expression] = self.new_block(expression)
        return self.made[expression]

    def new_block(self, expression: Expression) -> Block:
        assert isinstance(expression, Operation)
        name, members = expression.name, tuple(map(self.block, expression.operands))
        if name in _FOLDS:
            return Fold(_FOLDS[name], name, members=members)
        function = self.functions.setdefault(name, partial(on_arrays, name))
        signs = _SIGNS.get(name, ())
        if all(map(self.never_negative, expression.operands)):
            signs = _SIGNS_IF_POSITIVE.get(name, signs)
        if name in ("*", "and", "or"):
            return reduce(lambda left, right: Applied(function, signs, members=(left, right)), members)
        return Applied(function, signs, members=members)

    def never_negative(self, expression: Expression) -> bool:
        if not self.varies(expression):
            value = self.number_or_nan(expression)
            return not is_symbolic(value) and value >= 0
        if not isinstance(expression, Operation):
            return self.positive and all(map(keeps_sign, bottom_up(self.block(expression))))
        if expression.name in ("abs", "exp", "sqrt", "and", "or", "not", *COMPARE):
            return True
        return expression.name not in ("-", "log") and all(map(self.never_negative, expression.operands))


State = tuple[float, ...]
"""A level for each column of the table."""


def _read_table(table: Entry, blocks: Mapping[str, Block]) -> list[tuple[Any, Block]]:
    """The table as weights and blocks. A state that it leaves out, with no `otherwise`, is worth NaN."""
    table.allow(("of", "states", "otherwise"))
    if "of" not in table or "states" not in table:
        table.fail(
            "a table needs `of` (a list of components) and `states` (rows with their levels and the worth "
            "of that state)"
        )
    names = [name.one_of(blocks, "component") for name in table["of"].elements()]
    if not names or len(set(names)) < len(names):
        table["of"].fail("name at least one component, and each only once")
    worths = _rows(table["states"], names)
    otherwise = None if table.get("otherwise").value is None else table["otherwise"].number()

    def block(values: Mapping[State, float], default: float) -> Block:
        return Applied(partial(_look_up, values, default), members=tuple(blocks[name] for name in names))

    if not table.exact:
        return [(1.0, block(worths, math.nan if otherwise is None else otherwise))]
    # Fractions and symbols stay exact as weights, each on a block that is 1 in the states of that worth.
    states_by_worth: dict[Any, dict[State, float]] = {}
    for state, worth in worths.items():
        states_by_worth.setdefault(worth, {})[state] = 1.0
    listed = dict.fromkeys(worths, 0.0)
    rest = (1, block(listed, math.nan)) if otherwise is None else (otherwise, block(listed, 1.0))
    return [*((worth, block(states, 0.0)) for worth, states in states_by_worth.items()), rest]


def _rows(rows: Entry, names: list[str]) -> dict[State, Any]:
    """The worth of each listed state."""
    worths: dict[State, Any] = {}
    for row in rows.elements():
        if len(cells := row.elements()) != len(names) + 1:
            row.fail(f"write a row as [{', '.join(names)}, worth]: a level for each, then the worth")
        state = tuple(cell.constant(infinite=True) for cell in cells[:-1])
        if state in worths:
            row.fail("this state has a row already; keep one")
        worths[state] = cells[-1].number()
    if not worths:
        rows.fail("the table is empty; give at least one row")
    return worths


def _look_up(values: Mapping[State, float], default: float, *levels: Array) -> Array:
    """The table's value in each state, given an array of levels for each column."""
    columns = np.broadcast_arrays(*map(ordered_levels, levels))
    as_listed = [
        _snapped(column.ravel(), np.unique(listed)).tolist()
        for column, listed in zip(columns, zip(*values, strict=True), strict=True)
    ]
    found = np.array([values.get(state, default) for state in zip(*as_listed, strict=True)], float)
    if any(column.dtype == object for column in levels):
        found = exact_levels(found)
    return found.reshape(columns[0].shape)


def _snapped(levels: Array, listed: Array) -> Array:
    """The levels, with each that equals a listed one but for rounding replaced by it."""
    finite = listed[np.isfinite(listed)]
    for level, tolerance in zip(finite, margin(finite), strict=True):
        levels = np.where(np.abs(levels - level) <= tolerance, level, levels)
    return levels
