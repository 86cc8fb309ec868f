"""Where a workbook's cells hold something else than its reader sees: merged, hidden, or with a format."""

from collections.abc import Collection, Mapping

from ugf.parsing.expression import names_in
from ugf.parsing.time_units import bare_unit, unit_named
from ugf.spec.tables.grid import Doubts, Grid
from ugf.spec.tables.ranges import Rows
from ugf.spec.tables.units import DIMENSIONS, PERCENT_AS_TEXT, is_percent, time_unit

_FAILURE_RATES = ("failure_rate", "fit", "mttf", "mtbf")


def warn_of_hidden_rows(grid: Grid) -> None:
    """A row that is hidden by hand or by a filter still counts."""
    if hidden := grid.appearance.hidden_rows:
        message = (
            "this row is hidden, but ugf still reads it; unhide it, delete it, or leave it out with `where`"
        )
        grid.warn((row, message) for row, _ in grid.rows if row in hidden)


def warn_of_appearance(grid: Grid, columns: Mapping[str, int], spec_unit: str, is_mapped: bool) -> None:
    """Look at the column of each key. Bare times are in `spec_unit`; `is_mapped` if the user chose them."""
    for key, place in columns.items():
        if not is_mapped and any(place in hidden for hidden in grid.appearance.hidden_places):
            message = f"the column {grid.header[place]!r} is hidden, but ugf reads it; unhide or delete it"
            grid.warn([(grid.header_row, message)])
        grid.warn(_units_in_formats(grid, key, place, spec_unit))
        if key in _FAILURE_RATES:
            grid.warn(_merged_rates(grid, place, columns.get("component")))
        for source in _sources(grid, place):
            warn_of_doubtful_zeros(grid, source)


def join_merged_rows(grid: Grid, columns: Mapping[str, int], laws: Collection[str]) -> None:
    """Keep one row of a part whose name and rate span several, as in a list of failure modes.

    A row goes if it adds nothing: its name and the columns of the `laws` are merged with the row above, or
    empty, and the other columns are empty or the same. A rate that is typed again may be a further part's.
    """
    if not grid.appearance.merges:
        return
    own = {place for key, place in columns.items() if key == "component" or key in laws}
    sources = {source for place in own for source in _sources(grid, place)}
    tops = _tops_of_merges(grid, sources)
    kept: Rows = grid.rows[:1]
    for row, cells in grid.rows[1:]:
        above, stated = kept[-1]
        merged = {place for place in sources if tops.get((row, place), row) <= above}
        is_typed = any(cells[place] is not None for place in sources - merged)
        if not merged or is_typed or any(cells[at] not in (None, stated[at]) for at in columns.values()):
            kept.append((row, cells))
    grid.rows = kept


def warn_of_merged_copies(grid: Grid, places: Collection[int]) -> None:
    """A link whose cells are all merged over two rows may be one link with two notes, or a double circuit."""
    sources = {source for place in places for source in _sources(grid, place)}
    if tops := _tops_of_merges(grid, sources):
        message = (
            "this row is merged with the row above, but counts as a second link in parallel; "
            "keep one row if they are one link, or unmerge the cells and fill in each row"
        )
        copies = []
        for row, cells in grid.rows:
            starts = [tops.get((row, place), row) for place in sources if cells[place] is not None]
            if starts and max(starts) < row:
                copies.append((row, message))
        grid.warn(copies)


def _tops_of_merges(grid: Grid, places: Collection[int]) -> dict[tuple[int, int], int]:
    """By row and place, the row in which a merged cell starts."""
    return {
        (row, merge.places.start): merge.rows.start
        for merge in grid.appearance.merges
        if merge.places.start in places
        for row, _ in grid.span(merge.rows)
    }


def _sources(grid: Grid, place: int) -> list[int]:
    """The columns that this one is worked out from, or else itself."""
    if place not in grid.computed:
        return [place]
    return [grid.column(header) for header in dict.fromkeys(names_in(grid.computed[place]))]


def _units_in_formats(grid: Grid, key: str, place: int, spec_unit: str) -> Doubts:
    """A format such as `0 "days"` only changes what is shown. One doubt for each unit that misleads."""
    header, stated = grid.header[place], grid.unit(place)
    taken = time_unit(stated) or ("FIT" if key == "fit" else None)
    for unit, row in grid.units_shown(place).items():
        if unit == PERCENT_AS_TEXT and not is_percent(stated):
            yield (
                row,
                f"the % under {header!r} is only text in the cell's format, so the number is not divided by "
                "100; put (%) in the header",
            )
        elif key in (*DIMENSIONS, "duration") and time_unit(unit):
            shown = unit_named(unit)
            read_as = unit_named(taken) if taken else bare_unit(shown.power, spec_unit)
            if shown.size != read_as.size:
                yield (
                    row,
                    f"the unit {unit!r} under {header!r} is only in the cell's format, so the number is "
                    f"taken as {read_as.name!r}; type the unit in the cell, or put ({unit}) in the header",
                )


def _merged_rates(grid: Grid, place: int, names: int | None) -> Doubts:
    """A failure rate whose cell is merged over several components: it counts for each, but may be their sum.

    `names` is the place of the components' column. A rate that is multiplied by each row's own share is
    right, and so is one that is merged over a component's options.
    """
    merged = [
        {merge.rows for merge in grid.appearance.merges if merge.places.start == source}
        for source in _sources(grid, place)
    ]
    for span in sorted(set.intersection(*merged), key=lambda span: span.start):
        rows = [(row, cells) for row, cells in grid.span(span) if cells[place] is not None]
        count = len({row if names is None or cells[names] is None else cells[names] for row, cells in rows})
        if count > 1:
            yield (
                rows[0][0],
                f"the cell under {grid.header[place]!r} is merged over {count} components, and each gets "
                "the whole failure rate. If it is their total, keep one row, or take `component` from a "
                "column that is merged over the same rows. If not, unmerge the cell and fill in each row",
            )


def warn_of_doubtful_zeros(grid: Grid, place: int) -> None:
    """The formulas of a column, if each is saved as 0 in a workbook that asks to be calculated."""
    if zeros := set(grid.appearance.doubtful_zeros.get(place, ())):
        message = (
            f"the formula under {grid.header[place]!r} counts as 0, but may never have been calculated; "
            "open the workbook in a spreadsheet program, recalculate it and save it"
        )
        grid.warn((row, message) for row, _ in grid.rows if row in zeros)
