"""Dimensional analysis of columns: warnings where MW meets kW, or a rate per year meets hours.

Nothing converts the cells of a computed column, so its unit follows from those of its headers. The numbers in
its expression may convert, as in `Load - Wind / 1000`, or only scale, as in `0.9 * Wind`. They are taken to
convert if their product is nearer to the factor between the units than to 1.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ugf.parsing.arithmetic import value_of
from ugf.parsing.dimensions import kind_of
from ugf.parsing.expression import COMPARISONS, Expression, ExpressionError, Operation, names_in
from ugf.parsing.time_units import FIT, HOURS, RATE, Unit, bare_unit, unit_named
from ugf.spec.tables.cells import LONGEST_NUMBER
from ugf.spec.tables.grid import Grid
from ugf.spec.tables.units import amount_and_label, is_label, meanings, time_unit

_TIME = "time"
_PREFIXES = {"c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9}  # those that tables of plant use
_PREFIXED = re.compile(r"([ckMG])(W|Wh|VA|bit/s|bps|g|m|[A-Z]{3})")
_POWER_IN_ANY_CASE = re.compile(r"[\s_(\[]([kmg])(wh?)[)\]]?$", re.IGNORECASE)  # as in `wind_kw`
_PREFIX_OF_POWER = {"k": "k", "m": "M", "g": "G"}
# Each unit as so many of a base unit.
_IN_OTHER_UNITS = {"t": ("g", 1e6), "lb": ("g", 453.59237), "l": ("m3", 1e-3), "bps": ("bit/s", 1.0)}
# Over an hour, or at a power factor near 1, these are one number: only their prefixes are compared.
_IN_OTHER_UNITS |= {"Wh": ("W", 1.0), "VA": ("W", 1.0)}
_NEEDING_ONE_UNIT = ("+", "-", "min", "max", "abs", "if", *COMPARISONS)
_LARGEST_FACTOR = 1e100  # no conversion comes near this, and within it logarithms and quotients stay finite
_CALENDAR_SLACK = 0.02  # a year may be typed as 8,766 hours, or a month as 30 days


class ColumnUnit(NamedTuple):
    """The unit of a column, or of a part of an expression over columns."""

    powers: dict[str, int]
    """Those of the base units, such as "W" and "time". One that is left out is 0."""
    size: float = 1.0
    """In base units, leaving the numbers of the expression aside. That of time is the hour."""
    hours: float = 1.0
    """The share of `size` that comes from times and rates."""
    factor: float = 1.0
    """The product of those numbers."""
    name: str = ""
    """As the table writes it. Empty if no column has a unit."""
    is_lone: bool = False
    """Whether this is one column, and nothing else."""

    def lacks(self, conversion: float) -> bool:
        """Whether this conversion is needed, and the numbers of the expression do not seem to make it."""
        if math.isclose(conversion, 1):
            return False
        return abs(math.log(self.factor / conversion)) >= abs(math.log(self.factor))


UnitsMet = dict[str, ColumnUnit]
"""For each level or resource, the unit of the first column that a spec has read it from."""


def warn_of_unlike_terms(grid: Grid, name: str, expression: Expression) -> None:
    """What is added or compared in a computed column should be in one unit: MW less kW is 1,000 times off."""
    doubts: list[str] = []
    _unit_of(grid, expression, doubts)
    grid.warn((grid.header_row, f"in {name!r}, {doubt}") for doubt in dict.fromkeys(doubts))


def warn_of_unconverted_cells(grid: Grid, name: str, expression: Expression) -> None:
    """A parameter is counted in the `time_unit`, so a column that cancels its unit must be in that too."""
    doubts: list[str] = []
    if not (found := _unit_of(grid, expression, doubts)).powers:
        doubts += _uncancelled(found)
    grid.warn((grid.header_row, f"in {name!r}, {doubt}") for doubt in dict.fromkeys(doubts))


def warn_of_unlike_columns(grid: Grid, key: str, places: Iterable[int], met: UnitsMet) -> None:
    """All columns that hold one `key` should be in one unit, whichever table they are in."""
    if stated := [unit for place in places if (unit := _column_unit(grid, place)).name]:
        doubts = _unlike(met.setdefault(key, stated[0]), stated, f"mixed as the {key},")
        grid.warn((grid.header_row, doubt) for doubt in dict.fromkeys(doubts))


def warn_of_uncancelled_units(grid: Grid, place: int, bare: Unit | None) -> None:
    """A computed column such as a rate per year times hours is no plain number until it is converted.

    Under the key of a rate, whose `bare` unit is given, `rate * hours / 24` is in the unit of that rate.
    """
    found = _column_unit(grid, place)
    if found.powers:
        return
    units = [_stated_unit(grid, grid.column(header)) for header in names_in(grid.computed[place])]
    rates = [unit for unit in units if unit.powers == {_TIME: RATE}]
    if bare and bare.power == RATE and len(rates) == 1:
        found = found._replace(size=rates[0].size / float(bare.size))
    grid.warn((grid.header_row, f"in {grid.header[place]!r}, {doubt}") for doubt in _uncancelled(found))


def kept_unit(grid: Grid, place: int, bare: Unit, is_stated: bool) -> Unit | None:
    """The unit of time or rate that a computed column takes from its headers, if it is not the `bare` one.

    It takes one only if that is FIT or the user has said what `bare` is, and no number or column in it could
    be a conversion. Otherwise it is in the `bare` unit, with a warning unless its numbers do convert to that.
    """
    name, found = grid.header[place], _column_unit(grid, place)
    if (power := found.powers.get(_TIME)) not in (bare.power, -bare.power):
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
    result = _named_unit(bare.power, found.hours / found.factor)
    is_exact = result is not None and found.factor == 1 and math.isclose(result.size, found.hours)
    if result and is_exact and (is_stated or result.is_fit):
        # A column with no unit may hold the hours of a year, but hardly a power of ten.
        is_decimal = result.name in ("FIT", "FPMH")
        if is_decimal or (conversion > 1) not in _bare_columns_multiply(grid, grid.computed[place]):
            return result
    if result and not is_stated and found.factor != 1:
        return None  # the spec's bare times may all be in that unit
    remedy = _how_to_convert(conversion, "it") + ("" if is_stated else ", or set the spec's `time_unit`")
    doubt = f"{name!r} comes from numbers in {found.name}, but is taken without conversion as {bare.name}"
    grid.warn([(grid.header_row, f"{doubt}; {remedy}")])
    return None


def _named_unit(power: int, size: float) -> Unit | None:
    """The unit of time or rate that is of about this size, in hours or per hour."""
    for unit in (FIT, *(bare_unit(power, name) for name in HOURS), unit_named("FPMH")):
        if unit.power == power and math.isclose(unit.size, size, rel_tol=_CALENDAR_SLACK):
            return unit
    return None


def _bare_columns_multiply(grid: Grid, expression: Expression) -> Iterator[bool]:
    """For each column with no unit in an expression, True if it multiplies and False if it divides."""
    if isinstance(expression, str) and not _stated_unit(grid, grid.column(expression)).name:
        yield True
    elif isinstance(expression, Operation):
        for operand in expression.operands:
            yield from (
                multiplies != (expression.name == "/") for multiplies in _bare_columns_multiply(grid, operand)
            )


def label_of(grid: Grid, place: int) -> str:
    """The unit that labels a column's numbers, such as "MW". It is "" where an expression may convert it."""
    unit = _column_unit(grid, place)
    is_kept = list(unit.powers.values()) == [1] and unit.factor == 1
    return unit.name if is_kept and is_label(unit.name) else ""


def _column_unit(grid: Grid, place: int) -> ColumnUnit:
    """The unit of a column, computed or not."""
    return _unit_of(grid, grid.computed[place], []) if place in grid.computed else _stated_unit(grid, place)


def _unit_of(grid: Grid, expression: Expression, doubts: list[str]) -> ColumnUnit:
    """The unit of an expression over headers. `doubts` gains what is added across unlike units."""
    if isinstance(expression, str):
        if (unit := grid.parameters.get(expression)) and not grid.places(expression):
            return ColumnUnit({_TIME: unit.power}, float(unit.size), float(unit.size))
        return _stated_unit(grid, grid.column(expression))
    if not any(names_in(expression)):
        return ColumnUnit({}, factor=_size_of(expression))
    assert isinstance(expression, Operation)
    units = [_unit_of(grid, operand, doubts) for operand in expression.operands]
    if expression.name == "/":
        return _reciprocal(*units)
    if expression.name == "*":
        return _product(units)
    if expression.name == "exp" and not units[0].powers:
        doubts += _uncancelled(units[0])
    if expression.name not in _NEEDING_ONE_UNIT:
        return ColumnUnit({})
    shared = _shared_unit(units[1:] if expression.name == "if" else units, doubts)
    return ColumnUnit({}) if expression.name in COMPARISONS else shared


def _reciprocal(unit: ColumnUnit) -> ColumnUnit:
    """The unit of 1 over a number in this one."""
    powers = {base: -power for base, power in unit.powers.items()}
    return ColumnUnit(powers, 1 / unit.size, 1 / unit.hours, 1 / unit.factor, unit.name)


def _product(units: list[ColumnUnit]) -> ColumnUnit:
    """The unit of a product of numbers in these."""
    powers: Counter[str] = Counter()
    for unit in units:
        powers.update(unit.powers)
    return ColumnUnit(
        {base: power for base, power in powers.items() if power},
        math.prod(unit.size for unit in units),
        math.prod(unit.hours for unit in units),
        min(max(math.prod(unit.factor for unit in units), 1 / _LARGEST_FACTOR), _LARGEST_FACTOR),
        " and ".join(dict.fromkeys(unit.name for unit in units if unit.name)),
    )


def _shared_unit(units: list[ColumnUnit], doubts: list[str]) -> ColumnUnit:
    """The unit of a sum: that of the first term which no number converts. `doubts` gains the unlike ones."""
    if not (terms := [unit for unit in units if unit.name]):
        return ColumnUnit({})
    first = next((term for term in terms if term.factor == 1), terms[0])
    doubts += _unlike(first, terms, "added or compared")
    return first


def _unlike(first: ColumnUnit, terms: list[ColumnUnit], verb: str) -> Iterator[str]:
    """What to say of each of the `terms` that is not in the unit of the `first`, nor converted to it."""
    for term in terms:
        clash = f"numbers in {first.name} and in {term.name} are {verb} without conversion"
        if term.powers == first.powers:
            conversion = term.size / first.size
            if term._replace(factor=term.factor / first.factor).lacks(conversion):
                yield f"{clash}; {_how_to_convert(conversion, f'those in {term.name}')} to have {first.name}"
        elif term.is_lone and first.is_lone:
            yield f"{clash}; multiply one of them by the conversion factor"


def _uncancelled(unit: ColumnUnit) -> Iterator[str]:
    """What to say of a product whose units would cancel, if they were alike or converted."""
    if unit.lacks(unit.size):
        remedy = _how_to_convert(unit.size, "the result")
        yield f"numbers in {unit.name} are combined without conversion, so the units do not cancel; {remedy}"


def _how_to_convert(conversion: float, what: str) -> str:
    """The step that applies a factor, with a number above 1."""
    if conversion > 1:
        return f"multiply {what} by {conversion:.6g}"
    return f"divide {what} by {1 / conversion:.6g}"


def _unit_text(grid: Grid, place: int) -> str:
    """What is written as a column's unit: in its header, or else in its first cell. It may be empty."""
    header, (row, cells) = grid.header[place], grid.rows[0]
    name = grid.unit(place)
    if name.lower() == "min" and str(header)[-1].isalpha():  # `Repair min` may stand beside `Repair max`
        name = ""
    if power := _POWER_IN_ANY_CASE.search(str(header)):
        name = _PREFIX_OF_POWER[power[1].lower()] + power[2].capitalize()
    if not name and isinstance(cells[place], str) and len(cells[place]) < LONGEST_NUMBER:
        name = amount_and_label(cells[place])[1]
    name = name or grid.unit_shown(row, place)
    if not name and len(str(header)) > 1 and is_label(str(header)):  # as `MW` is; one letter may be anything
        name = str(header)
    return name


def _stated_unit(grid: Grid, place: int) -> ColumnUnit:
    """The unit that a column states."""
    name = _unit_text(grid, place)
    if name and (spelt := time_unit(name)):
        unit = unit_named(spelt)
        return ColumnUnit({_TIME: unit.power}, float(unit.size), float(unit.size), name=name, is_lone=True)
    label = next((text for text in (name, name.upper()) if is_label(text)), None)
    if label is None:
        return ColumnUnit({})
    possible = meanings(label)
    base = next((code for code in possible if code.endswith("USD")), min(possible))  # the usual dollar
    size = 1.0
    if match := _PREFIXED.fullmatch(base):
        base, size = match[2], _PREFIXES[match[1]]
    base, other = _IN_OTHER_UNITS.get(base, (base, 1.0))
    return ColumnUnit({base: 1}, size * other, name=name, is_lone=True)


def _size_of(constant: Expression) -> float:
    """The size of a constant, and 1 for any that cannot be a factor between units."""
    try:
        size = abs(value_of(constant, lambda name: None))
    except ExpressionError:
        return 1.0
    return float(size) if 1 / _LARGEST_FACTOR < size < _LARGEST_FACTOR else 1.0
