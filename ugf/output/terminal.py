"""Tables on a terminal."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from ugf.output.sheets import Sheet
from ugf.output.text import cell_text, printable

_NARROW_FROM = 6  # columns
_LEAST_FOR_TEXT = 20


def show(tables: Sequence[Sheet]) -> None:
    """Print tables under their titles, fitted to the terminal's width."""
    console = Console(highlight=False, markup=False, emoji=False)
    for position, sheet in enumerate(tables):
        if position:
            console.print()
        console.print(Text(printable(sheet.title), style="bold"))
        sheet, note = sheet.shortened()
        for table in _tables(sheet, console.width):
            console.print(table)
        if note:
            console.print(f"{note}; --output FILE.csv or --json has them all.")
        if sheet.note:
            console.print(sheet.note)


class _Column(NamedTuple):
    """A column whose values have become text."""

    title: str
    cells: list[str]
    numeric: bool
    width: int
    """The least that it can do with. A number is never cut; text wraps."""


def _tables(sheet: Sheet, room: int) -> Iterator[Table]:
    """The columns in as many tables as the width calls for, each led by the first column."""
    narrow = len(sheet.headers) >= _NARROW_FROM
    first, *others = (_column(sheet, position, narrow) for position in range(len(sheet.headers)))
    columns = [first]
    gap = 2 if narrow else 3
    for column in others:
        if len(columns) > 1 and sum(each.width + gap for each in columns) + column.width > room:
            yield _table(columns, narrow, room)
            columns = [first]
        columns.append(column)
    yield _table(columns, narrow, room)


def _column(sheet: Sheet, position: int, narrow: bool) -> _Column:
    """One column of a sheet. A `narrow` one has fewer digits, and a title on several lines."""
    title = printable(sheet.headers[position])
    if narrow:
        title = title.replace("_", "\n")
    cells = [cell_text(row[position], 4 if narrow else 7) for row in sheet.rows]
    numeric = any(isinstance(row[position], int | float) for row in sheet.rows)
    width = max(map(cell_len, [*title.splitlines(), *cells]), default=0)
    return _Column(title, cells, numeric, width if numeric else min(width, _LEAST_FOR_TEXT))


def _table(columns: Sequence[_Column], narrow: bool, room: int) -> Table:
    """These columns as one table, in `room` characters of width."""
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1) if narrow else (0, 1)
    )
    for column in columns:
        if column.title == "design":  # one line for each design keeps a front readable
            spare = room - sum(each.width + 3 for each in columns if each is not column)
            table.add_column(Text(column.title), no_wrap=True, max_width=max(spare, 10))
        else:
            justify: JustifyMethod = "right" if column.numeric else "left"
            table.add_column(Text(column.title), justify=justify, no_wrap=column.numeric, overflow="fold")
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table
