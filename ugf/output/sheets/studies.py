"""The tables of a sweep and of a solved parameter."""

from collections.abc import Mapping, Sequence
from typing import Any

from ugf.analysis.results import wording_of
from ugf.output.sheets.designs import design_text
from ugf.output.sheets.sheet import Chance, Sheet
from ugf.study.solving import Solution
from ugf.study.sweeps import Sweep


def sweep_sheets(result: Sweep) -> list[Sheet]:
    """A row for each point, then the percentiles if the points were drawn at random."""
    repeated = wording_of(result).values()

    def table(title: str, rows: Sequence[Mapping[str, Any]], paired: bool) -> Sheet:
        names = list(dict.fromkeys(name for row in rows for name in row if name not in repeated))
        names.sort(key=lambda name: name in ("design", "message"))
        if all(row.get("mean") == row.get("reliability") for row in rows):
            names = [name for name in names if name != "mean"]
        return Sheet(
            title, names, [[_sweep_cell(row, name, paired) for name in names] for row in rows], "spaced"
        )

    tables = [table("Sweep", result, paired=True)]
    if "sample" in result[0]:
        tables.append(table("Percentiles", result.percentiles(), paired=False))
    return tables


def _sweep_cell(row: Mapping[str, Any], name: str, paired: bool) -> Any:
    """One value of a sweep. In a `paired` row the unreliability is the reliability's own complement."""
    if name == "reliability" and name in row:
        return Chance(row[name], row["unreliability"] if paired else 1 - row[name])
    return design_text(row[name]) if name == "design" and name in row else row.get(name)


def solution_sheets(result: Solution) -> list[Sheet]:
    """The parameter's value, and the index there beside its target."""
    rows = [(result.parameter, result.value), (result.of, result.reached), ("target", result.target)]
    return [Sheet("Solution", ("figure", "value"), rows)]
