"""The sections of the report on one system, each made from the findings."""

import math
from dataclasses import replace
from typing import Any

from ugf.analysis.results import name_in, subject_of
from ugf.numerals import counted
from ugf.output.drawing.diagrams import diagram_of
from ugf.output.labels import heading, unit_of
from ugf.output.pictures import finished
from ugf.output.plots.results import plot
from ugf.output.report import words
from ugf.output.report.alternatives import alternatives
from ugf.output.report.document import Section
from ugf.output.report.exhibits import picture, typeset
from ugf.output.report.findings import Findings
from ugf.output.report.inputs import input_tables
from ugf.output.tables import ResultTable, for_reading
from ugf.output.tables.analyses import evaluation_tables

_IMPORTANCE_HEADERS = {
    "component": "component",
    "fussell_vesely": "share of the risk (Fussell-Vesely)",
    "improvement_potential": "gain if perfect",
    "birnbaum": "best against worst (Birnbaum)",
}
_MOST_PARTS_DRAWN = 40  # a longer chain of boxes fills a page, and says no more than one sentence


def sections(found: Findings) -> list[Section]:
    """All of them, in their order. Those that do not apply are empty."""
    front = alternatives(found, found.front) if found.front is not None and found.front.resources else None
    spent = front and ("money" if front.resource == "cost" else front.resource)
    return [
        Section("diagram", "The system", diagram_parts(found)),
        Section("design", "The chosen design", _design(found)),
        Section("figures", "How it performs", _performance(found)),
        Section("front", f"What more or less {spent} buys", [front]),
        Section("weak-points", "Weak points", _weak_points(found)),
        Section("cut-sets", "How it can fail", _cut_sets(found)),
        Section("over-time", "Over time", _over_time(found)),
        Section("inputs", "Inputs", input_tables(found.stated)),
        Section("assumptions", "Assumptions", [words.assumptions(found)]),
    ]


def diagram_parts(found: Findings) -> list[Any]:
    """The diagram of the design and its key, unless it cannot be drawn."""
    if (parts := found.trade.parts) is not None and len(parts.rows) > _MOST_PARTS_DRAWN:
        return [f"The {len(parts.rows):,} lines of the parts list are all in series."]
    key = "A circle shows the probability that one unit has failed." * ("fault_tree" in found.system.spec)
    with found.attempting("Diagram", math.inf):  # a large one folds itself
        untitled = found.system.replace(name=None)  # the page has the name
        diagram = finished(diagram_of(untitled, found.design, brief=True), None)
        return [picture(diagram, "The diagram of the system"), key]
    return []


def _design(found: Findings) -> list[Any]:
    if found.chosen is None:
        return []
    choices, _, *others = for_reading(found.chosen)  # its figures have a section of their own
    return [words.proof(found), *map(typeset, (replace(choices, title=""), *others))]


def _performance(found: Findings) -> list[Any]:
    """Each figure with its unit and what it means, those of the trade first, and the chance of each level."""
    if (result := found.evaluation) is None:
        return []
    subject, meanings = subject_of(result), words.meanings(found)
    figures, *levels = evaluation_tables(result)
    rows = {
        name: (heading(name_in(result, name)), value, unit_of(subject, name), meanings.get(name, ""))
        for name, value in figures.rows
    }
    leading = [rows.pop(name) for name in found.trade_names if name in rows]
    if "unreliability" in found.trade_names:  # a hidden failure stops nothing
        rows.pop("downtime_hours_per_year", None)
    headers = ("figure", "value", "unit", "what it means")
    own = found.trade.figures
    first = [*own, *leading] if found.last_moment else [*leading, *own]  # an average goes before a moment
    table = ResultTable("", headers, [*first, *rows.values()], optional=["unit"])
    parts: list[Any] = [typeset(table.without_blanks(), 4)]
    if levels:  # it has more than working and failed
        with found.attempting("Levels", math.inf):
            parts.append(picture(plot(result), "The probability of reaching each level"))
    return parts


def _weak_points(found: Findings) -> list[Any]:
    if (parts := found.trade.parts) is not None:
        name, *_, share = parts.rows[0]
        lead = (
            f"Every part is a single point of failure. The largest share of the failures, {share:g}%, comes "
            f"from “{name}”."
        )
        return [lead, typeset(parts, 4)]
    if (ranking := found.importance) is None:
        return []
    table = for_reading(ranking)[0].with_columns(_IMPORTANCE_HEADERS)
    is_overlapping = sum(ranking[name].fussell_vesely or 0 for name in ranking) > 1.01  # more than rounding
    note = (
        "The shares add up to more than 1, because one failure may need several components." * is_overlapping
    )
    return [words.weakest(found), _moment(found), typeset(replace(table, title="", note=note), 3)]


def _moment(found: Findings) -> str:
    """When the weak points and the cut sets hold, if proof tests make that matter."""
    time = counted(found.last_moment, found.model.time_unit)
    return (
        f"These results are for {time}, before any test that is due at that time."
        if found.last_moment
        else ""
    )


def _over_time(found: Findings) -> list[Any]:
    if found.curves is None:
        return []
    return ["The curve starts from a new system.", picture(plot(found.curves), "The results over time")]


def _cut_sets(found: Findings) -> list[Any]:
    if found.cut_sets is None:
        return []
    lead = (
        "A cut set is a minimal set of components that make the system fail if they all fail. Its order is "
        "the number of its components."
    )
    return [lead, _moment(found), *(typeset(table, 3) for table in for_reading(found.cut_sets))]
