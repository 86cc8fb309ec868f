"""Finding the rows of a table that sum up other rows: totals, subtotals, means and peaks.

No one sign is enough, since a cost may be the sum of two others by chance and an option may be named
"average". So each row gathers points for what sets it apart: numbers that follow from its neighbours,
cells that break the pattern of their columns, and a telling label. The table is walked down and then up
with running tallies, so the cost is linear in its cells. A stretch in which no row can reach enough points
is tallied in one step, with numpy.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ugf.spec.tables.grid import Grid, folded
from ugf.spec.tables.summaries.tallies import ENOUGH, Tally

_TELLING = 3
"""The points for a label, or for a gap in the rows' numbering: one more sign is enough."""
_AGAINST = 2
"""The points lost for each sign that a row is data."""
_STRETCH = 256
"""How many rows are tried in one step."""

_Run = dict[int, Tally]
"""The tally of each column over some rows."""

_TOTAL = re.compile(
    r"(?:sub|grand|sous)?[- ]?total[es]?|(?:zwischen|gesamt)?summe|gesamt|totaal|итого|[合小总総][計计]"
)
_SUMMARY = re.compile(
    rf"\b(?:{_TOTAL.pattern}|sum|suma|somme|soma|σ|overall|mean|average|avg"
    r"|mittel(?:wert)?|durchschnitt|moyenne|m[eé]dia|promedio|среднее|平均)\b"
)


def _is_figure(cell: Any) -> bool:
    """Whether a cell counts or dates its row, as 7, H07 and 2024-01-31 do."""
    return cell is not None and (not isinstance(cell, str) or any(map(str.isdigit, cell)))


def _as_floats(column: Sequence[Any]) -> list[float]:
    """A column's numbers, with NaN for each cell that has none."""
    return [
        float(cell) if isinstance(cell, int | float) and abs(cell) < 1e300 else math.nan for cell in column
    ]


class _Search:
    """What sets a table's rows apart, and the summaries found so far. Rows go by their index."""

    def __init__(self, grid: Grid, numbers: Mapping[int, Sequence[Any]], names: Sequence[int]) -> None:
        self.grid, self.names = grid, names
        self.cells = [cells for _, cells in grid.rows]
        self.numbers = {place: np.array(_as_floats(column)) for place, column in numbers.items()}
        places, half = range(len(grid.header)), len(self.cells) / 2
        self.others = [place for place in places if place not in numbers]
        self.filled = [place for place in places if sum(row[place] is not None for row in self.cells) > half]
        self.numbering, self.unnumbered = self._numbering()
        self.marked = self.unnumbered | self._worded()
        self.evident = {index: reason for index in self.marked if (reason := self._by_label(index))}
        """The rows that are no data, whatever their numbers are."""
        self.found: dict[int, str] = {}

    def _numbering(self) -> tuple[int | None, set[int]]:
        """The leading column that counts or dates most rows, if there is one, and the rows that it skips."""
        if not self.others:
            return None, set()
        first = self.others[0]
        if first in self.names or min(self.numbers, default=0) <= first:
            return None, set()
        skipped = {index for index, cells in enumerate(self.cells) if not _is_figure(cells[first])}
        if len(skipped) >= len(self.cells) / 2:
            return None, set()
        return first, skipped

    def _worded(self) -> set[int]:
        """The rows whose label has a word such as "total" or "mean"."""
        labels = [self.label(index) for index in range(len(self.cells))]
        telling = {label for label in set(labels) if _SUMMARY.search(folded(label))}
        return {index for index, label in enumerate(labels) if label in telling}

    def label(self, index: int) -> str:
        """The text that names a row."""
        cells = self.cells[index]
        return " ".join(
            [cells[place] for place in self.names or self.others if isinstance(cells[place], str)]
        )

    def walk(self, order: Sequence[int]) -> None:
        """Compare each row with the data before it: the part since the last summary, and all of it."""
        order = [index for index in order if index not in self.found]
        whole: _Run = defaultdict(Tally)
        runs, previous = [whole], None
        for start in range(0, len(order), _STRETCH):
            stretch = order[start : start + _STRETCH]
            if (
                previous is not None
                and stretch[-1] != order[-1]
                and self._is_all_data(stretch, previous, runs)
            ):
                for run in runs:
                    for place, tally in run.items():
                        tally.extend(self.numbers[place][stretch])
                previous = stretch[-1]
                continue
            for index, values in zip(stretch, self._values(stretch), strict=True):
                if previous is not None:
                    is_last = index == order[-1]
                    reasons = (self._by_numbers(index, values, previous, run, is_last) for run in runs)
                    if reason := next(filter(None, reasons), None):
                        side = "above" if previous < index else "below"
                        self.found[index] = f"{reason} {side}"
                        continue
                    if abs(index - previous) > 1:
                        runs = [defaultdict(Tally), whole]
                if index in self.evident:
                    continue  # it would spoil the tallies
                for run in runs:
                    for place, value in values.items():
                        run[place].add(value)
                previous = index

    def _values(self, stretch: list[int]) -> list[dict[int, float]]:
        """The numbers of each of these rows, by column."""
        rows: list[dict[int, float]] = [{} for _ in stretch]
        for place, column in self.numbers.items():
            for values, value in zip(rows, column[stretch].tolist(), strict=True):
                if not math.isnan(value):
                    values[place] = value
        return rows

    def _is_all_data(self, stretch: list[int], previous: int, runs: list[_Run]) -> bool:
        """Whether these rows go on from `previous` with no gap, and none can reach enough points."""
        if abs(stretch[-1] - previous) != len(stretch) or not self.marked.isdisjoint(stretch):
            return False
        for run in runs:
            points = np.ones(len(stretch))  # each row may have an empty cell
            for place, column in self.numbers.items():
                values = column[stretch]
                if place in run:
                    points += run[place].most_points(values)
                elif not np.isnan(values).all():
                    return False  # this column's tally starts here
            if points.max() >= ENOUGH:
                return False
        return True

    def _by_label(self, index: int) -> str | None:
        """Why the row's label alone shows that it is no data, if it does."""
        cells = self.cells[index]
        if any(_TOTAL.fullmatch(folded(cells[place]).rstrip(":")) for place in self.names or self.others[:1]):
            return "it is labelled as a total"
        if self.names or self.numbering is None:
            return None
        if index in self.unnumbered and cells[self.numbering] is not None:
            return f"it breaks the pattern of the column {self.grid.header[self.numbering]!r}"
        return None

    def _by_numbers(
        self, index: int, values: dict[int, float], previous: int, run: _Run, is_last: bool
    ) -> str | None:
        """Why the row's numbers seem to sum up the run, if they earn enough points."""
        cells = self.cells[index]
        is_unnumbered, is_marked = index in self.unnumbered, index in self.marked
        signs = {}
        for place in values.keys() & run.keys():
            if sign := run[place].explain(values[place], is_marked):
                signs[place] = sign
            elif is_unnumbered and values[place] in (run[place].least, run[place].most):
                signs[place] = 1, "largest" if values[place] == run[place].most else "smallest"
        if not signs:
            return None
        place = max(signs, key=signs.__getitem__)
        strongest, kind = signs[place]
        if not strongest:  # the subtotal of one row repeats it
            repeats = is_marked and len(signs) == len(values) > 1 and run[place].count == 1
            return "it repeats the numbers of the row" if repeats else None
        points = sum(each for each, _ in signs.values())
        if is_last:
            points += 1
        if is_marked:
            points += _TELLING
        else:
            if any(cells[each] is None for each in self.filled):
                points += 1
            if kind == "sum" and not self.others:
                points += 1  # there is no label to speak for the row
            points -= _AGAINST * (len(values) - len(signs))
        if self.names and cells[self.names[0]] == self.cells[previous][self.names[0]]:
            points -= _AGAINST  # a further option
        return f"its {self.grid.header[place]!r} is the {kind} of rows" if points >= ENOUGH else None


def summary_rows(
    grid: Grid, numbers: Mapping[int, Sequence[Any]], names: Sequence[int] = ()
) -> Iterator[tuple[int, str]]:
    """Each row that seems to sum up others, with a message.

    `numbers` holds the columns that are read as numbers, by place. `names` has the places of a catalogue's
    component and option; a load curve has none.
    """
    if len(grid.rows) < 2:
        return
    search = _Search(grid, numbers, names)
    indices = range(len(grid.rows))
    search.walk(indices)
    search.walk(indices[::-1])
    for index, reason in sorted((search.evident | search.found).items()):
        label = repr(search.label(index)) if search.label(index) else "this row"
        yield (
            grid.rows[index][0],
            f"{label} looks like a summary, since {reason}, but it counts as data; remove it if it is one",
        )
