"""Tables as an xlsx workbook that is ready to read."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ugf.errors import SpecError
from ugf.output.labels import printable
from ugf.output.tables import Chance, ResultTable, cell_text, is_numeric

_MOST_EXCEL_ROWS, _MOST_EXCEL_COLUMNS = 2**20 - 1, 2**14  # what a worksheet holds under its headers
_LONGEST_EXCEL_TEXT, _LONGEST_EXCEL_TITLE = 2**15 - 1, 31  # what a cell and a worksheet's name hold
_LONG_TEXTS = "Long texts"
_LEAST_WIDTH, _MOST_WIDTH = 8, 60  # characters
_MOST_DECIMALS = 15  # all that a spreadsheet keeps


def write_workbook(tables: list[ResultTable], path: Path) -> None:
    """Write each table as a worksheet, under bold and frozen headers. Formats round no stored number."""
    try:
        from openpyxl import Workbook
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Alignment, Font
        from openpyxl.utils import get_column_letter
    except ImportError:
        raise SpecError(
            "writing xlsx needs openpyxl; install ugf with its extra `excel`, or write CSV"
        ) from None
    if any(
        len(table.rows) > _MOST_EXCEL_ROWS or len(table.headers) > _MOST_EXCEL_COLUMNS for table in tables
    ):
        raise SpecError("this result has more rows or columns than a worksheet allows; write CSV or JSON")
    book = Workbook(write_only=True)
    long_texts: list[list[str]] = []

    def cell(value: Any, page: Any) -> Any:
        if isinstance(value, float) and math.isfinite(value):
            number = WriteOnlyCell(page, float(value))
            number.number_format = _number_format(value)
            return number
        if value is None or isinstance(value, int):
            return value
        text = printable(str(value))
        if len(text.encode("utf-16-le")) // 2 > _LONGEST_EXCEL_TEXT:  # Excel counts some characters twice
            step = _LONGEST_EXCEL_TEXT // 2
            long_texts.append([text[start : start + step] for start in range(0, len(text), step)])
            text = f"too long for a cell: see row {len(long_texts)} of the sheet '{_LONG_TEXTS}'"
        written = WriteOnlyCell(page, text)
        written.data_type = "s"  # never a formula, even if it starts with =
        return written

    def add_page(title: str) -> Any:
        return book.create_sheet(printable(re.split(r"[:,\\/?*\[\]]", title)[0])[:_LONGEST_EXCEL_TITLE])

    bold, right = Font(bold=True), Alignment(horizontal="right")
    for table in tables:
        page = add_page(table.title)
        page.freeze_panes = "A2"  # this and the widths must be set before the first row is written
        headers = [cell(header, page) for header in table.headers]
        for position, header in enumerate(headers):
            values = [row[position] for row in table.rows]
            page.column_dimensions[get_column_letter(position + 1)].width = _width([header.value, *values])
            header.font = bold
            if is_numeric(values):
                header.alignment = right
        page.append(headers)
        for row in table.rows:
            page.append([cell(value, page) for value in row])
    if long_texts:
        page = add_page(_LONG_TEXTS)
        for pieces in long_texts:
            page.append([cell(piece, page) for piece in pieces])
    book.save(path)


def _number_format(value: float) -> str:
    """How a number is shown: never as 0 or 1 unless it is so, and with its thousands set apart."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 1e-3:
        return "0.000E+00"
    gap = value.complement if isinstance(value, Chance) else abs(1 - size)
    if 0 < gap < 1e-3:
        return "0." + "0" * min(3 - math.floor(math.log10(gap)), _MOST_DECIMALS)
    if value.is_integer():
        return "#,##0"
    return "0.000000" if size < 1 else "0.0000" if size < 10 else "#,##0.00"


def _width(values: Sequence[Any]) -> int:
    """A column's width. A number that lacks room would show as ####."""

    def length(value: Any) -> int:
        if isinstance(value, float) and math.isfinite(value):
            whole = f"{value:,.0f}" if abs(value) < 1e15 else "-0"
            return len(whole) + len(_number_format(value).partition(".")[2]) + 2
        return len(cell_text(value))

    return min(max(_LEAST_WIDTH, *map(length, values)), _MOST_WIDTH) + 2
