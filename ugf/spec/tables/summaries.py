"""Warnings for the rows of a table that sum up other rows: totals, subtotals, means and peaks.

A row is *set apart* if its label has a word such as "mean", if it has no entry in the column that counts or
dates the other rows, or if its numbers follow from the others too well for chance, which holds in any
language. A label alone proves little, since an option may be named "average". So such a row is a summary if
one of its numbers is the sum or the mean of the rows that it closes. A plain "Total", or a word among the
hours, needs no numbers. The cost is linear in the cells.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from ugf.spec.tables.grid import Doubts, Grid, folded

_TOTAL = re.compile(
    r"(?:sub|grand|sous)?[- ]?total[es]?|(?:zwischen|gesamt)?summe|gesamt|totaal|итого|[合小总総][計计]"
)
_SUMMARY = re.compile(
    rf"\b(?:{_TOTAL.pattern}|sum|suma|somme|soma|σ|overall|mean|average|avg"
    r"|mittel(?:wert)?|durchschnitt|moyenne|m[eé]dia|promedio|среднее|平均)\b"
)
_MOST_ROUNDING = 0.02  # a share: 1 is 1.4 rounded, but that is no evidence of anything
_FEWEST_ADDED = 4  # under a plain label: in 100, 200, 300, 600 the last is a sum by chance
_MANY_DIGITS = 3  # a number with so many significant digits seldom matches another by chance

_Numbers = Mapping[int, Sequence[Any]]
"""The columns that are read as numbers, by place."""

_Tallies = dict[int, tuple[int, float, float, float]]
"""By place, over some rows: how many numbers there are, their sum, the least and the largest."""


def summary_rows(grid: Grid, numbers: _Numbers, names: Sequence[int] = ()) -> Doubts:
    """Each row that seems to sum up others. `names` has the places of a catalogue's component and option."""
    if len(grid.rows) < 2:
        return
    others = [place for place in range(len(grid.header)) if place not in numbers]
    labels = _labels(grid, names or others)
    telling = _with_summary_words(labels)
    # A column that counts or dates the rows stands before the numbers.
    has_numbering = others and others[0] not in names and others[0] < min(numbers, default=0)
    unnumbered = _unnumbered(grid, others[0]) if has_numbering else set()
    apart = unnumbered | {index for index, label in enumerate(labels) if label in telling}

    apart = _with_unmarked(grid, numbers, names, apart)

    reasons = _by_numbers(grid, numbers, apart, unnumbered) if apart else {}
    for index in sorted(apart):
        row, cells = grid.rows[index]
        if reason := reasons.get(index) or _by_label(grid, cells, names, others, index in unnumbered):
            subject = repr(labels[index]) if labels[index] else "this row"
            remedy = (
                "but it counts as data; if it is a summary, remove it, or skip it with `range` or `where`"
            )
            yield row, f"{subject} looks like a summary, since {reason}, {remedy}"


def _labels(grid: Grid, places: Sequence[int]) -> list[str]:
    """The text in these columns, for each row."""
    return [" ".join([cells[at] for at in places if isinstance(cells[at], str)]) for _, cells in grid.rows]


def _with_summary_words(labels: Sequence[str]) -> set[str]:
    """The labels that have a word such as "mean"."""
    if not _SUMMARY.search(folded(" ".join(labels))):  # one search settles most tables
        return set()
    return {label for label in set(labels) if _SUMMARY.search(folded(label))}


def _unnumbered(grid: Grid, place: int) -> set[int]:
    """The indices of the rows that lack a 7, H07 or 2024-01-31 in this column, if most rows have one."""
    lacking = {
        index
        for index, (_, cells) in enumerate(grid.rows)
        if (cell := cells[place]) is None or (isinstance(cell, str) and not any(map(str.isdigit, cell)))
    }
    return lacking if len(lacking) < len(grid.rows) / 2 else set()


def _by_label(
    grid: Grid, cells: list[Any], names: Sequence[int], others: list[int], is_unnumbered: bool
) -> str | None:
    """Why a row's label alone shows that it is no data, if it does."""
    if any(_TOTAL.fullmatch(folded(cells[place]).rstrip(":")) for place in names or others[:1]):
        return "it is labelled as a total"
    if is_unnumbered and not names and cells[others[0]] is not None:
        return f"it breaks the pattern of the column {grid.header[others[0]]!r}"
    return None


def _by_numbers(grid: Grid, numbers: _Numbers, apart: set[int], unnumbered: set[int]) -> dict[int, str]:
    """By index, why a row's numbers show that it sums up others."""
    if not (data := [index for index in range(len(grid.rows)) if index not in apart]):
        return {}
    reasons: dict[int, str] = {}
    whole, start = _tallies(numbers, data), 0
    above: _Tallies = {}
    # A row that is set apart closes the rows since the last such, or at either end of the table all rows.
    for index in sorted(apart):
        if index > start:  # a total and a peak below it close the same rows
            above = _tallies(numbers, range(start, index))
        compared = [(above, "above")]
        if not data[0] < index < data[-1]:
            compared.append((whole, "above" if index > data[0] else "below"))
        for tallies, side in compared:
            for place, tally in tallies.items():
                kind = _relation(numbers[place][index], *tally)
                # Data often repeat their peak, so that only tells in a row that lacks its hour or date.
                if kind in ("sum", "mean") or (kind and index in unnumbered):
                    reasons.setdefault(index, f"its {grid.header[place]!r} is the {kind} of rows {side}")
        start = index + 1
    return reasons


def _with_unmarked(grid: Grid, numbers: _Numbers, names: Sequence[int], marked: set[int]) -> set[int]:
    """The rows that are `marked` by a word or a gap, and those that their numbers alone set apart."""
    has_labels = len(numbers) < len(grid.header)  # a label speaks for the row's being data
    fewest = _FEWEST_ADDED if has_labels else _FEWEST_ADDED - 1
    # A further option of a component is data, however its numbers fall.
    components = _labels(grid, names[:1]) if names else []
    options = {index for index in range(1, len(components)) if components[index] == components[index - 1]}
    apart = marked | (set(_subtotals(numbers, marked, fewest)) - options)
    for end in (len(grid.rows) - 1, 0):  # these two may sum up the whole table
        rest = [index for index in range(len(grid.rows)) if index != end and index not in apart]
        if end not in options and _is_beyond_chance(numbers, end, rest, fewest):
            apart.add(end)
    return apart


def _subtotals(numbers: _Numbers, apart: set[int], fewest: int) -> Iterator[int]:
    """The rows that are, beyond chance, the sum of the rows since the last summary."""
    for column in numbers.values():
        start, total, most = 0, 0.0, 0.0
        for index, cell in enumerate(column):
            if index in apart:
                start, total, most = index + 1, 0.0, 0.0
            elif _is_number(cell):
                is_sum = cell > most and math.isclose(cell, total)
                if is_sum and _is_beyond_chance(numbers, index, range(start, index), fewest):
                    yield index
                    start, total, most = index + 1, 0.0, 0.0
                else:
                    total, most = total + cell, max(most, cell)


def _is_beyond_chance(numbers: _Numbers, index: int, run: Sequence[int], fewest: int) -> bool:
    """Whether this row's numbers alone show that it is the total or the mean of the rows of the `run`.

    A sum must be of at least the `fewest` numbers, unless something else speaks for it.
    """
    tallies = _tallies(numbers, run)
    row = {place: numbers[place][index] for place in tallies}
    kinds = {place: _relation(row[place], *tally) for place, tally in tallies.items()}
    for place, (count, total, _, _) in tallies.items():
        if kinds[place] != "sum" or not math.isclose(row[place], total):
            continue
        if any(_is_product(column[index], [column[other] for other in run]) for column in numbers.values()):
            return True  # a series has the sum of the costs and the product of the reliabilities
        if set(kinds.values()) == {"sum"} and len(kinds) == len(numbers):
            return count + _is_long(row[place]) >= fewest
        # Among several columns a short sum comes by chance, as units of 1, 1, 1, 1 and 4 do.
        if count >= fewest and _is_long(row[place]):
            return True
    return _are_means(row, tallies)


def _are_means(row: Mapping[int, Any], tallies: _Tallies) -> bool:
    """Whether a row has the mean of each column that varies. It takes two, since one comes by chance."""
    varying = [place for place, (_, _, least, most) in tallies.items() if least < most]
    are_means = len(varying) >= 2 and all(_relation(row[at], *tallies[at]) == "mean" for at in varying)
    return are_means and any(_is_long(row[place]) for place in varying)


def _is_product(value: Any, factors: list[Any]) -> bool:
    """Whether these are probabilities, and the value is their product. A short one must be so exactly."""
    if value in factors or not all(_is_number(cell) and 0 < cell <= 1 for cell in (value, *factors)):
        return False
    return (_is_rounded if _is_long(value) else math.isclose)(value, math.prod(factors))


def _tallies(numbers: _Numbers, indices: Sequence[int]) -> _Tallies:
    """The tallies of these rows, for each column that has at least two numbers other than 0 in them."""
    tallies: _Tallies = {}
    for place, column in numbers.items():
        values = [value for index in indices if _is_number(value := column[index])]
        if len(values) - values.count(0) >= 2:
            tallies[place] = len(values), sum(values), min(values), max(values)
    return tallies


def _relation(value: Any, count: int, total: float, least: float, most: float) -> str | None:
    """Whether the value is the "sum", "mean", "largest" or "smallest" of the tallied numbers, if any."""
    if not _is_number(value) or value < least:
        return None
    if value in (least, most):
        return None if least == most else "largest" if value == most else "smallest"
    kind, exact = ("sum", total) if value > most else ("mean", total / count)
    return kind if _is_rounded(value, exact) else None


def _is_rounded(shown: float, exact: float) -> bool:
    """Whether `shown` is `exact`, to the digits that it has. A tie may be rounded either way."""
    last_digit = 10.0 ** int(Decimal(f"{shown:.12g}").as_tuple().exponent)
    return abs(shown - exact) <= min(0.501 * last_digit, _MOST_ROUNDING * abs(shown))


def _is_long(value: float) -> bool:
    """Whether a number has many significant digits."""
    return len(Decimal(f"{value:.12g}").normalize().as_tuple().digits) >= _MANY_DIGITS


def _is_number(cell: Any) -> bool:
    """Whether a cell is a number small enough to be added up as a float."""
    return isinstance(cell, (int, float)) and abs(cell) < 1e300
