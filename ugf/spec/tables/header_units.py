"""Giving the numbers of a column the unit that its header states."""

import math
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from ugf.parsing.entry import INFINITE, Reading
from ugf.parsing.expression import ExpressionError
from ugf.parsing.time_units import DURATION, FIT, RATE, bare_unit, parse_measure, unit_named
from ugf.spec.tables.columns import kept_unit, warn_of_uncancelled_units
from ugf.spec.tables.grid import Grid, folded
from ugf.spec.tables.units import name_and_unit, time_unit

DIMENSIONS = dict.fromkeys(("mttf", "mtbf", "mttr", "test_interval", "first_test"), DURATION)
DIMENSIONS |= dict.fromkeys(("failure_rate", "repair_rate", "standby_rate", "fit"), RATE)
_IN_ANY_ONE_UNIT = {"mttf", "mttr", "failure_rate", "repair_rate", "standby_rate"}
"""The keys that a spec with no `time_unit` may give in a unit of its own choice, the same for all."""
_NEAR_ONE = ("reliability", "availability", "switch", "start")
_PROBABILITIES = (*_NEAR_ONE, "unreliability", "unavailability", "beta")
_PERCENT = ("%", "percent", "pct")
_FRACTION = ("-", "–", "1", "0-1", "pu", "p.u.", "fraction", "probability")


def apply_header_units(
    grid: Grid,
    columns: Mapping[str, int],
    numbers: dict[int, list[Any]],
    reading: Reading,
    *,
    is_mapped: bool,
    always_converts: bool = False,
    resources: Collection[str] = (),
) -> None:
    """Change `numbers`, which go by place, to what the headers of the keys' `columns` say that they are.

    `is_mapped` says that the user named the headers. Brackets may then hold anything, and numbers that make
    sense as they stand are left so, with a warning. Times and rates are not, if the spec of the `reading`
    states a `time_unit` or the table `always_converts`.
    One of the user's `resources` that is named like a time or a probability is neither.
    """
    units = {
        key: name_and_unit(grid.header[place])[1] if place not in grid.computed else ""
        for key, place in columns.items()
        if place in numbers and not (key in resources and key in (*DIMENSIONS, *_PROBABILITIES))
    }
    timed = {key: time_unit(unit) for key, unit in units.items() if key in DIMENSIONS}
    may_stay_bare = is_mapped and not (always_converts or reading.states_time_unit)
    if may_stay_bare and _are_in_one_unit(timed, columns, numbers):
        _warn_of_bare_times(grid, timed, columns)
        units = {key: unit for key, unit in units.items() if key not in timed}
    for key, place in columns.items():
        bare = None
        if key in timed and place in grid.computed:
            bare = FIT if key == "fit" else bare_unit(DIMENSIONS[key], reading.time_unit)
            if kept := kept_unit(grid, place, bare, is_stated=key == "fit" or reading.states_time_unit):
                numbers[place] = [_with_unit(value, kept.name) for value in numbers[place]]
        warn_of_uncancelled_units(grid, place, bare)
    for key, unit in units.items():
        if not unit:
            continue
        place, spelt = columns[key], timed.get(key)
        if spelt and unit_named(spelt).power == DIMENSIONS[key]:
            _refuse_clock_times(grid, place, spelt)
            numbers[place] = [_with_unit(value, spelt) for value in numbers[place]]
        elif key in _PROBABILITIES and is_percent(unit):
            numbers[place] = _from_percent(grid, key, place, numbers[place], is_mapped)
        elif not is_mapped and (advice := _advice(key, unit)):
            grid.note(grid.header_row, f"cannot read the unit of {grid.header[place]!r}; {advice}")


def is_percent(unit: str) -> bool:
    """Whether a header's unit says that its numbers are percentages."""
    return folded(unit) in _PERCENT


def _has_unit(value: Any) -> bool:
    """Whether a cell states its own unit of time or rate."""
    try:
        return isinstance(value, str) and bool(parse_measure(value).dimension)
    except ExpressionError:
        return False


def _are_in_one_unit(
    timed: Mapping[str, str | None], columns: Mapping[str, int], numbers: Mapping[int, list[Any]]
) -> bool:
    """Whether the times and rates agree with each other as bare numbers."""
    if not timed.keys() <= _IN_ANY_ONE_UNIT:
        return False
    if any(_has_unit(value) for key in timed for value in numbers[columns[key]]):
        return False
    units = map(unit_named, filter(None, timed.values()))
    return len({unit.size**unit.power for unit in units}) <= 1


def _warn_of_bare_times(grid: Grid, timed: Mapping[str, str | None], columns: Mapping[str, int]) -> None:
    """Say that a header's unit is not applied, unless it is the hour, which bare numbers are in."""
    for key, unit in timed.items():
        if unit and unit_named(unit).size != 1:
            message = (
                f"the numbers under {grid.header[columns[key]]!r} are taken as they stand, so the spec's "
                "times must be in the same unit; state `time_unit` in the spec to have them converted"
            )
            grid.warn([(grid.header_row, message)])
            return


def _refuse_clock_times(grid: Grid, place: int, unit: str) -> None:
    """Under `MTTR (min)`, 1:30 may be minutes and seconds."""
    if unit_named(unit).size != 1:
        for row, cells in grid.rows:
            if isinstance(cell := cells[place], str) and cell.count(":") == 1:
                grid.note(row, f"{cell!r} under {grid.header[place]!r} may not be hours; write a number")


def _with_unit(value: Any, unit: str) -> Any:
    """A number or an expression with this unit, unless it has its own."""
    if isinstance(value, str):
        return value if _has_unit(value) or value.lower() in INFINITE else f"({value}) {unit}"
    return f"{value} {unit}" if _is_number(value) else value


def _is_number(value: Any) -> bool:
    """Whether a cell is a finite number."""
    return (
        isinstance(value, int | float | Decimal)
        and not isinstance(value, bool)
        and -math.inf < value < math.inf
    )


def _from_percent(grid: Grid, key: str, place: int, values: list[Any], is_mapped: bool) -> list[Any]:
    """A column of percentages as probabilities. A cell that shows its own percent sign is one already."""
    bare = {
        index: value
        for index, ((row, cells), value) in enumerate(zip(grid.rows, values, strict=True))
        if _is_number(value) and not str(cells[place]).endswith("%") and grid.shown.get((row, place)) != "%"
    }
    if 0 < max(bare.values(), default=0) <= 1 and (is_mapped or key in _NEAR_ONE):
        doubt = f"no number under {grid.header[place]!r} is above 1"
        remedy = "write % in each cell if they are percentages, or take it out of the header"
        if is_mapped:
            grid.warn([(grid.header_row, f"{doubt}, so they are taken as fractions; {remedy}")])
        else:
            grid.note(grid.header_row, f"{doubt}, so they may be fractions; {remedy}")
        return values
    scaled = {index: float(Decimal(str(value)).scaleb(-2)) for index, value in bare.items()}
    return [scaled.get(index, value) for index, value in enumerate(values)]


def _advice(key: str, unit: str) -> str | None:
    """What to write in place of a unit that this key cannot have. None if the unit is a mere label."""
    if key in DIMENSIONS:
        return "write one such as " + (
            "(h) or (days)" if DIMENSIONS[key] == DURATION else "(1/year) or (FIT)"
        )
    if key in _PROBABILITIES and folded(unit) not in _FRACTION:
        return "a probability has (%) or none"
    if "total" in folded(unit):
        return "a row's figures are those of one unit"
    return None
