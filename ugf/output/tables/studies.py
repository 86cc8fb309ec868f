"""The tables of a sweep and of a solved parameter."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ugf.analysis.results import subject_of, wording_of
from ugf.model.goal import WITH_REPAIR
from ugf.model.varying import Setting
from ugf.output.labels import design_text
from ugf.output.tables.draws import summaries
from ugf.output.tables.table import Chance, ResultTable, figure_table
from ugf.study.solving import Solution
from ugf.study.sweeps import Sweep, plan_of

_DRAWS_SHOWN = 3  # as examples, and as many failures; more would push their summary off the screen


def sweep_tables(result: Sweep) -> list[ResultTable]:
    """A row for each point, then the percentiles and other summaries if the points were drawn at random."""
    plan, wording = plan_of(result), wording_of(result)
    truer = {name for name, plain in WITH_REPAIR.items() if plain in wording}
    repeated = truer.difference(plan.grid, plan.drawn)

    def table(title: str, rows: Sequence[Mapping[str, Any]], paired: bool) -> ResultTable:
        names = list(dict.fromkeys(name for row in rows for name in row if name not in repeated))
        names.sort(key=lambda name: name in ("design", "message"))
        if all(row.get("mean") == row.get("reliability") for row in rows):
            names = [name for name in names if name != "mean"]
        cells = [[_sweep_cell(row, name, paired) for name in names] for row in rows]
        return ResultTable(title, names, cells, "spaced")

    points = table("Sweep", result, paired=True)
    if not plan.drawn:
        return [points]
    failed = [position for position, row in enumerate(result) if "message" in row]
    unread = set(range(_DRAWS_SHOWN, len(result))) - set(failed[:_DRAWS_SHOWN])
    note = (
        f"{len(result) - len(unread)} of {len(result):,} rows; a file or JSON has them all." if unread else ""
    )
    percentiles = table("Percentiles", result.percentiles(), paired=False)
    for_files = replace(percentiles, unread=range(len(percentiles.rows)))
    return [replace(points, unread=unread, note=note), for_files, *summaries(result, percentiles)]


def _sweep_cell(row: Mapping[str, Any], name: str, paired: bool) -> Any:
    """One value of a sweep. In a `paired` row the unreliability is the reliability's own complement."""
    if name == "reliability" and name in row:
        return Chance(row[name], row["unreliability"] if paired else 1 - row[name])
    if isinstance(value := row.get(name), Setting):
        return Chance(value, float(1 - value.exact))
    return design_text(row[name]) if name == "design" and name in row else row.get(name)


def solution_tables(result: Solution) -> list[ResultTable]:
    """The parameter's value, and the index there beside its target."""
    rows = [(result.parameter, result.value), (result.of, result.reached), ("target", result.target)]
    table = figure_table("Solution", rows, " ".join(subject_of(result).notes.values()))
    return [table if result.parameter == "target" else replace(table, same_unit={"target": result.of})]
