"""Numbers as spreadsheets write them, with either decimal mark and any thousands separator.

1.234 is a thousand in one country and about one in another. So each cell is read with both marks, and where
the two differ, the other cells of its column decide, or else those of the table. Nothing is guessed.
"""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from typing import Any

from ugf.parsing.time_units import PER_HOUR, SPELLINGS
from ugf.spec.tables.grid import Doubts, Grid
from ugf.spec.tables.units import (
    amount_and_label,
    are_one_unit,
    clock_time,
    is_label,
    is_unit,
    meanings,
    name_and_unit,
)

MARKS = (".", ",")
FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}  # in lower case


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    """A number with this decimal mark. Its groups are sign, whole, fraction, exponent and percent."""
    # Digits in groups of three, or in the Indian way, as in 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"([-+]?)(?=[{mark}]?\d)({grouped}|\d*)(?:[{mark}](\d*))?([eE][-+]?\d{{1,4}})? ?(%?)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_WITH_POINT = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")
# With exactly three digits after it, a point might separate thousands.
_UNAMBIGUOUS = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
# As arithmetic, these would quietly give a number.
_DATE_OR_RANGE = re.compile(r"\d+/\d+/\d+|\d+(?: ?- ?\d+){1,2}|\(\d[\d.,]*\)")
# As expressions, these would ask for a parameter.
NO_VALUE = re.compile(r"nan|n/?a|n/e|null|none|[-–—?]|#.*", re.IGNORECASE)
_MEASURE = re.compile(
    r"(?P<amount>.*?\d)\s*(?P<unit>(?:per\s+(?:[\w^]+\s+)?)?(?P<word>[a-z]+))", re.IGNORECASE
)
LONGEST_NUMBER = 100  # characters: longer text is prose, and is not worth the patterns' time


def readings(cell: Any) -> dict[str, int | float]:
    """The number that a text is with each decimal mark that fits it."""
    if not isinstance(cell, str) or len(cell) > LONGEST_NUMBER:
        return {}
    if _UNAMBIGUOUS.fullmatch(cell):  # most cells, so worth a short cut
        return {".": float(cell)} if "." in cell else dict.fromkeys(MARKS, int(cell))
    text = re.sub(r"[^\S ]", " ", cell).replace("−", "-")
    text = unicodedata.normalize("NFKC", text) if re.fullmatch(r"[！-～]+", text) else text
    found: dict[str, int | float] = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            sign, whole, fraction, exponent, percent = match.groups("")
            digits = sign + re.sub(r"\D", "", whole)
            if fraction or exponent or percent:
                found[mark] = float(Decimal(f"{digits}.{fraction}{exponent}").scaleb(-2 * len(percent)))
            else:
                found[mark] = int(digits)
    return found


def number_in(cell: Any) -> int | float | None:
    """The number that a cell holds, without its unit, or None. Of two readings it is the first."""
    if isinstance(cell, int | float):
        return cell
    return next(iter(readings(_amount_and_unit(cell)[0]).values()), None)


def number_columns(grid: Grid, places: Collection[int]) -> dict[int, list[Any]]:
    """These columns with their numbers read. Other text is left, since it may be an expression.

    A time or a rate becomes text as a spec writes it. A currency or another unit is checked and dropped.
    """
    typed = [place for place in places if place not in grid.computed]  # the other cells are ugf's own
    for place in filter(grid.units.get, typed):
        _refuse_two_units(grid, place)
    read = _plain_columns(grid, typed) or _columns_by_cell(grid, typed)
    return {place: read.get(place) or [cells[place] for _, cells in grid.rows] for place in places}


def _refuse_two_units(grid: Grid, place: int) -> None:
    """A unit in the header, or a header such as `MW`, must agree with the row of units."""
    header, below = str(grid.header[place]), grid.units[place]
    above = name_and_unit(header)[1] or (header if len(header) > 1 else "")  # one letter may be anything
    if is_unit(above) and not are_one_unit(above, below):
        grid.note(grid.unit_row, f"the header {header!r} has the unit {below!r} under it; make the two agree")


def _columns_by_cell(grid: Grid, places: Collection[int]) -> dict[int, list[Any]]:
    """The columns, whatever their cells hold. All of them have a say on the decimal mark."""
    split = {place: [_amount_and_unit(cells[place]) for _, cells in grid.rows] for place in places}
    found = {place: [readings(amount) for amount, _ in column] for place, column in split.items()}
    evident = {place: _evident_marks(column) for place, column in found.items()}
    in_file: set[str] = set().union(*evident.values())
    grid.warn(_merged_over(grid, found))
    columns: dict[int, list[Any]] = {}
    for place, column in found.items():
        marks = {grid.decimal} if grid.decimal else evident[place] or in_file
        labels = _labels(grid, place, split[place])
        columns[place] = values = []
        for (row, cells), (amount, unit), by_mark in zip(grid.rows, split[place], column, strict=True):
            if not by_mark and not unit:
                amount = clock_time(amount) or grid.cell(row, cells, place)
            value = _number(grid, row, amount, by_mark, marks)
            values.append(f"{value!r} {unit}" if unit and unit not in labels else value)
    return columns


def _plain_columns(grid: Grid, places: Collection[int]) -> dict[int, list[Any]]:
    """The columns in one step if all their cells are plain numbers, as in a long load curve; else none.

    It is all or none, because a decimal comma in one column would change what 1.234 means in another.
    """
    if grid.merged_across:
        return {}
    has_points = grid.decimal == "." if grid.decimal else grid.points_are_usual
    columns = {}
    for place in places:
        if len({grid.unit(place), *grid.units_shown(place)} - {""}) > 1:
            return {}  # the formats may show kW among MW
        column = [cells[place] for _, cells in grid.rows]
        kinds = set(map(type, column))
        if has_points and kinds == {str} and all(map(_WITH_POINT.fullmatch, column)):
            column = [float(cell) if "." in cell else int(cell) for cell in column]
        elif not kinds <= {int, float}:
            return {}
        columns[place] = column
    return columns


def _evident_marks(column: list[dict[str, int | float]]) -> set[str]:
    """The decimal marks that a column shows to be in use: those of the cells that only one mark fits."""
    return {mark for by_mark in column if len(by_mark) == 1 for mark in by_mark}


def _merged_over(grid: Grid, places: Collection[int]) -> Doubts:
    """One number under two headers may be meant for either, or for both."""
    for row, cells in grid.rows:
        for first, *covered in grid.merged_across.get(row, ()):
            names = [
                repr(grid.header[place]) for place in covered if place in places and cells[place] is None
            ]
            if names and (isinstance(cells[first], int | float) or readings(cells[first])):
                yield (
                    row,
                    f"the merged cell counts only for {grid.header[first]!r}, and leaves "
                    f"{', '.join(names)} empty; unmerge it, and give each column its value",
                )


def _amount_and_unit(cell: Any) -> tuple[Any, str]:
    """A cell such as `1,5 h` or `$3` as its number and its unit. Any other is itself, and has no unit."""
    if not isinstance(cell, str) or len(cell) > LONGEST_NUMBER or (cell[:1] + cell[-1:]).isdigit():
        return cell, ""
    match = _MEASURE.fullmatch(cell)
    if match and match["word"].lower() in (*SPELLINGS, *PER_HOUR) and readings(match["amount"]):
        return match["amount"], match["unit"]
    amount, label = amount_and_label(cell)
    return (amount, label) if label and readings(amount) else (cell, "")


def _labels(grid: Grid, place: int, split: list[tuple[Any, str]]) -> set[str]:
    """The currencies and other such units in a column's cells. They must agree, and with the header's."""
    labels = set(filter(is_label, {unit for _, unit in split}))
    in_formats = set(filter(is_label, grid.units_shown(place)))
    if not labels and not in_formats:
        return labels
    first = grid.unit(place)
    possible = meanings(first) if is_label(first) else set()
    where, doubts = "the header", []
    for (row, _), (_, unit) in zip(grid.rows, split, strict=True):
        label = unit if unit in labels else grid.unit_shown(row, place)
        if label not in labels and label not in in_formats:
            continue
        if not possible or meanings(label) < possible:
            first, possible, where = label, meanings(label), f"row {row}"
        elif not possible & meanings(label):
            message = (
                f"the number under {grid.header[place]!r} is in {label}, but {where} has {first}; "
                "convert the column to one currency or unit"
            )
            if labels:
                grid.note(row, message)
            else:  # only the cells' formats differ, which may be a slip of style
                doubts.append((row, message))
    grid.warn(doubts)
    return labels


def _number(grid: Grid, row: int, cell: Any, found: dict[str, int | float], marks: set[str]) -> Any:
    """One cell's value, from its readings and the `marks` in use. A faulty cell gets a stand-in."""
    if not found:
        if isinstance(cell, str) and _DATE_OR_RANGE.fullmatch(cell):
            grid.note(
                row, f"{cell!r} looks like a date, a range or a negative amount; write one plain number"
            )
            return 1
        if isinstance(cell, str) and NO_VALUE.fullmatch(cell):
            grid.note(row, f"expected a number, but found {cell!r}; fill it in, or leave the cell empty")
            return 1
        return cell
    if grid.decimal and grid.decimal not in found:
        advice = "correct the cell, or change `decimal`"
        grid.note(row, f"{cell!r} is not a number with the decimal mark {grid.decimal!r}; {advice}")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(marks) == 1:
        return found[next(iter(marks))]
    if not marks and grid.points_are_usual and "." in cell:
        return found["."]
    small, large = sorted(found.values())
    grid.note(
        row,
        f"{cell!r} could be {small} or {large}; write it with no thousands separator or with one more "
        'decimal, or give the table `decimal: "."` or `decimal: ","` in a spec',
    )
    return small
