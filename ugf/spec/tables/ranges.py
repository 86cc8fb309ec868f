"""The part of a sheet or a text file that a table's `range` names, as in `A3:C6`."""

import re
import sys
from typing import Any, NamedTuple

from ugf.parsing.entry import Entry

Rows = list[tuple[int, list[Any]]]
"""Each row's number, and its cells."""

_OPEN_END = sys.maxsize
_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9][0-9]{0,8})?"
_RANGE = re.compile(rf"=?(?:(.+)!)?\s*{_CORNER}\s*:\s*{_CORNER}", re.IGNORECASE | re.ASCII)


class CellRange(NamedTuple):
    """A rectangle of cells. By default it has them all."""

    rows: range = range(1, _OPEN_END)
    places: range = range(_OPEN_END)
    sheet: str | None = None

    def cut(self, rows: Rows) -> Rows:
        """The cells of these rows that are inside."""
        if self == CellRange():
            return rows
        return [(row, cells[self.places.start : self.places.stop]) for row, cells in rows if row in self.rows]

    def row_below(self) -> "CellRange":
        """The cells that adjoin the last row."""
        return self._replace(rows=range(self.rows.stop, self.rows.stop + 1))


def read_range(entry: Entry) -> CellRange:
    """The cells that a spreadsheet's notation names. An end may be open, as in `A3:C` or `B:D`."""
    if entry.value is None:
        return CellRange()
    match = _RANGE.fullmatch(entry.value.strip()) if isinstance(entry.value, str) else None
    if not match or not any(match.group(2, 3)) or not any(match.group(4, 5)):
        entry.fail('expected the first and the last cell of the table, as in "A3:C6"')
    sheet, left, top, right, bottom = match.groups()
    rows = range(int(top or 1), int(bottom) + 1 if bottom else _OPEN_END)
    places = range(_column_number(left or "A") - 1, _column_number(right) if right else _OPEN_END)
    if not rows or not places:
        entry.fail('write the top left cell first, and then the bottom right cell, as in "A3:C6"')
    if sheet and sheet[0] == sheet[-1] == "'":
        sheet = sheet[1:-1].replace("''", "'")
    return CellRange(rows, places, sheet)


def _column_number(letters: str) -> int:
    """1 for the column A, and 27 for AA."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def column_letters(place: int) -> str:
    """The letters over a spreadsheet's column.

    >>> [column_letters(place) for place in (0, 25, 26)]
    ['A', 'Z', 'AA']
    """
    before, last = divmod(place, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
