"""Results as pandas frames."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ugf.allocation.design import downtime_of
from ugf.allocation.front import Front
from ugf.analysis.cut_sets.listing import CutSets
from ugf.analysis.results import subject_of
from ugf.errors import SpecError
from ugf.model.blocks import unused_name
from ugf.output.labels import unit_of
from ugf.output.tables import ResultTable, for_pandas
from ugf.output.tables.designs import design_figures

if TYPE_CHECKING:
    import pandas


def as_frame(result: object, title: str | None) -> "pandas.DataFrame":
    """A result's main table, or the one whose title has these words. Figures are always columns."""
    try:
        import pandas
    except ImportError:
        raise SpecError(
            "`to_pandas` needs pandas; install ugf with its extra `pandas`, or use `to_dict`"
        ) from None
    table = _chosen(for_pandas(result), title)
    columns = _columns(table)
    if title is None:
        columns = _completed(result, columns)
    frame = pandas.DataFrame(
        {name: pandas.Series(cells, dtype=_dtype(cells)) for name, cells in columns.items()}
    )
    units = {name: unit for name in columns if (unit := unit_of(subject_of(result), name))}
    frame.attrs = {"title": table.title, "note": table.note, "units": units}
    return frame


def _columns(table: ResultTable) -> dict[str, list[Any]]:
    """The cells by header. A list of figures becomes one row, so that the frames of results can be joined."""
    if not table.lists_figures:
        return _apart(zip(table.headers, table.columns(), strict=True))
    endings = ["", *(f"_{header}" for header in table.headers[2:])]  # those of an interval
    return _apart(
        (name + ending, [value])
        for name, *values in table.rows
        for ending, value in zip(endings, values, strict=True)
        if value is not None or not ending
    )


def _completed(result: object, columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The main table with what `to_dict` tells of each row, where the printed one is for reading alone."""
    if isinstance(result, CutSets):
        cuts = result.cut_sets
        columns = {
            "components": [cut.components for cut in cuts],
            "order": [len(cut.components) for cut in cuts],
            "probability": [cut.probability for cut in cuts],
        }
        return columns | (
            {"levels": [dict(cut.levels) for cut in cuts]} if any(cut.levels for cut in cuts) else {}
        )
    if isinstance(result, Front):
        rows = [
            design_figures(design) | downtime_of(design) | {"optimal": design.optimal} for design in result
        ]
        further = dict.fromkeys(name for row in rows for name in row if name not in columns)
        return {**columns, **{name: [row.get(name) for row in rows] for name in further}}
    return columns


def _apart(columns: Iterable[tuple[str, list[Any]]]) -> dict[str, list[Any]]:
    """Columns by name. One whose name a user has given to another too gets a mark, so that none is lost."""
    found: dict[str, list[Any]] = {}
    for name, cells in columns:
        found[unused_name(name, found)] = cells
    return found


def _chosen(tables: Sequence[ResultTable], title: str | None) -> ResultTable:
    """The table that was asked for."""
    if title is None:
        return next((table for table in tables if table.is_main), tables[0])
    words = str(title).replace("_", " ").casefold()
    if found := [table for table in tables if words in table.title.casefold()]:
        return min(found, key=lambda table: table.title.casefold() != words)
    titles = ", ".join(map(repr, dict.fromkeys(table.title for table in tables)))
    raise SpecError(f"this result has no table {title!r}; it has {titles}")


def _dtype(values: Sequence[Any]) -> str | None:
    """The type of a column of numbers or of truths, which may have gaps. pandas finds that of any other."""
    present = [value for value in values if value is not None]
    has_gaps = len(present) < len(values)
    if not values or not all(isinstance(value, int | float) for value in present):
        return None
    if present and all(isinstance(value, bool) for value in present):
        return "boolean" if has_gaps else "bool"
    if present and all(isinstance(value, int) for value in present):
        return "Int64" if has_gaps else "int64"
    return "float64"
