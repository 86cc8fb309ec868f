"""The cells of an xlsx workbook."""

import io
import re
import warnings
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ugf.errors import Problem, SpecError, UgfError
from ugf.limits import check_size
from ugf.spec.tables.units import shown_unit
from ugf.spec.text import read_bytes

Rows = list[tuple[int, list[Any]]]
"""Each row's number, and its cells."""

UNCALCULATED = object()
"""Stands for a formula that was saved without its result."""

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)["']""")


class Merge(NamedTuple):
    """A merged cell. Only its first row and place hold its value."""

    rows: range
    places: range


class Sheet(NamedTuple):
    """The rows of one worksheet, and its merged cells."""

    rows: Rows
    merges: list[Merge]
    shown: dict[tuple[int, int], str]
    """By row and place, the currency or the percent sign that a number is shown with."""


def read_sheets(path: Path) -> dict[str, Sheet]:
    """Each worksheet by its title, with the saved results in place of formulas."""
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
            return {sheet.title: _sheet(sheet, typed[sheet.title], path) for sheet in results.worksheets}
    except UgfError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        message = f"this is not a readable workbook ({error}); save it again as xlsx, with no password"
        raise SpecError(Problem(message, file=str(path))) from None


def _sheet(results: Any, typed: Any, path: Path) -> Sheet:
    """A sheet, from two views of it: the saved results, and what was typed."""
    # Some programs declare a wrong extent, which would cut the table short.
    results.reset_dimensions()
    typed.reset_dimensions()
    rows, size = [], 0
    shown, unit_of = {}, cache(shown_unit)
    for number, (cells, sources) in enumerate(zip(results.rows, typed.rows, strict=True), start=1):
        size += 8 * (len(cells) + 1)  # empty cells take memory, though the file leaves them out
        check_size("file_size", size, f"holding the cells of {path}")
        if cells:
            rows.append((number, list(map(_value, cells, sources))))
        for place, cell in enumerate(cells):
            if isinstance(cell.value, int | float) and (unit := unit_of(_number_format(cell))):
                shown[number, place] = unit
    return Sheet(rows, _merges(results), shown)


def _number_format(cell: Any) -> str:
    """A cell's format. Some programs point to a style that they do not save."""
    try:
        return cell.number_format or ""
    except IndexError:
        return ""


def _merges(sheet: Any) -> list[Merge]:
    """The merged cells of a sheet."""
    from openpyxl.utils import range_boundaries

    # openpyxl only tells of merged cells in its full mode, which makes an object of each cell they cover.
    with sheet._get_source() as source:
        corners = [range_boundaries(each.decode()) for each in _MERGED.findall(source.read())]
    return [Merge(range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in corners]


def _value(cell: Any, source: Any) -> Any:
    """A cell's value, or `UNCALCULATED` for a formula with no saved result."""
    is_missing = source.data_type == "f" and cell.value is None and cell.data_type != "str"
    return UNCALCULATED if is_missing else cell.value
