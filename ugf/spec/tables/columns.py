"""The columns that a reader takes from a table: which key each holds, its numbers, and their unit."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from ugf.errors import SpecError
from ugf.model.components.groups import GroupReader
from ugf.parsing.amounts import INFINITE
from ugf.parsing.entry import Entry
from ugf.parsing.expression import ExpressionError
from ugf.parsing.origins import SourceColumn
from ugf.parsing.reading import Reading
from ugf.parsing.time_units import DURATION, FIT, bare_unit, parse_measure, unit_named
from ugf.spec.tables.appearance import warn_of_appearance
from ugf.spec.tables.cells import number_columns
from ugf.spec.tables.computed import column_place
from ugf.spec.tables.dimensions import kept_unit, label_of, warn_of_uncancelled_units
from ugf.spec.tables.grid import Doubts, Grid, folded
from ugf.spec.tables.units import DIMENSIONS, FRACTION, is_percent, time_unit

UNIT_RANGE = {"min_units": "min", "max_units": "max"}
"""The columns that stand for a spec's `units: {min, max}`."""

_IN_ANY_ONE_UNIT = {"mttf", "mttr", "failure_rate", "repair_rate", "standby_rate"}
"""The keys that a spec with no `time_unit` may give in a unit of its own choice, the same for all."""
_RESTORING = ("mttr", "repair_rate", "test_interval")
_NEAR_ONE = ("reliability", "availability", "switch", "start")
_SHARES = ("beta", "beta_detected", "diagnostic_coverage", "test_coverage")
_PROBABILITIES = (*_NEAR_ONE, "unreliability", "unavailability", *_SHARES)


def column_keys(reader: GroupReader, naming: Collection[str]) -> list[str]:
    """The keys that a column may hold in a table of units, whose rows are told apart by the `naming` keys."""
    return [*naming, *UNIT_RANGE, *(key for key in reader.all_keys if key != "options")]


def stated_columns(settings: Entry, keys: Collection[str]) -> dict[str, str]:
    """The header, or the expression, that a table's `columns` gives for each key."""
    return {key.one_of(keys, "key"): name.text() for key, name in settings.get("columns", {}).items()}


def column_places(grid: Grid, names: Mapping[str, str]) -> dict[str, int]:
    """The place of each key's column, given its header or its expression. All that are missing are told."""
    places = {}
    for key, name in names.items():
        with Reading(problems=grid.problems).noting():
            places[key] = column_place(grid, name)
    if len(places) < len(names):
        raise SpecError(*grid.problems)
    return places


def join_unit_range(values: dict[str, Any], grid: Grid, row: int, owner: str) -> None:
    """Put `min_units` and `max_units` under `units`, as a spec has them. `owner` is for the message."""
    if bounds := {bound: values.pop(key) for key, bound in UNIT_RANGE.items() if key in values}:
        if "units" in values:
            grid.note(row, f"{owner} has both `units` and a range of units; keep one")
        values["units"] = bounds


class Columns:
    """The columns at these `places` of a grid, by key. All but the `words` are read as numbers.

    `is_mapped` says that the user named the headers, which so were not written for ugf: their brackets may
    hold anything, and numbers that make sense as they stand are left so, with a warning.
    """

    def __init__(
        self,
        grid: Grid,
        places: Mapping[str, int],
        reading: Reading,
        *,
        is_mapped: bool,
        words: Collection[str] = (),
    ) -> None:
        self.grid, self.places, self.words = grid, places, words
        self._reading, self._is_mapped = reading, is_mapped
        self.numbers = number_columns(grid, [place for key, place in places.items() if key not in words])
        """By place, a value for each row: a number, None, or text that the model will read."""
        warn_of_appearance(grid, places, reading.time_unit, is_mapped)
        for key, place in places.items():
            unit = label_of(grid, place) if grid.rows and key not in words else ""
            name = "demand" if key.startswith("level ") else key  # a load curve's columns are numbered
            reading.columns.append(SourceColumn(grid.file, name, str(grid.header[place]), unit))

    def rows(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each row's number, and its values by key. An empty cell leaves its key out."""
        grid, numbers, words = self.grid, self.numbers, self.words
        for index, (row, cells) in enumerate(grid.rows):
            values = {
                key: _word(grid.cell(row, cells, place)) if key in words else numbers[place][index]
                for key, place in self.places.items()
                if cells[place] is not None
            }
            yield row, values

    def apply_units(self, resources: Collection[str] = (), *, always_converts: bool = False) -> None:
        """Change the `numbers` to what their headers say that they are: times, rates or percentages.

        Mapped times and rates that agree with each other stay bare, unless the spec states a `time_unit` or
        the table `always_converts`. A user's resource that is named like a time or a probability is neither.
        """
        claimed = {*DIMENSIONS, *_PROBABILITIES}.intersection(resources)
        units = {
            key: self.grid.unit(place)
            for key, place in self.places.items()
            if place in self.numbers and key not in claimed
        }
        timed = {key: time_unit(unit) for key, unit in units.items() if key in DIMENSIONS}
        may_stay_bare = self._is_mapped and not (always_converts or self._reading.states_time_unit)
        if may_stay_bare and self._are_in_one_unit(timed):
            self._warn_of_bare_times(timed)
            units |= dict.fromkeys(filter(timed.get, timed), "")
        for key, place in self.places.items():
            if place in self.grid.computed:
                self._apply_computed_unit(key, is_timed=key in timed)
            elif unit := units.get(key):
                self._apply_header_unit(key, unit)

    def _apply_computed_unit(self, key: str, is_timed: bool) -> None:
        """Give a computed time or rate the unit that follows from its headers, where one does."""
        place, bare = self.places[key], None
        if is_timed:
            bare = FIT if key == "fit" else bare_unit(DIMENSIONS[key], self._reading.time_unit)
            is_stated = key == "fit" or self._reading.states_time_unit
            if kept := kept_unit(self.grid, place, bare, is_stated):
                self.numbers[place] = [_with_unit(value, kept.name) for value in self.numbers[place]]
        warn_of_uncancelled_units(self.grid, place, bare)

    def _apply_header_unit(self, key: str, unit: str) -> None:
        """Give a column the unit in its header, or say that its key cannot have it."""
        grid, place = self.grid, self.places[key]
        if key in DIMENSIONS and (spelt := time_unit(unit)) and unit_named(spelt).power == DIMENSIONS[key]:
            _refuse_clock_times(grid, place, spelt)
            self.numbers[place] = [_with_unit(value, spelt) for value in self.numbers[place]]
        elif key in _PROBABILITIES and is_percent(unit):
            self.numbers[place] = _from_percent(grid, key, place, self.numbers[place], self._is_mapped)
        elif advice := _advice(key, unit):
            row = grid.unit_row if place in grid.units else grid.header_row
            message = f"cannot read the unit of {grid.header[place]!r}; {advice}"
            if not self._is_mapped:
                grid.note(row, message)
            elif place in grid.units:
                grid.warn([(row, message)])

    def _are_in_one_unit(self, timed: Mapping[str, str | None]) -> bool:
        """Whether the times and rates, whose headers have these units, agree as bare numbers."""
        if not timed.keys() <= _IN_ANY_ONE_UNIT:
            return False
        if any(_has_unit(value) for key in timed for value in self.numbers[self.places[key]]):
            return False
        units = [unit_named(name) for name in timed.values() if name]
        if any(unit.is_fit for unit in units):
            return False
        return len({unit.size**unit.power for unit in units}) <= 1

    def _warn_of_bare_times(self, timed: Mapping[str, str | None]) -> None:
        """Say that a header's unit is not applied, unless it is the hour, which bare numbers are in."""
        if keys := [key for key, unit in timed.items() if unit and unit_named(unit).size != 1]:
            header = self.grid.header[self.places[keys[0]]]
            message = (
                f"the numbers under {header!r} are not converted, so the spec's times must be "
                "in the same unit of time; to convert them, set `time_unit` in the spec"
            )
            self.grid.warn([(self.grid.header_row, message)])


def _word(cell: Any) -> str:
    """A cell that holds a name. A workbook's 7.0 is the name 7."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _has_unit(value: Any) -> bool:
    """Whether a cell states its own unit of time or rate."""
    try:
        return isinstance(value, str) and bool(parse_measure(value).dimension)
    except ExpressionError:
        return False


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
        if _is_number(value) and not str(cells[place]).endswith("%") and grid.unit_shown(row, place) != "%"
    }
    if 0 < max(bare.values(), default=0) <= 1 and (is_mapped or key in _NEAR_ONE):
        doubt = f"no number under {grid.header[place]!r} is above 1"
        remedy = "write % in each cell if they are percentages, or remove (%) from the header"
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
    if key in _PROBABILITIES and folded(unit) not in ("-", "–", "1", *FRACTION):
        return "for a probability, write (%) or nothing"
    if "total" in folded(unit):
        return "give the value for one unit, not the total"
    return None


def never_restored(rows: Sequence[tuple[int, Mapping[str, Any]]], reader: GroupReader) -> Doubts:
    """The rows with an empty cell where others say how a unit is repaired or tested."""
    laws = reader.registry.laws
    stated = [key for key in _RESTORING if any(key in values for _, values in rows)]
    for row, values in rows:
        if stated and values.keys().isdisjoint(stated):
            blank = [key for law in values.keys() & laws.keys() for key in stated if key in laws[law].keys]
            message = "is empty, though other rows have one, so this unit stays down after it fails"
            yield from ((row, f"the {key} {message}; fill it in, unless that is meant") for key in blank[:1])
