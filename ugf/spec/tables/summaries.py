"""Finding the rows of a table that sum up other rows: totals, subtotals, means and peaks.

No one sign is enough, since a cost may be the sum of two others by chance and an option may be named
"average". So each row gathers points for what sets it apart: numbers that follow from its neighbours,
cells that break the pattern of their columns, and a telling label. The table is walked down and then up
with running tallies, so the cost is linear in its cells.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ugf.spec.tables.grid import Grid, folded

_ENOUGH = 4
_TELLING = 3
"""The points for a label, or for a gap in the rows' numbering: one more sign is enough."""
_AGAINST = 2
"""The points lost for each sign that a row is data."""

_TOTAL = re.compile(
    r"(?:sub|grand|sous)?[- ]?total[es]?|(?:zwischen|gesamt)?summe|gesamt|totaal|итого|[合小总総][計计]"
)
_SUMMARY = re.compile(
    rf"\b(?:{_TOTAL.pattern}|sum|suma|somme|soma|σ|overall|mean|average|avg"
    r"|mittel(?:wert)?|durchschnitt|moyenne|m[eé]dia|promedio|среднее|平均)\b"
)


@dataclass
class _Tally:
    """The numbers of one column in a run of rows."""

    count: int = 0
    nonzero: int = 0
    total: float = 0.0
    product: float = 1.0
    least: float = math.inf
    most: float = -math.inf

    def add(self, value: float) -> None:
        self.count += 1
        self.nonzero += value != 0
        self.total += value
        self.product *= value
        self.least, self.most = min(self.least, value), max(self.most, value)

    def explain(self, value: float, is_marked: bool) -> tuple[int, str] | None:
        """How the value follows from these numbers, and the points for that: more where chance is less."""
        if self.least == value == self.most:
            return 0, "copy"
        if self.count < 2:
            return None
        if value > self.most and self.nonzero > 1 and _agree(value, self.total, is_marked):
            return min(self.nonzero - 1, _ENOUGH) + _is_long(value), "sum"
        if 0 < value < self.least and self.most <= 1 and _agree(value, self.product, is_marked):
            return 2 + _is_long(value), "product"
        if self.least < value < self.most and _agree(value, self.total / self.count, is_marked):
            return 1 + _is_long(value), "mean"
        return None


def _is_long(value: float) -> bool:
    return len(Decimal(f"{value:.12g}").normalize().as_tuple().digits) >= 3


def _agree(shown: float, exact: float, is_marked: bool) -> bool:
    """Whether `shown` is `exact`, perhaps rounded. Too much rounds to a short number for that to count."""
    if not math.isclose(shown, exact, rel_tol=0.02):
        return False
    _, digits, exponent = Decimal(f"{shown:.12g}").as_tuple()
    rounding = 0.501 * 10.0 ** int(exponent) if is_marked or len(digits) >= 3 else 0
    return math.isclose(shown, exact, rel_tol=1e-6 if len(digits) > 6 else 1e-12, abs_tol=rounding)


def _is_figure(cell: Any) -> bool:
    """Whether a cell counts or dates its row, as 7, H07 and 2024-01-31 do."""
    return cell is not None and (not isinstance(cell, str) or any(map(str.isdigit, cell)))


class _Search:
    def __init__(self, grid: Grid, numbers: Mapping[int, Sequence[Any]], names: Sequence[int]) -> None:
        self.grid, self.names = grid, names
        self.cells = [cells for _, cells in grid.rows]
        self.values = [
            {
                place: float(column[index])
                for place, column in numbers.items()
                if isinstance(column[index], int | float) and abs(column[index]) < 1e300
            }
            for index in range(len(self.cells))
        ]
        places, half = range(len(grid.header)), len(self.cells) / 2
        self.others = [place for place in places if place not in numbers]
        self.filled = [place for place in places if sum(row[place] is not None for row in self.cells) > half]
        first = self.others[0] if self.others and self.others[0] not in names else None
        is_numbered = first is not None and sum(_is_figure(row[first]) for row in self.cells) > half
        self.numbering = first if is_numbered and min(numbers, default=0) > self.others[0] else None
        self.labels = [
            " ".join(cells[place] for place in names or self.others if isinstance(cells[place], str))
            for cells in self.cells
        ]
        self.unnumbered = {
            index
            for index, cells in enumerate(self.cells)
            if self.numbering is not None and not _is_figure(cells[self.numbering])
        }
        worded = {
            index for index, label in enumerate(self.labels) if label and _SUMMARY.search(folded(label))
        }
        self.marked = self.unnumbered | worded
        self.evident = {index: reason for index in self.marked if (reason := self._by_label(index))}
        """The rows that are no data, whatever their numbers are."""
        self.found: dict[int, str] = {}

    def walk(self, order: Sequence[int]) -> None:
        """Compare each row with the data before it: all of it, and the part since the last summary."""
        order = [index for index in order if index not in self.found]
        whole: dict[int, _Tally] = defaultdict(_Tally)
        part, previous = whole, None
        for index in order:
            if previous is not None:
                runs = [whole] if part is whole else [part, whole]
                reasons = (self._by_numbers(index, previous, run, index == order[-1]) for run in runs)
                if reason := next(filter(None, reasons), None):
                    side = "above" if previous < index else "below"
                    self.found[index] = f"{reason} {side}"
                    continue
                if abs(index - previous) > 1:
                    part = defaultdict(_Tally)
            if index in self.evident:
                continue  # it would spoil the tallies
            for run in [whole] if part is whole else [part, whole]:
                for place, value in self.values[index].items():
                    run[place].add(value)
            previous = index

    def _by_label(self, index: int) -> str | None:
        cells = self.cells[index]
        if any(_TOTAL.fullmatch(folded(cells[place]).rstrip(":")) for place in self.names or self.others[:1]):
            return "it is labelled as a total"
        if self.names or self.numbering is None:
            return None
        if index in self.unnumbered and cells[self.numbering] is not None:
            return f"it breaks the pattern of the column {self.grid.header[self.numbering]!r}"
        return None

    def _by_numbers(self, index: int, previous: int, run: dict[int, _Tally], is_last: bool) -> str | None:
        cells, values = self.cells[index], self.values[index]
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
        points = sum(each for each, _ in signs.values()) + is_last
        if is_marked:
            points += _TELLING
        else:
            points += any(cells[each] is None for each in self.filled)
            points += kind == "sum" and not self.others  # there is no label to speak for the row
            points -= _AGAINST * (len(values) - len(signs))
        if self.names and cells[self.names[0]] == self.cells[previous][self.names[0]]:
            points -= _AGAINST  # a further option
        return f"its {self.grid.header[place]!r} is the {kind} of rows" if points >= _ENOUGH else None


def summary_rows(
    grid: Grid, numbers: Mapping[int, Sequence[Any]], names: Sequence[int] = ()
) -> Iterator[tuple[int, str]]:
    """Each row that seems to sum up others, with a message.

    `numbers` holds the columns that are read as numbers, by place. `names` has the places of a catalogue's
    component and option; a load curve has none.
    """
    search = _Search(grid, numbers, names)
    indices = range(len(grid.rows))
    search.walk(indices)
    search.walk(indices[::-1])
    for index, reason in sorted((search.evident | search.found).items()) if len(indices) > 1 else ():
        label = repr(search.labels[index]) if search.labels[index] else "this row"
        yield (
            grid.rows[index][0],
            f"{label} looks like a summary, since {reason}, but it counts as data; remove it if it is one",
        )
