"""A column that is named by its header, or by an expression over headers such as `North + South - Wind`."""

import decimal
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ugf.algebra.numbers import as_fraction
from ugf.parsing.arithmetic import value_of
from ugf.parsing.dimensions import kind_of
from ugf.parsing.expression import Expression, ExpressionError, Operation, names_in, parse
from ugf.parsing.time_units import FIT, HOURS, RATE, Unit, bare_unit, unit_named
from ugf.spec.tables.cells import number_columns
from ugf.spec.tables.column_units import (
    TIME,
    ColumnUnit,
    column_unit,
    how_to_convert,
    uncancelled,
    unit_of,
    unlike,
)
from ugf.spec.tables.grid import Grid

UnitsMet = dict[str, ColumnUnit]
"""For each level or resource, the unit of the first column that a spec has read it from."""

_DIGITS = 60
_OF_ONE: dict[str, Callable[..., Any]] = {"-": operator.neg, "/": Decimal(1).__truediv__, "abs": abs}
_OF_MANY: dict[str, Callable[..., Any]] = {"+": operator.add, "*": operator.mul, "min": min, "max": max}


def headers_in(name: str) -> list[str]:
    """The headers that a column's name may stand for, by which to find the header row.

    >>> headers_in("`Length km` * 0.25")
    ['`Length km` * 0.25', 'Length km']
    """
    expression = _expression(name)
    return list(dict.fromkeys([name, *(() if expression is None else names_in(expression))]))


def column_place(grid: Grid, name: str, mark: str | None = None) -> int:
    """Where the column of this name stands. A header goes before an expression that reads the same.

    An expression's values are added to the grid as a column of plain numbers, with `name` as its header.
    They are empty where all the cells that they come from are. `mark` is the table's stated decimal mark.
    """
    if grid.places(name) or (expression := _expression(name)) is None:
        return grid.column(name)
    if isinstance(expression, str):
        return grid.column(expression)
    headers = list(dict.fromkeys(names_in(expression)))
    if not any(map(grid.places, headers)):
        return grid.column(name)  # more likely a misspelt header, such as `Unit-cost`
    places = {header: grid.column(header) for header in headers}
    numbers = number_columns(grid, places.values(), mark)
    values = _computed(grid, name, expression, {header: numbers[place] for header, place in places.items()})
    doubts: list[str] = []  # nothing converts the cells, so MW less kW is 1,000 times off
    unit_of(grid, expression, doubts)
    grid.warn((grid.header_row, f"in {name!r}, {doubt}") for doubt in dict.fromkeys(doubts))
    grid.header = [*grid.header, name]
    grid.rows = [(row, [*cells, value]) for (row, cells), value in zip(grid.rows, values, strict=True)]
    grid.computed.add(len(grid.header) - 1)
    return len(grid.header) - 1


def kept_unit(grid: Grid, place: int, bare: Unit, is_stated: bool) -> Unit | None:
    """The unit of time or rate that a computed column takes from its headers, if it is not the `bare` one.

    It takes one only if the user has said what `bare` is, and no number or column in it could be a
    conversion. Otherwise it is in the `bare` unit, with a warning unless its numbers do convert to that.
    """
    name = grid.header[place]
    found = unit_of(grid, parse(name), [])
    if (power := found.powers.get(TIME)) not in (bare.power, -bare.power):
        return None
    if power != bare.power:
        doubt = (
            f"{name!r} is {kind_of(power)} by its headers, but is taken as {kind_of(bare.power)}; invert it"
        )
        grid.warn([(grid.header_row, doubt)])
        return None
    conversion = found.hours / float(bare.size)
    if not found.lacks(conversion):
        return None
    units = [FIT, *(bare_unit(bare.power, unit) for unit in HOURS), unit_named("FPMH")]
    # A year may be typed as 8,766 hours, or a month as 30 days.
    result = [
        unit
        for unit in units
        if unit.power == power and math.isclose(unit.size, found.hours / found.factor, rel_tol=0.02)
    ]
    if result and is_stated and found.factor == 1 and math.isclose(result[0].size, found.hours):
        # A column with no unit may hold the hours of a year, but hardly a power of ten.
        is_decimal = result[0].name in ("FIT", "FPMH")
        if is_decimal or (conversion > 1) not in _bare_columns_multiply(grid, parse(name)):
            return result[0]
    if result and not is_stated and found.factor != 1:
        return None  # the spec's bare times may all be in that unit
    remedy = how_to_convert(conversion, "it") + ("" if is_stated else ", or state the spec's `time_unit`")
    doubt = (
        f"{name!r} comes from numbers in {found.name}, but is taken as it stands, as {bare.name}; {remedy}"
    )
    grid.warn([(grid.header_row, doubt)])
    return None


def warn_of_unlike_columns(grid: Grid, key: str, places: Iterable[int], met: UnitsMet) -> None:
    """All columns that hold one `key` should be in one unit, whichever table they are in."""
    units = [
        unit_of(grid, parse(grid.header[place]), []) if place in grid.computed else column_unit(grid, place)
        for place in places
    ]
    if stated := [unit for unit in units if unit.name]:
        doubts = unlike(met.setdefault(key, stated[0]), stated, f"mixed as the {key},")
        grid.warn((grid.header_row, doubt) for doubt in dict.fromkeys(doubts))


def warn_of_uncancelled_units(grid: Grid, place: int, bare: Unit | None = None) -> None:
    """A computed column such as a rate per year times hours is no plain number until it is converted.

    Under the key of a rate, whose `bare` unit is given, `rate * hours / 24` is in the unit of that rate.
    """
    if place not in grid.computed:
        return
    name = grid.header[place]
    found = unit_of(grid, parse(name), [])
    if found.powers:
        return
    units = [column_unit(grid, grid.column(header)) for header in names_in(parse(name))]
    rates = [unit for unit in units if unit.powers == {TIME: RATE}]
    if bare and bare.power == RATE and len(rates) == 1:
        found = found._replace(size=rates[0].size / float(bare.size))
    grid.warn((grid.header_row, f"in {name!r}, {doubt}") for doubt in uncancelled(found))


def _bare_columns_multiply(grid: Grid, expression: Expression) -> Iterator[bool]:
    """For each column with no unit in an expression, True if it multiplies and False if it divides."""
    if isinstance(expression, str) and not column_unit(grid, grid.column(expression)).name:
        yield True
    elif isinstance(expression, Operation):
        for operand in expression.operands:
            yield from (
                multiplies != (expression.name == "/") for multiplies in _bare_columns_multiply(grid, operand)
            )


def _expression(name: str) -> Expression | None:
    """The name as an expression, if it is one."""
    try:
        return parse(name)
    except ExpressionError:
        return None


def _computed(grid: Grid, name: str, expression: Expression, columns: Mapping[str, list[Any]]) -> list[Any]:
    """The expression's value in each row. A faulty row gets a stand-in."""
    if all(type(cell) in (int, float) for column in columns.values() for cell in column):
        # Decimals keep 0.1 + 0.2 at 0.3, as fractions do, in a small part of the time.
        with suppress(ArithmeticError, NotImplementedError), decimal.localcontext(prec=_DIGITS):
            exact = {header: list(map(Decimal, map(repr, column))) for header, column in columns.items()}
            return list(map(_plain, _in_decimals(expression, exact, len(grid.rows))))
    values = []
    for (row, _), cells in zip(grid.rows, zip(*columns.values(), strict=True), strict=True):
        try:
            values.append(_in_row(expression, dict(zip(columns, cells, strict=True))))
        except ExpressionError as error:
            grid.note(row, f"cannot work out {name!r}: {error}")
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


def _in_row(expression: Expression, cells: Mapping[str, Any]) -> int | float | None:
    """The expression's value for one row's cells."""

    def look_up(header: str) -> Any:
        if (cell := cells[header]) is None:
            raise ExpressionError(f"{header!r} is empty; fill it in, with 0 if that is meant")
        if not isinstance(cell, int | float) or not math.isfinite(cell):
            raise ExpressionError(
                f"{header!r} holds {cell!r}; write a plain number, and any unit in the header"
            )
        return as_fraction(cell)

    if all(cell is None for cell in cells.values()):
        return None
    try:
        return _plain(value_of(expression, look_up))
    except OverflowError:
        raise ExpressionError("the value is too large") from None


def _plain(number: Decimal | Fraction | float) -> int | float:
    """A result as a cell would hold it."""
    if not math.isfinite(value := float(number)):
        raise OverflowError
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
