"""Telling a row of units under the header from a first row of data.

A row of units holds no number and names no part, and a unit in it stands over a number. It takes all three,
since `s,t` is a link, and a column may say `MW` in each row.
"""

import re
from collections.abc import Collection
from typing import Any

from ugf.spec.tables.cells import LONGEST_NUMBER, NO_VALUE, number_in
from ugf.spec.tables.grid import Grid, folded
from ugf.spec.tables.units import clock_time, is_unit

_IN_BRACKETS = re.compile(r"[(\[]\s*(.*?)\s*[)\]]", re.DOTALL)
_NO_UNIT = re.compile(r"[-–—/]*|\[1\]|[(\[]\s?[-–—/]*\s?[)\]]")
_CAPTION = re.compile(r"(?:units?|uom|einheit(?:en)?|unités?|unidad(?:es)?):?")


def take_unit_row(grid: Grid, naming: Collection[str]) -> None:
    """Move the first row to the grid's `units`, if that is what it holds. `naming` are headers of names."""
    if len(grid.rows) < 2 or any(map(_is_data, grid.rows[0][1])):
        return
    row, cells = grid.rows[0]
    units = {place: unit for place, cell in enumerate(cells) if (unit := _bare(cell))}
    names = [place for header in naming for place in grid.places(header)]
    if any(place in units and not _is_bracketed(cells[place]) for place in names):
        return
    if (units or not names) and not _shows_units(grid, units.keys() - names, is_unnamed=bool(names)):
        return
    for first, *covered in grid.merged_across.pop(row, ()):
        units |= dict.fromkeys(covered, units.get(first, ""))
    grid.units, grid.unit_row, grid.rows = units, row, grid.rows[1:]


def _shows_units(grid: Grid, places: Collection[int], is_unnamed: bool) -> bool:
    """Whether the first row has a unit at one of these places. One that only brackets mark gets a warning."""
    row, cells = grid.rows[0]
    # With no name the row is no part. In a load curve, only the numbers below can tell.
    telling = [cells[place] for place in places if is_unnamed or _is_over_number(grid, place)]
    if all(cell in grid.parameters for cell in telling):
        return False
    if any(map(is_unit, map(_bare, telling))):
        return True
    if has_brackets := any(map(_is_bracketed, telling)):
        grid.warn([(row, "this row is read as units of measurement; if it is data, write its numbers")])
    return has_brackets


def _is_data(cell: Any) -> bool:
    """Whether a cell holds a number, a date, or text that starts as they do. `1/h` is a unit."""
    if not isinstance(cell, str):
        return cell is not None
    text = _bare(cell)
    return not is_unit(text) and (text[:1].isdigit() or number_in(text) is not None)


def _is_bracketed(cell: str) -> bool:
    """Whether a cell is wholly in brackets."""
    return len(cell) <= LONGEST_NUMBER and _IN_BRACKETS.fullmatch(cell) is not None


def _bare(cell: str | None) -> str:
    """The unit in `[h]` or `in h`. It is "" for a dash, and for a caption such as `Unit`."""
    if (
        cell is None
        or _NO_UNIT.fullmatch(cell)
        or NO_VALUE.fullmatch(cell)
        or _CAPTION.fullmatch(folded(cell))
    ):
        return ""
    return (cell[1:-1].strip() if _is_bracketed(cell) else cell).removeprefix("in ")


def _is_over_number(grid: Grid, place: int) -> bool:
    """Whether a column has a number below its first row."""
    below = (cells[place] for _, cells in grid.rows[1:])
    return any(number_in(cell) is not None or clock_time(cell) for cell in below)
