"""The cells of an xlsx workbook."""

import io
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

from ugf.errors import Problem, SpecError, UgfError
from ugf.size import check_size
from ugf.spec.text import read_bytes

Rows = list[tuple[int, list[Any]]]
"""Each row's number, and its cells."""

UNCALCULATED = object()
"""Stands for a formula that was saved without its result."""


def read_sheets(path: Path) -> dict[str, Rows]:
    try:
        import openpyxl
    except ImportError:
        message = "reading xlsx needs openpyxl; run `pip install 'ugf[excel]'`, or save the sheet as CSV"
        raise SpecError(Problem(message, file=str(path))) from None
    import zipfile

    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size("file_size", sum(part.file_size for part in archive.infolist()), f"unpacking {path}")
        with (
            warnings.catch_warnings(action="ignore"),  # they are about styles and charts
            closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as results,
            closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True)) as typed,
        ):
            return {sheet.title: _rows(sheet, typed[sheet.title], path) for sheet in results.worksheets}
    except UgfError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        message = f"this is not a readable workbook ({error}); save it again as xlsx, with no password"
        raise SpecError(Problem(message, file=str(path))) from None


def _rows(results: Any, typed: Any, path: Path) -> Rows:
    # Some programs declare a wrong extent, which would cut the table short.
    results.reset_dimensions()
    typed.reset_dimensions()
    rows, size = [], 0
    for number, (cells, sources) in enumerate(zip(results.rows, typed.rows, strict=True), start=1):
        size += 8 * (len(cells) + 1)  # empty cells take memory, though the file leaves them out
        check_size("file_size", size, f"holding the cells of {path}")
        if cells:
            rows.append((number, list(map(_value, cells, sources))))
    return rows


def _value(cell: Any, source: Any) -> Any:
    is_missing = source.data_type == "f" and cell.value is None and cell.data_type != "str"
    return UNCALCULATED if is_missing else cell.value
