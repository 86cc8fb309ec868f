"""Results as tables of plain values, before any choice of medium.

The terminal, `print`, notebooks and the report take a result's tables from `for_reading`, files take them
from `for_saving`, and frames from `for_pandas`. A new kind of result needs one function, listed in `_MAKERS`,
to appear in all of them.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ugf.allocation.descent.separable import MarginalAllocation
from ugf.allocation.design import Design
from ugf.allocation.front import Front
from ugf.analysis.averages.time_average import TimeAverage
from ugf.analysis.cut_sets.listing import CutSets
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.first_failure.mission import Mission
from ugf.analysis.frequency import Frequency
from ugf.analysis.importance import Importance
from ugf.analysis.over_time import Curves
from ugf.analysis.results import Subject, Values, subject_of, wording_of
from ugf.errors import SpecError
from ugf.model.availability import Wording
from ugf.model.system import System
from ugf.output.labels import is_over_duration, labelled, span_text, unit_of
from ugf.output.tables import analyses, comparisons, designs, studies
from ugf.output.tables.table import Chance, ResultTable, cell_text, is_numeric
from ugf.study.comparison.comparing import Comparison
from ugf.study.solving import Solution
from ugf.study.sweeps import Sweep

__all__ = ["Chance", "ResultTable", "cell_text", "for_pandas", "for_reading", "for_saving", "is_numeric"]

_MAKERS: dict[type, Callable[[Any], list[ResultTable]]] = {
    System: analyses.system_tables,
    Evaluation: analyses.evaluation_tables,
    TimeAverage: analyses.time_average_tables,
    Values: analyses.values_tables,
    Mission: analyses.mission_tables,
    Frequency: analyses.frequency_tables,
    Curves: analyses.curves_tables,
    Importance: analyses.importance_tables,
    CutSets: analyses.cut_set_tables,
    Design: designs.design_tables,
    Front: designs.front_tables,
    MarginalAllocation: designs.marginal_allocation_tables,
    Sweep: studies.sweep_tables,
    Solution: studies.solution_tables,
    Comparison: comparisons.comparison_tables,
}

_TOTALS = {
    "loss_time": "loss_time is the expected time in which it is not met (LOLE)",
    "unserved": "unserved is the expected amount not served (EENS)",
}


def for_reading(result: object) -> list[ResultTable]:
    """The tables for a screen, where each figure has its unit and its truest name, such as availability."""
    tables = []
    for table in sorted(_tables(result), key=lambda table: not table.is_summary):
        if table.unread:
            rows = [row for position, row in enumerate(table.rows) if position not in table.unread]
            if not rows:
                continue
            table = replace(table, rows=rows, unread=())
        tables.append(_labelled(table.without_blanks(), subject_of(result)))
    return tables


def for_saving(result: object) -> list[ResultTable]:
    """The tables for a file. Programs rely on its names and their places, so further columns come last."""
    return [table for table in for_pandas(result) if not table.is_summary]


def for_pandas(result: object) -> list[ResultTable]:
    """The tables of a file, and any summaries."""
    return [_extended(table, wording_of(result)).by_component() for table in _tables(result)]


def _tables(result: object) -> list[ResultTable]:
    """The tables of a result, the main one first."""
    for kind, make in _MAKERS.items():
        if isinstance(result, kind):
            return make(result)
    raise SpecError(f"a {type(result).__name__} is not a result that has a table")


def _labelled(table: ResultTable, subject: Subject) -> ResultTable:
    """The table with each truer name in the place of the plain one, with units, and with any totals' span."""
    wording = subject.wording
    names = [row[0] for row in table.rows] if table.lists_figures else table.headers
    if totals := [_TOTALS[name] for name in names if is_over_duration(subject, name)]:
        note = f"Over the demand's {span_text(subject)}, {', and '.join(totals)}."
        table = replace(table, note=f"{table.note} {note}".strip())
    table = replace(table, title=" ".join(wording.get(word, word) for word in table.title.split(" ")))
    if not table.lists_figures:
        return replace(table, headers=[labelled(subject, name) for name in names])
    rows = [
        (wording.get(name, name), *values, unit_of(subject, table.same_unit.get(name, name)))
        for name, *values in table.rows
    ]
    return replace(table, headers=[*table.headers, "unit"], rows=rows, optional=["unit"]).without_blanks()


def _extended(table: ResultTable, wording: Wording) -> ResultTable:
    """The table with a further row or column for each truer name."""
    if table.lists_figures:
        more = [(wording[name], *values) for name, *values in table.rows if name in wording]
        return replace(table, rows=[*table.rows, *more])
    added = {wording[name]: column for column, name in enumerate(table.headers) if name in wording}
    rows = [(*row, *(row[column] for column in added.values())) for row in table.rows]
    return replace(table, headers=[*table.headers, *added], rows=rows)
