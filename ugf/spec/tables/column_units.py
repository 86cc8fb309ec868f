"""The unit of a computed column, as far as those of the columns that it comes from tell.

The numbers in its expression may convert, as in `Load - Wind / 1000`, or only scale, as in `0.9 * Wind`.
They are taken to convert if their product is nearer to the factor between the units than to 1.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ugf.parsing.arithmetic import value_of
from ugf.parsing.expression import COMPARISONS, Expression, ExpressionError, Operation, names_in
from ugf.parsing.time_units import unit_named
from ugf.spec.tables.grid import Grid
from ugf.spec.tables.units import amount_and_label, is_label, meanings, name_and_unit, time_unit

TIME = "time"

_PREFIXES = {"c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9}
_PREFIXED = re.compile(r"([ckMG])(W|Wh|VA|bit/s|bps|g|m|[A-Z]{3})")
_POWER_IN_ANY_CASE = re.compile(r"[\s_(\[]([kmg])(wh?)[)\]]?$", re.IGNORECASE)  # as in `wind_kw`
_PREFIX_OF_POWER = {"k": "k", "m": "M", "g": "G"}
_IN_OTHER_UNITS = {"t": ("g", 1e6), "lb": ("g", 453.59237), "l": ("m3", 1e-3), "bps": ("bit/s", 1.0)}
# Over an hour, or at a power factor near 1, these are one number: only their prefixes are compared.
_IN_OTHER_UNITS |= {"Wh": ("W", 1.0), "VA": ("W", 1.0)}
_ALIKE = ("+", "-", "min", "max", "abs", "if", *COMPARISONS)


class ColumnUnit(NamedTuple):
    """The unit of a part of an expression."""

    powers: dict[str, int]
    """Those of the base units, such as "W" and `TIME`. None is 0."""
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
        """Whether the numbers fail to stand for this factor."""
        if math.isclose(conversion, 1):
            return False
        return abs(math.log(self.factor / conversion)) >= abs(math.log(self.factor))


def unit_of(grid: Grid, expression: Expression, doubts: list[str]) -> ColumnUnit:
    """The unit of an expression over headers. `doubts` gains what is added across unlike units."""
    if isinstance(expression, str):
        return column_unit(grid, grid.column(expression))
    if not any(names_in(expression)):
        return ColumnUnit({}, factor=_size_of(expression))
    assert isinstance(expression, Operation)
    units = [unit_of(grid, operand, doubts) for operand in expression.operands]
    if expression.name == "/":
        [unit] = units
        powers = {base: -power for base, power in unit.powers.items()}
        return ColumnUnit(powers, 1 / unit.size, 1 / unit.hours, 1 / unit.factor, unit.name)
    if expression.name == "*":
        total: Counter[str] = Counter()
        for unit in units:
            total.update(unit.powers)
        return ColumnUnit(
            {base: power for base, power in total.items() if power},
            math.prod(unit.size for unit in units),
            math.prod(unit.hours for unit in units),
            min(max(math.prod(unit.factor for unit in units), 1e-100), 1e100),
            " and ".join(dict.fromkeys(unit.name for unit in units if unit.name)),
        )
    if expression.name == "exp" and not units[0].powers:
        doubts += uncancelled(units[0])
    terms = [unit for unit in (units[1:] if expression.name == "if" else units) if unit.name]
    if expression.name not in _ALIKE or not terms:
        return ColumnUnit({})
    first = next((term for term in terms if term.factor == 1), terms[0])
    doubts += unlike(first, terms, "added or compared")
    return ColumnUnit({}) if expression.name in COMPARISONS else first


def unlike(first: ColumnUnit, terms: list[ColumnUnit], verb: str) -> Iterator[str]:
    """What to say of each of the `terms` that is not in the unit of the `first`, nor converted to it."""
    for term in terms:
        clash = f"numbers in {first.name} and in {term.name} are {verb} as they stand"
        if term.powers == first.powers:
            conversion = term.size / first.size
            if term._replace(factor=term.factor / first.factor).lacks(conversion):
                yield f"{clash}; {how_to_convert(conversion, f'those in {term.name}')} to have {first.name}"
        elif term.is_lone and first.is_lone:
            yield f"{clash}; multiply one of them by what converts it"


def uncancelled(unit: ColumnUnit) -> Iterator[str]:
    """What to say of a product whose units would cancel, if they were alike or converted."""
    if unit.lacks(unit.size):
        remedy = how_to_convert(unit.size, "the whole")
        yield f"numbers in {unit.name} are combined as they stand, so the units do not cancel; {remedy}"


def how_to_convert(conversion: float, what: str) -> str:
    """The step that applies a factor, with a number above 1."""
    if conversion > 1:
        return f"multiply {what} by {conversion:.6g}"
    return f"divide {what} by {1 / conversion:.6g}"


def column_unit(grid: Grid, place: int) -> ColumnUnit:
    """The unit that a column states: in its header, or else in its first cell."""
    header, (row, cells) = grid.header[place], grid.rows[0]
    name = name_and_unit(header)[1]
    if name.lower() == "min" and str(header)[-1].isalpha():  # `Repair min` may stand beside `Repair max`
        name = ""
    if power := _POWER_IN_ANY_CASE.search(str(header)):
        name = _PREFIX_OF_POWER[power[1].lower()] + power[2].capitalize()
    if not name and isinstance(cells[place], str) and len(cells[place]) < 100:
        name = amount_and_label(cells[place])[1]
    name = name or grid.shown.get((row, place), "")
    if name and (spelt := time_unit(name)):
        unit = unit_named(spelt)
        return ColumnUnit({TIME: unit.power}, float(unit.size), float(unit.size), name=name, is_lone=True)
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
    return float(size) if 1e-100 < size < 1e100 else 1.0
