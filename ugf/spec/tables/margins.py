"""What stands at the lower edge of a table: footnotes, a row of totals, or data that a `range` cuts off."""

import re
from dataclasses import replace
from typing import Any

from ugf.spec.tables.cells import number_in
from ugf.spec.tables.grid import Grid, folded
from ugf.spec.tables.ranges import Rows
from ugf.spec.tables.summaries import summary_rows

_WORDS_OF_A_SENTENCE = 3  # fewer may well be a component's name
_TOTALS = ("total", "totals", "grand total", "sum")
_FOOTNOTE_MARK = re.compile(
    r"""(?: [*†‡§¹²³⁴⁵]+ | \#+\s | // | \(?(?:\d|[a-z])\)\s | \[\d\]
          | (?:(?:foot)?notes?|sources?|remarks?|comments?|legend|n\.?b\.?|quellen?|hinweise?|anmerkung(?:en)?
              |stand|notas?|fuentes?|fonte|remarques?) (?:\s\d)? \s? (?::|$)
        )""",
    re.VERBOSE | re.IGNORECASE,
)
_YEAR = re.compile(r"(?:19|20)\d\d\.?")


def above_footnotes(grid: Grid, rows: Rows) -> Rows:
    """The rows without the notes at their end. A note with no mark might be a row, so it gets a warning."""
    width, end = len(grid.header), len(rows)
    # Go up over all that could be a note, and then down again to the first that is one where it stands.
    while end > 1 and _is_footnote(rows[end - 1][1], width, is_set_off=True):
        end -= 1
    while end < len(rows) and not _is_footnote(rows[end][1], width, rows[end][0] > rows[end - 1][0] + 1):
        end += 1
    if end < len(rows) and not _starts_as_note(rows[end][1]):
        message = (
            "the rows from here on are skipped as footnotes. If a row is data, fill in its cells. "
            "If not, start the first note with *, or end the table with `range`"
        )
        grid.warn([(rows[end][0], message)])
    return rows[:end]


def _starts_as_note(cells: list[Any]) -> bool:
    """Whether a row starts as a note does: with `*`, `1)`, `Source:` or the like."""
    return bool(_FOOTNOTE_MARK.match(str(next(cell for cell in cells if cell is not None))))


def _is_footnote(cells: list[Any], width: int, is_set_off: bool) -> bool:
    """Whether a row at the end of a table holds prose and no data.

    `is_set_off` says that an empty row or a marked note stands between it and the data.
    """
    first, *others = (cell for cell in cells if cell is not None)
    if not isinstance(first, str):
        return False
    words = len(re.findall(r"[^\W\d_]{2,}", first))
    if not others:
        return _starts_as_note(cells) or (is_set_off and width > 1 and words >= _WORDS_OF_A_SENTENCE)
    # A note without quotes falls apart at its commas.
    is_prose = all(isinstance(cell, str) and (cell[0].isalpha() or _YEAR.fullmatch(cell)) for cell in others)
    is_apart = len(cells) != width or (is_set_off and words >= _WORDS_OF_A_SENTENCE)
    return _starts_as_note(cells) and words > 1 and is_prose and is_apart


def refuse_total(grid: Grid) -> None:
    """A last row that is labelled as a total is a problem."""
    row, cells = grid.rows[-1]
    label = next(cell for cell in cells if cell is not None)
    if folded(label).rstrip(":") in _TOTALS:
        advice = "remove it, or end the table above it with `range`. If it is data, rename it"
        grid.note(row, f"{label!r} looks like a row of totals; {advice}")
        grid.rows.pop()


def warn_of_cut_data(grid: Grid, below: Rows) -> None:
    """A table may have outgrown its `range`, if the row `below` has numbers like the last and is no total."""
    if not below or not grid.rows:
        return
    row, cells = below[0]
    cells = (cells + [None] * len(grid.header))[: len(grid.header)]
    last = grid.rows[-1][1]
    places = [place for place, cell in enumerate(cells) if None not in map(number_in, (cell, last[place]))]
    is_unnamed = cells[0] is None and last[0] is not None
    if not places or is_unnamed or _starts_as_note(cells) or folded(cells[0]).rstrip(":") in _TOTALS:
        return
    longer = replace(grid, rows=[*grid.rows, (row, cells)])
    numbers = {place: [number_in(cells[place]) for _, cells in longer.rows] for place in places}
    if row not in dict(summary_rows(longer, numbers)):
        message = (
            "this row looks like more data, but the `range` ends above it; extend the range if it is data"
        )
        grid.warn([(row, message)])
