"""Tables on a terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ugf.output.sheets import Sheet
from ugf.output.text import cell_text, printable

_NARROW_FROM = 6  # columns


def show(tables: Sequence[Sheet]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    for position, sheet in enumerate(tables):
        if position:
            console.print()
        console.print(Text(printable(sheet.title), style="bold"))
        sheet, note = sheet.shortened()
        console.print(_table(sheet))
        if note:
            console.print(f"{note}; --output FILE.csv or --json has them all.")


def _table(sheet: Sheet) -> Table:
    narrow = len(sheet.headers) >= _NARROW_FROM
    cells = [[cell_text(value, 4 if narrow else 7) for value in row] for row in sheet.rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=narrow)
    for column, header in enumerate(sheet.headers):
        title = Text(printable(header).replace("_", "\n" if narrow else "_"))
        if any(isinstance(row[column], int | float) for row in sheet.rows):
            table.add_column(title, justify="right", no_wrap=True)
        elif header == "design":  # one line for each design keeps a front readable
            table.add_column(
                title, no_wrap=True, overflow="ellipsis", max_width=max(20, 86 - 13 * len(sheet.headers))
            )
        else:
            table.add_column(title, overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    return table
