"""Columns that are computed from others by an expression over headers, such as `North + South - Wind`."""

import decimal
import math
import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any

from ugf.algebra.numbers import as_fraction
from ugf.errors import suggestion
from ugf.parsing.arithmetic import value_of
from ugf.parsing.expression import Expression, ExpressionError, Operation, names_in, parse, split_at_names
from ugf.spec.tables.cells import number_columns
from ugf.spec.tables.dimensions import warn_of_unconverted_cells, warn_of_unlike_terms
from ugf.spec.tables.grid import Grid

_Row = Mapping[str, Any]
"""A row's cells by their headers."""

_DIGITS = 60  # far beyond a float's 17, so that in effect only the final result is rounded
_OF_ONE: dict[str, Callable[..., Any]] = {"-": operator.neg, "/": Decimal(1).__truediv__, "abs": abs}
_OF_MANY: dict[str, Callable[..., Any]] = {"+": operator.add, "*": operator.mul, "min": min, "max": max}


def headers_in(*names: str) -> list[str]:
    """The headers that these columns' names may stand for, by which to find the header row.

    >>> headers_in("`Length km` * 0.25")
    ['`Length km` * 0.25', 'Length km']
    """
    expressions = [expression for expression in map(as_expression, names) if expression is not None]
    return list(dict.fromkeys(chain(names, *map(names_in, expressions))))


def column_place(grid: Grid, name: str) -> int:
    """Where the column of this name stands. A header goes before an expression that reads the same.

    An expression's values are added to the grid as a column of plain numbers, with `name` as its header.
    They are empty where all the cells that they come from are. If it uses parameters, each value is the
    expression with the row's numbers put in, which the model works out.
    """
    if grid.places(name) or (expression := as_expression(name)) is None:
        return grid.column(name)
    if isinstance(expression, str):
        return grid.column(expression)
    parameters = parameters_in(grid, name)
    headers = [header for header in dict.fromkeys(names_in(expression)) if header not in parameters]
    if not any(map(grid.places, headers)):
        return grid.column(name)  # more likely a misspelt header, such as `Unit-cost`
    _check_names(grid, name, headers)
    columns = columns_under(grid, headers)
    if parameters:
        values = _by_row(grid, name, columns, partial(_written_out, split_at_names(name, headers)))
        if any(map(grid.parameters.get, parameters)):
            plain = [parameter for parameter in parameters if grid.parameters[parameter] is None]
            warn_of_unconverted_cells(grid, name, _without(expression, plain))
        expression = _without(expression, parameters)
    else:
        values = _computed(grid, name, expression, columns)
    warn_of_unlike_terms(grid, name, expression)
    grid.header = [*grid.header, name]
    grid.rows = [(row, [*cells, value]) for (row, cells), value in zip(grid.rows, values, strict=True)]
    grid.computed[len(grid.header) - 1] = expression
    return len(grid.header) - 1


def parameters_in(grid: Grid, name: str) -> list[str]:
    """The spec's parameters in a column's name. A header goes before a parameter that is spelt alike."""
    if grid.places(name) or (expression := as_expression(name)) is None:
        return []
    return [word for word in names_in(expression) if word in grid.parameters and not grid.places(word)]


def _check_names(grid: Grid, name: str, headers: Iterable[str]) -> None:
    """Speak up where a name that is taken for a header may be meant as a parameter."""
    for header in headers:
        if not grid.places(header):
            advice = suggestion(header, filter(None, [*grid.header, *grid.parameters]))
            grid.fail(
                grid.header_row, f"there is no column {header!r}, and no parameter of that name; {advice}"
            )
        if header in grid.parameters:
            doubt = f"in {name!r}, {header!r} is the column, and not the parameter; rename the parameter"
            grid.warn([(grid.header_row, doubt)])


def columns_under(grid: Grid, headers: Iterable[str]) -> dict[str, list[Any]]:
    """The numbers under each of these headers."""
    places = {header: grid.column(header) for header in headers}
    numbers = number_columns(grid, places.values())
    return {header: numbers[place] for header, place in places.items()}


def _without(expression: Expression, parameters: Collection[str]) -> Expression:
    """The expression with 1 for each parameter, so that the columns' units are judged alike at any value."""
    if isinstance(expression, Operation):
        return Operation(expression.name, tuple(_without(part, parameters) for part in expression.operands))
    return Fraction(1) if expression in parameters else expression


def as_expression(name: str) -> Expression | None:
    """The name as an expression, if it is one."""
    try:
        return parse(name)
    except ExpressionError:
        return None


def _computed(grid: Grid, name: str, expression: Expression, columns: Mapping[str, list[Any]]) -> list[Any]:
    """The expression's value in each row."""
    if all(type(cell) in (int, float) for column in columns.values() for cell in column):
        # Decimals keep 0.1 + 0.2 at 0.3, as fractions do, in a small part of the time.
        with suppress(ArithmeticError, NotImplementedError), decimal.localcontext(prec=_DIGITS):
            exact = {header: list(map(Decimal, map(repr, column))) for header, column in columns.items()}
            return list(map(_plain, _in_decimals(expression, exact, len(grid.rows))))
    return _by_row(grid, name, columns, partial(_worked_out, expression))


def _by_row(
    grid: Grid, name: str, columns: Mapping[str, list[Any]], of_row: Callable[[_Row], Any]
) -> list[Any]:
    """What a function makes of each row that is not empty. A faulty row gets a stand-in."""
    values = []
    for (row, _), cells in zip(grid.rows, zip(*columns.values(), strict=True), strict=True):
        try:
            is_empty = all(cell is None for cell in cells)
            values.append(None if is_empty else of_row(dict(zip(columns, cells, strict=True))))
        except ExpressionError as error:
            grid.note(row, f"cannot calculate {name!r}: {error}")
            values.append(1)
    return values


def _in_decimals(expression: Expression, columns: Mapping[str, list[Decimal]], length: int) -> list[Decimal]:
    """Plain arithmetic on whole columns. Any other operation raises `NotImplementedError`."""
    if isinstance(expression, str):
        return columns[expression]
    if not isinstance(expression, Operation):
        return [Decimal(expression.numerator) / expression.denominator] * length
    values, *others = (_in_decimals(operand, columns, length) for operand in expression.operands)
    if expression.name in _OF_ONE:
        return list(map(_OF_ONE[expression.name], values))
    if expression.name not in _OF_MANY:
        raise NotImplementedError
    for other in others:
        values = list(map(_OF_MANY[expression.name], values, other))
    return values


def _number_under(header: str, cells: _Row) -> float:
    """A cell that an expression needs."""
    if (cell := cells[header]) is None:
        raise ExpressionError(f"{header!r} is empty; fill it in, with 0 if that is meant")
    if not isinstance(cell, int | float) or not math.isfinite(cell):
        raise ExpressionError(
            f"{header!r} contains {cell!r}; write a plain number, and any unit in the header"
        )
    return cell


def _written_out(pieces: list[str], cells: _Row) -> str:
    """An expression's text with one row's numbers. Every second piece is a header."""
    numbers = (_number_under(header, cells) for header in pieces[1::2])
    texts = [f"({number})" if number < 0 else str(number) for number in numbers]
    return "".join(chain.from_iterable(zip(pieces[::2], [*texts, ""], strict=True)))


def _worked_out(expression: Expression, cells: _Row) -> int | float:
    """The expression's value for one row's cells."""
    try:
        return _plain(value_of(expression, lambda header: as_fraction(_number_under(header, cells))))
    except OverflowError:
        raise ExpressionError("the value is too large") from None


def _plain(number: Decimal | Fraction | float) -> int | float:
    """A result as a cell would hold it."""
    if not math.isfinite(value := float(number)):
        raise OverflowError
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
