"""Tables on a terminal."""

from collections.abc import Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ugf.output.sheets import Chance, Sheet

_MOST_ROWS = 60


def cell_text(value: Any) -> str:
    if isinstance(value, Chance) and 0 < value.complement < 1e-7:
        return f"1 - {value.complement:.3g}"
    if isinstance(value, Chance):
        return f"{value:.10g}"
    if isinstance(value, float):
        return (
            f"{value:.12g}"
            if value.is_integer() or 1 - 1e-6 < value < 1 or abs(value) >= 1e4
            else f"{value:.7g}"
        )
    return printable("" if value is None else str(value))


def printable(text: str) -> str:
    """Users' text with nothing left in it that a terminal would obey."""
    return "".join(each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in text)


def show(tables: Sequence[Sheet]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    for position, sheet in enumerate(tables):
        if position:
            console.print()
        console.print(Text(printable(sheet.title), style="bold"))
        console.print(_table(sheet))
        if len(sheet.rows) > _MOST_ROWS:
            console.print(
                f"{_MOST_ROWS // 2} of {len(sheet.rows):,} rows, evenly spaced; --json has them all."
            )


def _table(sheet: Sheet) -> Table:
    rows = sheet.rows
    if len(rows) > _MOST_ROWS:
        last = _MOST_ROWS // 2 - 1
        rows = [rows[step * (len(rows) - 1) // last] for step in range(last + 1)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, header in enumerate(sheet.headers):
        numeric = any(isinstance(row[column], int | float) for row in rows)
        table.add_column(
            Text(printable(header)), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(cell_text(value)) for value in row))
    return table
