"""Tables on a terminal."""

from collections.abc import Sequence
from typing import NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from ugf.output.sheets import Sheet
from ugf.output.text import cell_text, printable

_NARROW_FROM = 6  # columns
_LEAST_FOR_TEXT = 14


def show(tables: Sequence[Sheet]) -> None:
    """Print tables under their titles, fitted to the terminal's width."""
    console = Console(highlight=False, markup=False, emoji=False)
    for position, sheet in enumerate(tables):
        if position:
            console.print()
        console.print(Text(printable(sheet.title), style="bold"))
        sheet, note = sheet.shortened()
        groups = _fitted(sheet, console.width)
        for columns in groups:
            console.print(_table(columns, console.width))
        if note:
            console.print(f"{note}; --output FILE.csv or --json has them all.")
        elif any(_room_for_designs(columns, console.width) < _widest_design(columns) for columns in groups):
            console.print("Designs are cut short; --output FILE.csv or --json has them whole.")
        key = [
            f"{short}: {name.replace('_', ' ')}"
            for name, short in sheet.short_headers.items()
            if name in sheet.headers
        ]
        if key:
            console.print("\n".join(key))
        if sheet.note:
            console.print(sheet.note)


class _Column(NamedTuple):
    """A column whose values have become text."""

    title: str
    cells: list[str]
    numeric: bool
    width: int
    """The least that it can do with. A number is never cut; text wraps."""
    gap: int
    """The space between it and the next."""


def _fitted(sheet: Sheet, room: int) -> list[list[_Column]]:
    """The columns for each of as few tables as the width allows, each led by the first column.

    Designs get a column for each component if all then fit in one table.
    """
    if sheet.components:
        spread = [each for each in _columns(sheet.by_component()) if each.title != "design"]
        if sum(_widest(each) + each.gap for each in spread) - spread[-1].gap <= room:
            return [spread]
    first, *others = _columns(sheet)
    groups = [[first]]
    for column in others:
        if len(groups[-1]) > 1 and sum(each.width + each.gap for each in groups[-1]) + column.width > room:
            groups.append([first])
        groups[-1].append(column)
    return groups


def _columns(sheet: Sheet) -> list[_Column]:
    """The columns as text, without an empty `option`. Where they are many, they are set more tightly."""
    narrow = len(sheet.headers) >= _NARROW_FROM
    columns = []
    for position, header in enumerate(sheet.headers):
        title = printable(sheet.short_headers.get(header, header))
        if narrow:
            title = title.replace("_", "\n")
        values = [row[position] for row in sheet.rows]
        cells = [cell_text(value, 4 if narrow and not sheet.is_precise else 7) for value in values]
        if header == "option" and not any(cells):
            continue
        numeric = any(isinstance(value, int | float) for value in values)
        column = _Column(title, cells, numeric, _LEAST_FOR_TEXT, 2 if narrow else 3)
        columns.append(
            column._replace(width=_widest(column) if numeric else min(_widest(column), column.width))
        )
    return columns


def _widest(column: _Column) -> int:
    return max(map(cell_len, [*column.title.splitlines(), *column.cells]), default=0)


def _widest_design(columns: Sequence[_Column]) -> int:
    return max((_widest(each) for each in columns if each.title == "design"), default=0)


def _room_for_designs(columns: Sequence[_Column], room: int) -> int:
    """What the other columns leave. One line for each design keeps a front readable."""
    return max(room - sum(each.width + each.gap for each in columns if each.title != "design"), 10)


def _table(columns: Sequence[_Column], room: int) -> Table:
    """These columns as one table, in `room` characters of width."""
    padding = (0, 0, 0, 1) if columns[0].gap == 2 else (0, 1, 0, 1)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
    for column in columns:
        if column.title == "design":
            table.add_column(Text(column.title), no_wrap=True, max_width=_room_for_designs(columns, room))
        else:
            justify: JustifyMethod = "right" if column.numeric else "left"
            table.add_column(Text(column.title), justify=justify, no_wrap=column.numeric, overflow="fold")
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table
