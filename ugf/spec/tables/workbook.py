"""The cells of an xlsx workbook, and how they appear: merged, hidden, or with a unit in their format."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ugf.errors import Problem, SpecError, UgfError
from ugf.limits import check_size
from ugf.spec.tables.ranges import CellRange, Rows
from ugf.spec.tables.units import shown_unit
from ugf.spec.text import read_bytes

UNCALCULATED = object()
"""Stands for a formula that was saved without its result."""
NO_RESULT = "has no saved result; open the workbook in a spreadsheet program, recalculate it and save it"

_SAVED_ZEROS = (0, datetime.time(), datetime.timedelta())
"""What a saved 0 is read as, by the cell's format."""

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)["']""")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_COLUMN = re.compile(rb"<(?:\w+:)?col(\s[^<>]*)>")
_HIDDEN = re.compile(rb"""\s(?:hidden=["'](?:1|true)|ht=["']0(?:\.0*)?)["']""")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")
_STRICT = re.compile(rb"""(?<=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")


class Merge(NamedTuple):
    """A merged cell. Only its first row and place hold its value."""

    rows: range
    places: range


@dataclass
class Appearance:
    """What a worksheet shows or hides, beside its cells' values."""

    merges: list[Merge] = field(default_factory=list)
    units: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and place, the `shown_unit` of a number."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_places: list[range] = field(default_factory=list)
    doubtful_zeros: dict[int, list[int]] = field(default_factory=dict)
    """By place, the rows of formulas whose 0 may be no result."""


class Worksheet:
    """One sheet of a workbook. Its cells are read only when, and as far as, they are asked for."""

    def __init__(self, sheet: Any, path: Path, is_stale: bool) -> None:
        """`is_stale` says that the workbook asks to be calculated when it is opened."""
        self._sheet, self._path, self._is_stale = sheet, path, is_stale
        self.is_hidden: bool = sheet.sheet_state != "visible"

    def first_rows(self, within: CellRange, most: int) -> Rows:
        """The values in the first rows that have any, without the gaps between them."""
        with _reading(self._path):
            rows = islice(self._filled_rows(within), most)
            return [(row, [cell["value"] for cell in cells.values()]) for row, cells in rows]

    def read(self, within: CellRange) -> tuple[Rows, Appearance]:
        """The rows in this range and the one below it, and how they appear. Places count from its left."""
        rows, size = {}, 0
        formulas: dict[int, list[int]] = {}  # by place, the rows
        unit_of = cache(self._unit_shown)
        with _reading(self._path):
            appearance = self._layout(within.places.start)
            longer = within._replace(rows=range(within.rows.start, within.row_below().rows.stop))
            for row, cells in self._filled_rows(longer):
                width = max(cells) + 1
                size += 8 * width  # an empty cell takes a pointer, though the file leaves it out
                check_size("file_size", size, f"holding the cells of {self._path}")
                values = rows[row] = [None] * width
                for place, cell in cells.items():
                    value = values[place] = cell["value"]
                    if isinstance(value, int | float) and (unit := unit_of(cell["style_id"])):
                        appearance.units[row, place] = unit
                    if self._is_stale and cell["is_formula"] and value is not UNCALCULATED:
                        formulas.setdefault(place, []).append(row)

        # A library that cannot calculate, such as XlsxWriter, saves 0 for each result that it was not told.
        appearance.doubtful_zeros = {
            place: numbers
            for place, numbers in formulas.items()
            if all(rows[number][place] in _SAVED_ZEROS for number in numbers)
        }
        return sorted(rows.items()), appearance

    def _filled_rows(self, within: CellRange) -> Iterator[tuple[int, dict[int, dict[str, Any]]]]:
        """Each row that has a value in this range, with openpyxl's record of each such cell by its place."""
        # The public `rows` fill in all empty cells, and tell either results or formulas, but not both.
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        book, places = self._sheet.parent, within.places

        def parse_cell(element: Any) -> Any:
            cell = WorkSheetParser.parse_cell(parser, element)
            cell["is_formula"] = element.find(FORMULA_TAG) is not None
            if cell["is_formula"] and cell["value"] is None and cell["data_type"] != "str":
                cell["value"] = UNCALCULATED
            return cell

        with self._sheet._get_source() as source:
            strings = self._sheet._shared_strings
            parser = WorkSheetParser(source, strings, data_only=True, epoch=book.epoch)
            parser.date_formats, parser.timedelta_formats = book._date_formats, book._timedelta_formats
            parser.parse_cell = parse_cell
            for row, cells in parser.parse():
                if row >= within.rows.stop:
                    return
                filled = {
                    cell["column"] - 1 - places.start: cell
                    for cell in cells
                    if cell["value"] is not None and cell["column"] - 1 in places
                }
                if filled and row in within.rows:
                    yield row, filled

    def _unit_shown(self, style: int) -> str:
        """The unit that the number format of this style shows."""
        from openpyxl.cell.read_only import ReadOnlyCell

        try:
            return shown_unit(ReadOnlyCell(self._sheet, 1, 1, None, style_id=style or 0).number_format or "")
        except IndexError:  # some programs point to a style that they do not save
            return ""

    def _layout(self, first_place: int) -> Appearance:
        """The merged cells, and the hidden rows and columns. Places count from the `first_place`."""
        from openpyxl.utils import range_boundaries

        # openpyxl only tells of these in its full mode, which makes an object of each cell that they cover.
        with self._sheet._get_source() as source:
            xml = source.read()

        def places(left: int, right: int) -> range:
            return range(left - 1 - first_place, right - first_place)

        layout = Appearance()
        for cells in _MERGED.findall(xml):
            left, top, right, bottom = range_boundaries(cells.decode())
            if left > first_place:
                layout.merges.append(Merge(range(top, bottom + 1), places(left, right)))
        if not _HIDDEN.search(xml):
            return layout
        row = 0
        for tag in _ROW.findall(xml):
            row = _attribute(tag, b"r") or row + 1  # a row may leave its number out
            if _HIDDEN.search(tag):
                layout.hidden_rows.add(row)
        for tag in _COLUMN.findall(xml):
            if _HIDDEN.search(tag):
                layout.hidden_places.append(places(_attribute(tag, b"min"), _attribute(tag, b"max")))
        return layout


def open_sheets(path: Path) -> dict[str, Worksheet]:
    """Each worksheet by its title. It gives the saved results in place of formulas."""
    try:
        import openpyxl
    except ImportError:
        message = "reading xlsx needs openpyxl; run `pip install 'ugf[excel]'`, or save the sheet as CSV"
        raise SpecError(Problem(message, file=str(path))) from None
    import zipfile

    content = io.BytesIO(read_bytes(path))
    with _reading(path), zipfile.ZipFile(content) as archive:
        check_size("file_size", sum(part.file_size for part in archive.infolist()), f"unpacking {path}")
        names = archive.namelist()
        settings = b"".join(archive.read(name) for name in names if name.endswith("workbook.xml"))
        if _STRICT.search(settings):
            # Strict Open XML has the same cells under other namespaces, which openpyxl does not know.
            with zipfile.ZipFile(content := io.BytesIO(), "w") as usual:
                for name in names:
                    part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
                    usual.writestr(name, part)
        book = openpyxl.load_workbook(content, read_only=True, keep_links=False)
    # openpyxl reports this flag as set where the file leaves it out.
    is_stale = bool(_TO_BE_CALCULATED.search(settings))
    return {sheet.title: Worksheet(sheet, path, is_stale) for sheet in book.worksheets}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn whatever a damaged workbook raises into an error that names the file."""
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about styles and charts
            yield
    except UgfError:
        raise
    except Exception as error:  # it can be nearly anything
        message = f"this is not a readable workbook ({error}); save it again as xlsx, with no password"
        raise SpecError(Problem(message, file=str(path))) from None


def _attribute(tag: bytes, name: bytes) -> int:
    """The whole number that an XML tag has under this name, or 0."""
    found = re.search(rb"""\b%b=["'](\d+)""" % name, tag)
    return int(found[1]) if found else 0
