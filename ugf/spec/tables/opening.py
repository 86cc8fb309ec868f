"""Opening a table: finding its sheet, separator, header and last row, and applying `where`.

People put titles above a table and notes below it, so nothing is taken by position. The header is the row
that holds most of the names that the reader looks for, and the sheet or the separator is the one that gives
the best such row.
"""

import csv
import io
import os
import re
from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from ugf.errors import Problem, SpecError, suggestion
from ugf.limits import check_size
from ugf.model.parameters import parameter_units
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.reading import Reading, told_once
from ugf.spec.tables.appearance import warn_of_doubtful_zeros, warn_of_hidden_rows
from ugf.spec.tables.cells import MARKS, number_in, readings
from ugf.spec.tables.grid import Grid, folded
from ugf.spec.tables.margins import above_footnotes, refuse_total, warn_of_cut_data
from ugf.spec.tables.ranges import CellRange, Rows, column_letters, read_range
from ugf.spec.tables.unit_row import take_unit_row
from ugf.spec.tables.units import name_and_unit
from ugf.spec.tables.workbook import Merge, Worksheet, open_sheets
from ugf.spec.text import read_text

Source = str | os.PathLike[str] | Iterable[Any]
"""A file, rows of mappings, or a pandas frame."""

FILE_KEYS = ("file", "where", "sheet", "range", "encoding", "decimal")
"""The keys with which a spec opens a table of any kind."""

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
TABLE_ENDINGS = (".csv", ".tsv", ".tab", *_WORKBOOKS, *_OTHER_WORKBOOKS)

_MOST_TITLE_ROWS = 100  # the header is sought this far down, once for each separator or sheet
_BLANKS = "\0 \t\n\u00a0\u202f\u3000\u200b\ufeff"
_ALL_CELLS = CellRange()


def open_table(
    source: Source,
    settings: Entry,
    names: Collection[str] | None,
    encoding: str | None,
    essentials: Collection[str] = (),
    naming: Collection[str] = (),
) -> Grid:
    """The table that `read_grid` finds, as the `FILE_KEYS` among its `settings` say to read it.

    A table's own `encoding` goes before the one given here. `naming` has the headers under which each row
    of data has a name.
    """
    filters = settings.get("where", {}).items()
    sheet, own_encoding = (optional_text(settings.get(key)) for key in ("sheet", "encoding"))
    within = read_range(settings.get("range"))
    if within != _ALL_CELLS and not isinstance(source, str | os.PathLike):
        settings["range"].fail(
            "`range` is only for a file; leave it out, and pass only the rows that you need"
        )
    if sheet and within.sheet and folded(sheet) != folded(within.sheet):
        settings["range"].fail(f"this is on the sheet {within.sheet!r}, but `sheet` is {sheet!r}; keep one")
    if names is not None:
        names = [*names, *(name.text() for name, _ in filters)]
    grid = read_grid(source, names, within.sheet or sheet, own_encoding or encoding, essentials, within)
    grid.parameters = parameter_units(reading_of(settings))
    if names is not None:
        take_unit_row(grid, naming)
    grid.unfiltered = grid.rows
    for name, allowed in filters:
        _keep_rows(grid, grid.column(name.text()), allowed)
    if not grid.rows:
        if grid.problems:
            raise SpecError(*grid.problems)
        settings["where"].fail("no row meets all of these conditions; remove or change one")
    refuse_total(grid)
    warn_of_hidden_rows(grid)
    if (mark := settings.get("decimal")).value not in (None, *MARKS):
        mark.fail('the decimal mark is "." or ",", in quotes')
    grid.decimal = mark.value
    return grid


def optional_text(entry: Entry) -> str | None:
    """The entry's text, or None if it is left out."""
    return None if entry.value is None else entry.text()


def _keep_rows(grid: Grid, place: int, allowed: Entry) -> None:
    """Keep the rows that have an `allowed` value in this column. One that no row has is likely misspelt."""
    grid.filtered.append(place)
    warn_of_doubtful_zeros(grid, place)
    present = {_compared(grid.cell(row, cells, place)): cells[place] for row, cells in grid.unfiltered}
    values = allowed.elements() if isinstance(allowed.value, list | tuple) else [allowed]
    for value in values:
        if _compared(value.value) not in present:
            hint = suggestion(value.value, filter(None, present.values()))
            with Reading(problems=grid.problems).noting():
                value.fail(f"no row has {value.value!r} in this column; {hint}")
    kept = {_compared(value.value) for value in values}
    grid.rows = [(row, cells) for row, cells in grid.rows if _compared(cells[place]) in kept]


def _compared(value: Any) -> Any:
    """A cell or a filter's value as `where` compares it: a number, or else folded text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if numbers := list(readings(value).values()):
        return numbers[0]
    return "" if value is None else folded(value)


def read_grid(
    source: Source,
    names: Collection[Any] | None,
    sheet: Any = None,
    encoding: str | None = None,
    essentials: Collection[str] = (),
    within: CellRange = _ALL_CELLS,
) -> Grid:
    """The header is the row that holds most of the `names`; what stands above it is a title.

    Where a table need not have all the names, two of the `essentials` make one. If `names` is None there is
    no header: each column is named by its letter, and empty rows between the others are kept.
    """
    wanted = None if names is None else set(map(folded, names))
    if not isinstance(source, str | os.PathLike):
        grid = _from_python(source)
    elif (path := Path(source)).suffix.lower() in _OTHER_WORKBOOKS:
        raise SpecError(Problem("this kind of workbook cannot be read; save it as xlsx", file=str(path)))
    elif path.suffix.lower() in _WORKBOOKS:
        grid = _from_workbook(path, wanted, sheet, set(map(folded, essentials)), within)
    else:
        grid = _from_text(path, wanted, encoding, within)
    if not grid.rows:
        if not grid.problems:
            subject = "the table" if within == _ALL_CELLS else "the table in this `range`"
            needs = "numbers" if names is None else "a header, and rows below it"
            grid.note(None, f"{subject} is empty; it needs {needs}")
        raise SpecError(*told_once(grid.problems))
    return grid


def _tidy(cell: Any) -> Any:
    """A cell without the blanks around its text; None if nothing is left."""
    if not isinstance(cell, str):
        return cell
    return cell.strip(_BLANKS) or None


def _filled(rows: Iterable[tuple[int, Iterable[Any]]]) -> Rows:
    """The rows that hold anything, tidied."""
    tidied = ((number, list(map(_tidy, cells))) for number, cells in rows)
    return [(number, cells) for number, cells in tidied if any(cell is not None for cell in cells)]


def _likeness(cells: list[Any], wanted: set[str]) -> tuple[int, int]:
    """How much a row looks like the header: how many `wanted` names it has or, if none, how many words."""
    texts = {folded(cell) for cell in cells if cell is not None}
    found = len(texts & wanted)
    if found or len(texts) > 1:  # a lone `Cost (EUR)` may be a title
        found = len((texts | {folded(name_and_unit(cell)[0]) for cell in cells if cell is not None}) & wanted)
    return found, 0 if found else sum(text[:1].isalpha() for text in texts)


def _best_likeness(rows: Rows, wanted: set[str]) -> tuple[int, int]:
    """The likeness of the row that looks most like the header."""
    return max((_likeness(cells, wanted) for _, cells in rows[:_MOST_TITLE_ROWS]), default=(0, 0))


def _grid(file: str, rows: Rows, within: CellRange, wanted: set[str] | None, is_text: bool) -> Grid:
    """The table in these rows, which start at the left edge of the range and may go on below it."""
    inside = _filled(row for row in rows if row[0] in within.rows)
    if not inside:
        return Grid(file, None, [], [])
    grid = (
        _without_header(file, inside, within)
        if wanted is None
        else _below_header(file, inside, wanted, is_text)
    )
    grid.first_place = within.places.start
    warn_of_cut_data(grid, _filled(row for row in rows if row[0] == within.rows.stop))
    return grid


def _without_header(file: str, rows: Rows, within: CellRange) -> Grid:
    """The range as far as its last filled row and column, all of it data."""
    width = 1 + max(place for _, cells in rows for place, cell in enumerate(cells) if cell is not None)
    numbers, filled = range(within.rows.start, rows[-1][0] + 1), dict(rows)
    check_size("file_size", 8 * width * len(numbers), f"holding the cells of {file}")
    header = list(map(column_letters, within.places[:width]))
    return Grid(
        file, None, header, [(row, (filled.get(row, []) + [None] * width)[:width]) for row in numbers]
    )


def _below_header(file: str, rows: Rows, wanted: set[str], is_text: bool) -> Grid:
    """Find the header, and fit the rows below to its width. In text, a misfit is a problem."""
    start = max(range(min(len(rows), _MOST_TITLE_ROWS)), key=lambda at: _likeness(rows[at][1], wanted))
    grid = Grid(file, *rows[start], [])
    width = max(place for place, name in enumerate(grid.header, start=1) if name is not None)
    grid.header = grid.header[:width]
    for number, cells in above_footnotes(grid, rows[start + 1 :]):
        if len(cells) == width and cells[0] is not None:  # the usual row, and there may be 100,000
            grid.rows.append((number, cells))
        elif is_text and (len(cells) < width or any(cells[width:])):
            grid.note(
                number,
                f"the header has {width} cells, but this row has {len(cells)}; give it a cell per column, "
                "and put quotes around a number or a name that contains the separator",
            )
        elif any(cell is not None for cell in cells[:width]):
            grid.rows.append((number, cells[:width] + [None] * (width - len(cells))))
    return grid


def _split(text: str, separator: str, file: str, most: int | None = None) -> Rows:
    """The rows of a text with this separator, or the first `most` of them."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in islice(reader, most):
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise SpecError(
            Problem(f"cannot read this row ({error}); check its quotes", (), file, line)
        ) from None
    # A quote that is never closed takes in all later rows, and the reader does not mind.
    runs_on = most is None and rows and "".join(rows[-1][1]).endswith("\n")
    if runs_on and not text.rstrip(f"\n {separator}").endswith('"'):
        raise SpecError(Problem("a quote opens here and never closes", (), file, rows[-1][0]))
    return rows


def _from_text(path: Path, wanted: set[str] | None, encoding: str | None, within: CellRange) -> Grid:
    """A text file's table, split by the separator that it declares or that gives the best header."""
    text, file = read_text(path, encoding) + "\n", str(path)
    declared = re.match(r'"?sep=([^\w"\n ])"?[,;\t]*(?=\n)', text, re.IGNORECASE)

    def fitness(separator: str) -> tuple[int, ...]:
        rows = _split(text, separator, file, within.rows.start - 1 + _MOST_TITLE_ROWS)
        inside = _filled(_in_lines(within, rows).cut(rows))
        if wanted is not None:
            return _best_likeness(inside, wanted)
        numbers = sum(number_in(cell) is not None for _, cells in inside for cell in cells)
        return numbers, *_best_likeness(_filled(rows), set())

    if declared:  # a spreadsheet does not show that line
        rows = _split(text[declared.end() :], separator := declared[1], file)[1:]
    else:  # the comma is not first, so that a single column may hold decimal commas
        rows = _split(text, separator := max(";,\t|", key=fitness), file)
    lines = _in_lines(within, rows)
    grid = _grid(file, lines.cut(rows) + lines.row_below().cut(rows), lines, wanted, is_text=True)
    grid.points_are_usual = separator == ","
    if within.places != _ALL_CELLS.places and grid.header_row:
        # A separator in a cell with no quotes would push the row's last cell out of the range unseen.
        whole = dict(rows)
        width = len(whole[grid.header_row])
        message = "this row has more cells than the header; put quotes around a cell with a separator in it"
        grid.warn((row, message) for row, _ in grid.rows if any(whole[row][width:]))
    return grid


def _in_lines(within: CellRange, rows: Rows) -> CellRange:
    """The range in a text's lines. It counts rows as a spreadsheet does, where one may take several lines."""
    if within.rows == _ALL_CELLS.rows:
        return within
    start, stop = (
        rows[row - 1][0] if row <= len(rows) else _ALL_CELLS.rows.stop
        for row in (within.rows.start, within.rows.stop)
    )
    return within._replace(rows=range(start, stop))


def _from_workbook(
    path: Path, wanted: set[str] | None, sheet: Any, essentials: set[str], within: CellRange
) -> Grid:
    """The table on the named sheet, or else on the one with the best header."""
    book = open_sheets(path)
    if sheet is None:
        titles = _likeliest_sheets(book, wanted or set(), essentials, within)
    elif not (titles := [title for title in book if folded(title) == folded(sheet)]):
        raise SpecError(Problem(f"there is no sheet {sheet!r}; {suggestion(sheet, book)}", file=str(path)))
    if len(titles) > 1:
        message = (
            f"the table could be on any of the sheets {', '.join(titles)}; name one with `sheet` in a spec"
        )
        raise SpecError(Problem(message, file=str(path)))
    if not titles:
        return Grid(str(path), None, [], [])
    chosen = book[titles[0]]
    file = f"{path}[{titles[0]}]" if len(book) > 1 else str(path)
    rows, appearance = chosen.read(within)
    grid = _grid(file, rows, within, wanted, is_text=False)
    if sheet is None and chosen.is_hidden:
        message = "this sheet is hidden, but no other sheet has the table; unhide it, or name it in `sheet`"
        grid.warn([(None, message)])
    grid.appearance = appearance
    for merge in appearance.merges:
        _spread(merge, grid)
    return grid


def _likeliest_sheets(
    book: Mapping[str, Worksheet], wanted: set[str], essentials: set[str], within: CellRange
) -> list[str]:
    """The titles of the sheets whose headers hold most of the `wanted` names.

    A hidden sheet is often an old version, so it only counts if no other has the table.
    """
    tops = {title: _filled(sheet.first_rows(within, _MOST_TITLE_ROWS)) for title, sheet in book.items()}
    counts = {title: _best_likeness(rows, wanted)[0] for title, rows in tops.items() if rows}
    best = max(counts.values(), default=0)
    visible = {
        title: count
        for title, count in counts.items()
        if not book[title].is_hidden and (count == best or _best_likeness(tops[title], essentials)[0] >= 2)
    }
    counts = visible or counts
    return [title for title, count in counts.items() if count == max(counts.values())]


def _spread(merge: Merge, grid: Grid) -> None:
    """A merged cell holds for each row beside it. Titles, headers and empty rows stay as they are."""
    rows, place = grid.span(merge.rows), merge.places.start
    if not rows or rows[0][0] != merge.rows.start or place >= len(grid.header):
        return
    if (value := rows[0][1][place]) is not None:
        for row, cells in rows:
            cells[place] = value
            if len(merge.places) > 1:
                grid.merged_across.setdefault(row, []).append(merge.places)


def _from_python(source: Any) -> Grid:
    """The table in a pandas frame, or in rows of mappings."""
    if hasattr(source, "notna") and hasattr(source, "columns"):
        frame = source.reset_index() if any(source.index.names) else source
        header = list(frame.columns)
        cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    else:
        records = list(source) if isinstance(source, Iterable) else [source]
        if not all(isinstance(record, Mapping) for record in records):
            raise SpecError(
                "expected a path, a frame, or rows that each map column names to values; "
                "for a spec's data use ugf.System.from_dict"
            )
        header = list(dict.fromkeys(name for record in records for name in record))
        cells = [[record.get(name) for name in header] for record in records]
    return Grid("rows", None, list(map(_tidy, header)), _filled(enumerate(cells, 1)), points_are_usual=True)
