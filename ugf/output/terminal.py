"""Tables on a terminal, and the same as plain text for `print`."""

import io
from collections.abc import Sequence
from typing import NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from ugf.output.labels import printable
from ugf.output.tables import ResultTable, cell_text, for_reading, is_numeric
from ugf.output.tables.table import CELL_DIGITS

_NARROW_FROM, _NARROW_DIGITS = 6, 4  # so many columns fit in 80 characters only with fewer digits
_LEAST_FOR_TEXT, _LEAST_FOR_DESIGNS = 14, 10  # characters; in fewer, hardly a name would stay whole
_TEXT_WIDTH = 100  # fixed, so that a result's text is the same in a log, a test and a terminal

# `print` may write to any code page, and fails on a sign that it lacks. So its rules and signs are ASCII.
_DASHED = box.Box(str(box.SIMPLE_HEAD).replace("─", "-"), ascii=True)
_PLAIN_SIGNS = str.maketrans("×…", "*~")


def show(tables: Sequence[ResultTable]) -> None:
    """Print tables under their titles, fitted to the terminal's width."""
    console = Console(highlight=False, markup=False, emoji=False)
    _print(console, tables, box.SIMPLE_HEAD, "--output FILE.csv or --json")


def as_text(result: object) -> str:
    """What the command line shows of a result, with no styles or special signs."""
    text = io.StringIO()
    console = Console(
        file=text, width=_TEXT_WIDTH, markup=False, emoji=False, force_terminal=False, force_jupyter=False
    )
    _print(console, for_reading(result), _DASHED, "ugf.save(result, 'FILE.csv')")
    return "\n".join(line.rstrip() for line in text.getvalue().translate(_PLAIN_SIGNS).splitlines())


def _print(console: Console, tables: Sequence[ResultTable], rules: box.Box, saving: str) -> None:
    """Print each table with its title and notes. `saving` says how to get what a screen has no room for."""
    for position, table in enumerate(tables):
        if position:
            console.print()
        console.print(Text(printable(table.title), style="bold"))
        table, left_out = table.shortened()
        groups = _fitted(table, console.width)
        for columns in groups:
            console.print(_laid_out(columns, console.width, rules))
        if left_out:
            console.print(f"{left_out}; {saving} has them all.")
        elif any(_room_for_designs(columns, console.width) < _widest_design(columns) for columns in groups):
            console.print(f"Designs are shortened; {saving} has them in full.")
        for name, short in table.short_headers.items():
            if name in table.headers:
                console.print(f"{short}: {name.replace('_', ' ')}")
        if table.note:
            console.print(table.note)


class _Column(NamedTuple):
    """A column whose values have become text."""

    title: str
    cells: list[str]
    numeric: bool
    widest: int
    """The width at which nothing wraps."""
    width: int
    """The least that it can do with. A number is never cut; text wraps."""
    gap: int
    """The space between it and the next."""


def _fitted(table: ResultTable, room: int) -> list[list[_Column]]:
    """The columns for each of as few tables as the width allows, each led by the first column.

    Designs get a column for each component if all then fit in one table.
    """
    if table.components:
        spread = [column for column in _columns(table.by_component()) if column.title != "design"]
        if sum(column.widest + column.gap for column in spread) - spread[-1].gap <= room:
            return [spread]
    first, *others = _columns(table)
    groups = [[first]]
    for column in others:
        if len(groups[-1]) > 1 and sum(kept.width + kept.gap for kept in groups[-1]) + column.width > room:
            groups.append([first])
        groups[-1].append(column)
    return groups


def _columns(table: ResultTable) -> list[_Column]:
    """The columns as text. Where they are many, they are set more tightly."""
    narrow = len(table.headers) >= _NARROW_FROM
    digits = _NARROW_DIGITS if narrow and not table.is_precise else CELL_DIGITS
    columns = []
    for header, values in zip(table.headers, table.columns(), strict=True):
        title = printable(table.short_headers.get(header, header))
        if narrow:
            title = title.replace("_", "\n").replace(" (", "\n(")
        cells, numeric = [cell_text(value, digits) for value in values], is_numeric(values)
        widest = max(map(cell_len, [*title.splitlines(), *cells]), default=0)
        width = widest if numeric else min(widest, _LEAST_FOR_TEXT)
        columns.append(_Column(title, cells, numeric, widest, width, 2 if narrow else 3))
    return columns


def _widest_design(columns: Sequence[_Column]) -> int:
    return max((column.widest for column in columns if column.title == "design"), default=0)


def _room_for_designs(columns: Sequence[_Column], room: int) -> int:
    """What the other columns leave. One line for each design keeps a front readable."""
    return max(
        room - sum(column.width + column.gap for column in columns if column.title != "design"),
        _LEAST_FOR_DESIGNS,
    )


def _laid_out(columns: Sequence[_Column], room: int, rules: box.Box) -> Table:
    """These columns as one table, in `room` characters of width."""
    padding = (0, 0, 0, 1) if columns[0].gap == 2 else (0, 1, 0, 1)
    table = Table(box=rules, show_edge=False, pad_edge=False, padding=padding)
    for column in columns:
        if column.title == "design":
            table.add_column(Text(column.title), no_wrap=True, max_width=_room_for_designs(columns, room))
        else:
            justify: JustifyMethod = "right" if column.numeric else "left"
            table.add_column(Text(column.title), justify=justify, no_wrap=column.numeric, overflow="fold")
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table
