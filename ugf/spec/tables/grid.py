"""A table once it is open: a header, the rows below it, and the problems found in them."""

import re
import unicodedata
import warnings
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ugf.errors import Problem, SpecError, UgfWarning, suggestion
from ugf.parsing.expression import Expression
from ugf.parsing.time_units import Unit
from ugf.spec.tables.ranges import Rows
from ugf.spec.tables.units import name_and_unit
from ugf.spec.tables.workbook import NO_RESULT, UNCALCULATED, Appearance

Doubts = Iterable[tuple[int | None, str]]
"""Rows that are suspect in one way, each with what to say of it."""

_SPACING = re.compile(r"[\s_\u200b\ufeff]+")
_MOST_WARNINGS = 5  # of one kind: a slip may stand in each of thousands of rows


def folded(name: Any) -> str:
    """A name without the differences that people do not mean: case, spacing and accents' encoding."""
    return _SPACING.sub(" ", unicodedata.normalize("NFKC", str(name))).strip().casefold()


@dataclass
class Grid:
    """A table's header and rows, with the problems found in them.

    A faulty cell is noted and gets a stand-in, so that one reading reports all that is wrong.
    """

    file: str
    header_row: int | None
    header: list[Any]
    rows: Rows
    """An empty cell is None."""
    points_are_usual: bool = False
    """Whether 1.234 is a decimal where no other number says otherwise."""
    decimal: str | None = None
    """The decimal mark that the user has stated."""
    problems: list[Problem] = field(default_factory=list)
    merged_across: dict[int, list[range]] = field(default_factory=dict)
    """By row, the places of each cell that is merged over several columns."""
    appearance: Appearance = field(default_factory=Appearance)
    computed: dict[int, Expression] = field(default_factory=dict)
    """By place, the expression of each column that is worked out from others, with 1 for any parameter."""
    parameters: Mapping[str, Unit | None] = field(default_factory=dict)
    """The spec's parameters, which such an expression may use, with the unit of each time and rate."""
    filtered: list[int] = field(default_factory=list)
    """The places of the columns that `where` looks at."""
    unfiltered: Rows = field(default_factory=list)
    """The rows before `where` was applied."""
    first_place: int = 0
    """How many of the file's columns are left of the `range`."""
    units: dict[int, str] = field(default_factory=dict)
    """By place, what the `unit_row` under the header says."""
    unit_row: int | None = None

    def filter_headers(self) -> set[str]:
        """The folded headers of the columns that `where` looks at."""
        return {folded(self.header[place]) for place in self.filtered}

    def unit(self, place: int) -> str:
        """The unit that is written over a column, or "". Brackets in a computed one's name are arithmetic."""
        if place in self.computed:
            return ""
        return self.units.get(place) or name_and_unit(self.header[place])[1]

    def unit_shown(self, row: int, place: int) -> str:
        """The unit that a workbook's format shows with this number, or ""."""
        return self.appearance.units.get((row, place), "")

    def units_shown(self, place: int) -> dict[str, int]:
        """The units that a workbook shows in this column, each with its first row."""
        first_rows: dict[str, int] = {}
        for row, _ in self.rows if self.appearance.units and place not in self.computed else ():
            if unit := self.unit_shown(row, place):
                first_rows.setdefault(unit, row)
        return first_rows

    def span(self, numbers: range) -> Rows:
        """The rows with these numbers."""
        start, stop = (
            bisect_left(self.rows, number, key=lambda row: row[0]) for number in (numbers.start, numbers.stop)
        )
        return self.rows[start:stop]

    def note(self, row: int | None, message: str) -> None:
        """Keep a problem, to be raised with the others."""
        self.problems.append(Problem(message, (), self.file, row))

    def fail(self, row: int | None, message: str) -> NoReturn:
        """Raise a problem after which nothing more can be read, with those noted so far."""
        self.note(row, message)
        raise SpecError(*self.problems)

    def warn(self, doubts: Doubts) -> None:
        """Warn of rows that are suspect in one way. Of many, the first stands for the rest."""
        found = list(doubts)
        if len(found) > _MOST_WARNINGS:
            row, message = found[0]
            found = [(row, f"{message} (and {len(found) - 1} more like it, up to row {found[-1][0]})")]
        for row, message in found:
            warnings.warn(str(Problem(message, (), self.file, row)), UgfWarning, stacklevel=2)

    def places(self, name: Any) -> list[int]:
        """The columns of exactly this name, or else those that differ from it only in case and spacing."""
        named = {place: header for place, header in enumerate(self.header) if header is not None}
        places = [place for place, header in named.items() if header == name]
        return places or [place for place, header in named.items() if folded(header) == folded(name)]

    def column(self, name: Any) -> int:
        """Where the column of this name stands."""
        if len(places := self.places(name)) == 1:
            return places[0]
        if places:
            message = f"the column {name!r} is given twice; keep one"
        else:
            message = f"there is no column {name!r}; {suggestion(name, filter(None, self.header))}"
        raise SpecError(Problem(message, (), self.file, self.header_row))

    def cell(self, row: int, cells: list[Any], place: int) -> Any:
        """One of a row's cells. A formula with no saved result is a problem, and counts as 1."""
        if cells[place] is UNCALCULATED:
            self.note(row, f"the formula under {self.header[place]!r} {NO_RESULT}")
            return 1
        return cells[place]
