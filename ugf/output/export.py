"""Results as files: CSV, xlsx and JSON."""

import csv
import json
import math
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ugf.errors import SpecError
from ugf.output.endings import check_ending
from ugf.output.figures import save_figure
from ugf.output.naming import for_saving
from ugf.output.sheets import Sheet
from ugf.output.text import printable
from ugf.spec.text import replacing

_MOST_EXCEL_ROWS = 2**20 - 1
_MOST_EXCEL_COLUMNS = 2**14
_LONGEST_EXCEL_TEXT = 2**15 - 1
_LONG_TEXTS = "Long texts"


def json_text(data: Any) -> str:
    """Plain data as strict, indented JSON."""
    return json.dumps(data, indent=2, allow_nan=False)


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a result as CSV, xlsx or JSON, as the file's ending says. A failure leaves the old file whole.

    A workbook has a sheet for each of the result's tables; in CSV an empty line separates them.
    A text too long for a cell is put, in pieces, in a row of the sheet "Long texts".
    A matplotlib figure is written as PNG, SVG or PDF.

    >>> system = ugf.System(components={"pump": {"reliability": 0.75}}, structure="pump")
    >>> ugf.save(ugf.evaluate(system), "result.csv")
    >>> pathlib.Path("result.csv").read_text("utf-8-sig").split()
    ['figure,value', 'reliability,0.75', 'unreliability,0.25']
    """
    path = Path(path)
    if hasattr(result, "savefig"):
        save_figure(result, path)
        return
    check_ending(path, "result")
    with replacing(path) as scratch:
        if path.suffix.lower() == ".json":
            scratch.write_text(json_text(result.to_dict()) + "\n", encoding="utf-8")
        elif path.suffix.lower() == ".csv":
            _write_csv(for_saving(result), scratch)
        else:
            _write_workbook(for_saving(result), scratch)


def _write_csv(tables: list[Sheet], path: Path) -> None:
    """Write the tables one under the other, with an empty line between them."""

    def cell(value: Any) -> Any:
        # A spreadsheet would run text that starts like a formula; after an apostrophe it does not.
        return "'" + value if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value) else value

    # Excel reads UTF-8 only after a byte-order mark.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        for position, sheet in enumerate(tables):
            if position > 0:
                writer.writerow(())
            writer.writerows(map(cell, row) for row in (sheet.headers, *sheet.rows))


def _write_workbook(tables: list[Sheet], path: Path) -> None:
    """Write each table as a worksheet."""
    try:
        from openpyxl import Workbook
        from openpyxl.cell import WriteOnlyCell
    except ImportError:
        raise SpecError(
            "writing xlsx needs openpyxl; install ugf with its extra `excel`, or write CSV"
        ) from None
    if any(len(each.rows) > _MOST_EXCEL_ROWS or len(each.headers) > _MOST_EXCEL_COLUMNS for each in tables):
        raise SpecError("this result has more rows or columns than a worksheet holds; write CSV or JSON")
    book = Workbook(write_only=True)
    long_texts: list[list[str]] = []

    def cell(value: Any, page: Any) -> Any:
        if isinstance(value, float) and math.isfinite(value):
            return float(value)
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

    def add_page(title: str, rows: Iterable[Iterable[Any]]) -> None:
        page = book.create_sheet(printable(re.split(r"[:,\\/?*\[\]]", title)[0])[:31])
        for row in rows:
            page.append([cell(value, page) for value in row])

    for sheet in tables:
        add_page(sheet.title, (sheet.headers, *sheet.rows))
    if long_texts:
        add_page(_LONG_TEXTS, long_texts)
    book.save(path)
