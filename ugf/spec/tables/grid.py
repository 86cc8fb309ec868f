"""A header and the rows below it, from a CSV, TSV or xlsx file, from mappings, or from a frame."""

import csv
import io
import os
import re
import unicodedata
import warnings
from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from ugf.errors import Problem, SpecError, UgfWarning, suggestion
from ugf.parsing.repeats import told_once
from ugf.spec.tables.footnotes import is_footnote, is_marked
from ugf.spec.tables.units import name_and_unit
from ugf.spec.tables.workbook import NO_RESULT, UNCALCULATED, Appearance, Merge, Rows, read_sheets
from ugf.spec.text import read_text

Source = str | os.PathLike[str] | Iterable[Any]

WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
TABLE_ENDINGS = (".csv", ".tsv", ".tab", *WORKBOOKS, *OTHER_WORKBOOKS)

_MOST_TITLE_ROWS = 100
_MOST_WARNINGS = 5
_BLANKS = "\0 \t\n\u00a0\u202f\u3000\u200b\ufeff"


def folded(name: Any) -> str:
    """A name without the differences that people do not mean: case, spacing and accents' encoding."""
    return re.sub(r"[\s_\u200b\ufeff]+", " ", unicodedata.normalize("NFKC", str(name))).strip().casefold()


@dataclass
class Grid:
    """A table's header and rows, with the problems found in them. A column's place counts from 0."""

    file: str
    header_row: int | None
    header: list[Any]
    rows: Rows
    """An empty cell is None."""
    points_are_usual: bool = False
    """Whether 1.234 is a decimal where no other number says otherwise."""
    problems: list[Problem] = field(default_factory=list)
    merged_across: dict[int, list[range]] = field(default_factory=dict)
    """By row, the places of each cell that is merged over several columns."""
    appearance: Appearance = field(default_factory=Appearance)
    computed: set[int] = field(default_factory=set)
    """The places of the columns that are worked out from others."""
    filtered: list[int] = field(default_factory=list)
    """The places of the columns that `where` looks at."""
    unfiltered: Rows = field(default_factory=list)
    """The rows before `where` was applied."""

    @property
    def shown(self) -> Mapping[tuple[int, int], str]:
        """By row and place, the unit that a workbook shows with a number."""
        return self.appearance.units

    def units_shown(self, place: int) -> dict[str, int]:
        """The units that a workbook shows in this column, each with its first row."""
        first_rows: dict[str, int] = {}
        for row, _ in self.rows if self.shown and place not in self.computed else ():
            if unit := self.shown.get((row, place)):
                first_rows.setdefault(unit, row)
        return first_rows

    def note(self, row: int | None, message: str) -> None:
        self.problems.append(Problem(message, (), self.file, row))

    def warn(self, doubts: Iterable[tuple[int | None, str]]) -> None:
        """Warn of rows that are suspect in one way. Of many, the first stands for the rest."""
        found = list(doubts)
        if len(found) > _MOST_WARNINGS:
            row, message = found[0]
            found = [(row, f"{message} (and {len(found) - 1} more like it, up to row {found[-1][0]})")]
        for row, message in found:
            warnings.warn(str(Problem(message, (), self.file, row)), UgfWarning, stacklevel=2)

    def places(self, name: Any) -> list[int]:
        """The columns of exactly this name, or else those that differ from it only in case and spacing."""
        named = {place: each for place, each in enumerate(self.header) if each is not None}
        places = [place for place, each in named.items() if each == name]
        return places or [place for place, each in named.items() if folded(each) == folded(name)]

    def column(self, name: Any) -> int:
        """Where the column of this name stands."""
        if len(places := self.places(name)) == 1:
            return places[0]
        if places:
            message = f"the column {name!r} is given twice; keep one"
        else:
            message = f"there is no column {name!r}; {suggestion(name, filter(None, self.header))}"
        raise SpecError(Problem(message, (), self.file, self.header_row))

    def cell(self, row: int, cells: list[Any], place: int) -> Any:
        if cells[place] is UNCALCULATED:
            self.note(row, f"the formula under {self.header[place]!r} {NO_RESULT}")
            return 1  # a stand-in, so that the other problems are still found
        return cells[place]


def read_grid(
    source: Source,
    names: Collection[Any],
    sheet: Any = None,
    encoding: str | None = None,
    essentials: Collection[str] = (),
) -> Grid:
    """The header is the row that holds most of the `names`; what stands above it is a title.

    Where a table need not have all the names, two of the `essentials` make one.
    """
    wanted = set(map(folded, names))
    if not isinstance(source, str | os.PathLike):
        grid = _from_python(source)
    elif (path := Path(source)).suffix.lower() in OTHER_WORKBOOKS:
        raise SpecError(Problem("this kind of workbook cannot be read; save it as xlsx", file=str(path)))
    elif path.suffix.lower() in WORKBOOKS:
        grid = _from_workbook(path, wanted, sheet, set(map(folded, essentials)))
    else:
        grid = _from_text(path, wanted, encoding)
    if not grid.rows:
        if not grid.problems:
            grid.note(None, "the table is empty; it needs a header, and rows below it")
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
    """How much a row looks like the header. Width only counts where no name is found."""
    texts = {folded(cell) for cell in cells if cell is not None}
    found = len(texts & wanted)
    if found or len(texts) > 1:  # a lone `Cost (EUR)` may be a title
        found = len((texts | {folded(name_and_unit(cell)[0]) for cell in cells if cell is not None}) & wanted)
    return found, 0 if found else sum(text[:1].isalpha() for text in texts)


def _best_likeness(rows: Rows, wanted: set[str]) -> tuple[int, int]:
    """The likeness of the row that looks most like the header."""
    return max((_likeness(cells, wanted) for _, cells in rows[:_MOST_TITLE_ROWS]), default=(0, 0))


def _below_header(file: str, rows: Rows, wanted: set[str], is_text: bool) -> Grid:
    """Find the header, and fit the rows below to its width. In text, a misfit is a problem."""
    if not rows:
        return Grid(file, None, [], [])
    start = max(range(min(len(rows), _MOST_TITLE_ROWS)), key=lambda at: _likeness(rows[at][1], wanted))
    grid = Grid(file, *rows[start], [])
    width = max(place for place, name in enumerate(grid.header, start=1) if name is not None)
    grid.header = grid.header[:width]
    for number, cells in _above_footnotes(grid, rows[start + 1 :]):
        if len(cells) == width and cells[0] is not None:  # the usual row, and there may be 100,000
            grid.rows.append((number, cells))
        elif is_text and (len(cells) < width or any(cells[width:])):
            grid.note(
                number,
                f"the header has {width} cells, but this row has {len(cells)}; give it one for each column, "
                "and put quotes around a number or a name that holds the separator",
            )
        elif any(cell is not None for cell in cells[:width]):
            grid.rows.append((number, cells[:width] + [None] * (width - len(cells))))
    return grid


def _above_footnotes(grid: Grid, rows: Rows) -> Rows:
    """The rows without the notes at their end. A note with no mark might be a row, so it gets a warning."""
    width, end = len(grid.header), len(rows)
    while end > 1 and is_footnote(rows[end - 1][1], width, is_set_off=True):
        end -= 1
    while end < len(rows) and not is_footnote(rows[end][1], width, rows[end][0] > rows[end - 1][0] + 1):
        end += 1
    if end < len(rows) and not is_marked(rows[end][1]):
        message = "the rows from here on are skipped as footnotes; fill in any that are data, or start with *"
        grid.warn([(rows[end][0], message)])
    return rows[:end]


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
    return _filled(rows)


def _from_text(path: Path, wanted: set[str], encoding: str | None) -> Grid:
    """A text file's table, split by the separator that it declares or that gives the best header."""
    text, file = read_text(path, encoding) + "\n", str(path)
    if declared := re.match(r'"?sep=([^\w"\n ])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, separator = text[declared.end() :], declared[1]
    else:
        # The comma is not first, so that a single column may hold decimal commas.
        separator = max(
            ";,\t|", key=lambda each: _best_likeness(_split(text, each, file, _MOST_TITLE_ROWS), wanted)
        )
    grid = _below_header(file, _split(text, separator, file), wanted, is_text=True)
    grid.points_are_usual = separator == ","
    return grid


def _from_workbook(path: Path, wanted: set[str], sheet: Any, essentials: set[str]) -> Grid:
    """The table on the named sheet, or else on the one with the best header.

    A hidden sheet is often an old version, so it only counts if no other has the table.
    """
    book = read_sheets(path)
    sheets = {name: _filled(each.rows) for name, each in book.items()}
    if sheet is None:
        found = {name: _best_likeness(rows, wanted)[0] for name, rows in sheets.items() if rows}
        best = max(found.values(), default=0)
        visible = {
            name: count
            for name, count in found.items()
            if not book[name].is_hidden
            and (count == best or _best_likeness(sheets[name], essentials)[0] >= 2)
        }
        found = visible or found
        names = [name for name in found if found[name] == max(found.values())]
    elif not (names := [name for name in sheets if folded(name) == folded(sheet)]):
        raise SpecError(Problem(f"there is no sheet {sheet!r}; {suggestion(sheet, sheets)}", file=str(path)))
    if len(names) > 1:
        message = (
            f"the table could be on any of the sheets {', '.join(names)}; name one with `sheet` in a spec"
        )
        raise SpecError(Problem(message, file=str(path)))
    if not names:
        return Grid(str(path), None, [], [])
    [chosen] = names
    file = f"{path}[{chosen}]" if len(sheets) > 1 else str(path)
    grid = _below_header(file, sheets[chosen], wanted, is_text=False)
    if sheet is None and book[chosen].is_hidden:
        message = (
            "this sheet is hidden, and is read since no other has the table; unhide it, or name the `sheet`"
        )
        grid.warn([(None, message)])
    grid.appearance = book[chosen].appearance
    for merge in grid.appearance.merges:
        _spread(merge, grid)
    return grid


def _spread(merge: Merge, grid: Grid) -> None:
    """A merged cell holds for each row beside it. Titles, headers and empty rows stay as they are."""
    start, stop = (
        bisect_left(grid.rows, number, key=lambda row: row[0])
        for number in (merge.rows.start, merge.rows.stop)
    )
    rows, place = grid.rows[start:stop], merge.places.start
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
