"""The tables of a system and of its analyses, and the rows of figures that designs share with them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.terms import above
from ugf.algebra.ufunction import UFunction
from ugf.analysis.averages.time_average import TimeAverage
from ugf.analysis.cut_sets.listing import CutSet, CutSets, number_or_text, units_of
from ugf.analysis.evaluation import Evaluation, yearly_figures
from ugf.analysis.first_failure.mission import Mission
from ugf.analysis.frequency import Frequency
from ugf.analysis.importance import Importance, Measures
from ugf.analysis.over_time import Curves
from ugf.analysis.results import Figures, Performance, Values, subject_of
from ugf.model.frozen import thaw
from ugf.model.system import System
from ugf.numerals import number_text
from ugf.output.labels import labelled, unit_of, with_unit
from ugf.output.tables.table import CELL_DIGITS, Chance, ResultTable, Rough, figure_table

_SHORT_MEASURES = {
    "improvement_potential": "potential",
    "risk_achievement_worth": "RAW",
    "risk_reduction_worth": "RRW",
}
_MOST_DIGITS = 15  # of a count; a spreadsheet rounds a longer number, so that is given as text


def figure_rows(result: Figures[float]) -> list[tuple[str, Any]]:
    """The indices and resources as (name, value) rows."""
    indices = dict(result.indices)
    if isinstance(result.reliability, float):
        indices["reliability"] = Chance(result.reliability, result.unreliability)
    if indices.get("mean") == result.reliability:  # as in every binary system
        indices.pop("mean", None)
    return [*indices.items(), *result.resources.items()]


def figures_note(result: Performance, rows: Sequence[tuple[str, Any]]) -> str:
    """What to say under a result's figures: those of its notes that are about these rows."""
    subject, shown = subject_of(result), set(dict(rows))
    if subject.times_have_units:  # the note on bare times stays in the result, because checkpoints hash it
        shown.discard("outages_per_year")
    return " ".join(text for name, text in subject.notes.items() if name in shown)


def system_tables(system: System) -> list[ResultTable]:
    """A row for each option of each component, as the spec states it."""

    def described(keys: Mapping[str, Any]) -> str:
        return ", ".join(
            f"{key}: {thaw(value)}" for key, value in keys.items() if key not in ("name", "options")
        )

    rows = [
        (name, unit.get("name"), described({**group, **unit}))
        for name, group in system.spec["components"].items()
        for unit in group.get("options") or [{}]
    ]
    title = str(system.spec.get("name", "Components"))
    return [ResultTable(title, ("component", "option", "unit"), rows, "first", optional=["option"])]


def evaluation_tables(result: Evaluation) -> list[ResultTable]:
    """The figures, with their intervals if approximate, then the distribution unless it is binary."""
    rows = figure_rows(result)
    losses = {"loss_time": result.loss_time, "unserved": result.unserved}
    rows += [(name, loss) for name, loss in losses.items() if loss is not None]
    rows += yearly_figures(result).items()
    note = figures_note(result, rows)
    tables = [figure_table("Evaluation", rows, note)]
    if (approximation := result.approximation) is not None:
        title = f"Approximate: states under {approximation.prune} dropped; the bounds are guaranteed"
        if approximation.samples:
            title = (
                f"Approximate: {approximation.samples:,} samples, seed {approximation.seed}, "
                f"confidence {approximation.confidence}"
            )
        bounded = [(name, value, *approximation.intervals.get(name, (None, None))) for name, value in rows]
        tables = [
            replace(tables[0], title=title, headers=("figure", "estimate", "low", "high"), rows=bounded)
        ]
    if result.distribution is not None and result.distribution.levels.tolist() != [0, 1]:
        levels = _Levels(result.distribution, result.exact)
        tables.append(ResultTable("Distribution", ("level", "probability", "at_most"), levels, "spaced"))
    return tables


class _Levels(Sequence[Any]):
    """A row for each level of a distribution, with the running sum. An approximate one may not reach 1.

    Each row is made when it is read, since a screen shows twenty of perhaps millions.
    """

    def __init__(self, distribution: UFunction, is_exact: bool) -> None:
        chances, self._is_exact = distribution.probabilities, is_exact
        self._columns = distribution.levels, chances, np.cumsum(chances), above(chances)

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[row] for row in range(len(self))[position]]
        level, chance, total, rest = (column.item(position) for column in self._columns)
        at_most = min(total, 1.0)
        return level, chance, Chance(at_most if rest else 1, rest) if self._is_exact else at_most


def time_average_tables(result: TimeAverage) -> list[ResultTable]:
    """The averaged figures."""
    end = with_unit(number_text(result.until, CELL_DIGITS), unit_of(subject_of(result), "time"))
    return [figure_table(f"Average from 0 to {end}", figure_rows(result))]


def values_tables(result: Values) -> list[ResultTable]:
    """A row for each named number."""
    return [figure_table("Result", result.items(), note=" ".join(subject_of(result).notes.values()))]


def mission_tables(result: Mission) -> list[ResultTable]:
    """The chances of no failure and of one. A bound gives both ends of each, the cautious ones first."""
    title = "Mission: no system failure up to the time"
    reliability = Chance(result.reliability, result.unreliability)
    figures = {"reliability": reliability, "unreliability": result.unreliability}
    if result.bound:
        title = "Mission: bounds on no system failure up to the time"
        figures = {
            "reliability at least": reliability,
            "unreliability at most": result.unreliability,
            "reliability at most": Chance(result.most_reliability, result.least_unreliability),
            "unreliability at least": result.least_unreliability,
        }
    note = subject_of(result).notes.get("reliability", "")
    return [figure_table(title, [("time", result.time), *figures.items()], note=note)]


def frequency_tables(result: Frequency) -> list[ResultTable]:
    """A row for each figure. At one time there are no mean times."""
    figures = asdict(result) | {"availability": Chance(result.availability, result.unavailability)}
    rows = [(name, value) for name, value in figures.items() if value is not None]
    title = "At the given time" if result.mean_up_time is None else "In the long run"
    return [figure_table(title, rows, subject_of(result).notes.get("frequency", ""))]


def curves_tables(result: Curves) -> list[ResultTable]:
    """A row for each time."""
    columns = {name: curve.tolist() for name, curve in result.indices.items()}
    if columns.get("mean") == columns.get("reliability"):  # as in every binary system
        columns.pop("mean", None)
    if "reliability" in columns:
        columns["reliability"] = list(map(Chance, columns["reliability"], columns["unreliability"]))
    rows = list(zip(result.times.tolist(), *columns.values(), strict=True))
    return [ResultTable("Over time", ("time", *columns), rows, "spaced")]


def importance_tables(result: Importance) -> list[ResultTable]:
    """A row for each component, from the largest gain down, with the measures that the index has."""
    names = [field.name for field in fields(Measures)]
    has_ratios = any(measures.fussell_vesely is not None for measures in result.values())
    names = names[:6] if has_ratios or result.of == "reliability" else names[:2]
    rows = [
        (component, *(_rough(getattr(measures, name)) for name in names))
        for component, measures in result.by_gain().items()
    ]
    title = f"Importance for the {labelled(subject_of(result)._replace(wording={}), result.of)}"
    note = (
        "The components are sorted by improvement potential: the gain if a component were always at its best."
    )
    note = " ".join([note, *subject_of(result).notes.values()])
    return [ResultTable(title, ("component", *names), rows, "first", note, short_headers=_SHORT_MEASURES)]


def _rough(measure: float | None) -> Rough | None:
    return None if measure is None else Rough(measure)


def _demand_note(demand: float, curve: Demand | None, level: Callable[[float], str]) -> str:
    """Which demand of the curve some cut sets are for."""
    assert curve is not None
    peak = curve.levels[curve.shares > 0][-1 if curve.better == "higher" else 0]
    if demand == peak:
        return f"These cut sets are for the hardest demand, {level(peak)}."
    return (
        f"Even with every component working, the system misses the hardest demand, {level(peak)}. These cut "
        f"sets are for {level(demand)}, the hardest demand that it can meet."
    )


def cut_set_tables(result: CutSets) -> list[ResultTable]:
    """The single points of failure, then the most probable sets, then the counts."""
    units, unit = units_of(result), unit_of(subject_of(result), "level")

    def level(value: float) -> str:
        return with_unit(number_text(value, CELL_DIGITS), unit)

    def named(cut: CutSet, name: str) -> str:
        details = [f"group of {units[name]}"] if units[name] > 1 else []
        if name in cut.levels:
            details.append(f"at {level(cut.levels[name])} or worse")
        return f"{name} ({', '.join(details)})" if details else name

    def names(cut: CutSet) -> str:
        return ", ".join(named(cut, name) for name in cut.components)

    notes = [] if result.demand is None else [_demand_note(result.demand, subject_of(result).demand, level)]
    if result.averaged:
        notes.append("The probabilities are long-run averages over the proof tests.")
    singles = [(names(cut), cut.probability) for cut in result.single_points]
    if any(units[name] > 1 for cut in result.single_points for name in cut.components):
        notes.append("For a component that is listed here, the failure of one unit can be enough.")
    title = f"Single points of failure: {len(singles) or 'none'}"
    tables = [ResultTable(title, ("component", "probability"), singles, "first", " ".join(notes))]
    if result.cut_sets:
        rows = [(names(cut), len(cut.components), cut.probability) for cut in result.cut_sets]
        is_repeated = set(result.cut_sets) <= set(result.single_points)
        headers, unread = ("components", "order", "probability"), range(len(rows) if is_repeated else 0)
        has_spares = sum(result.by_order[:1]) > len(singles)
        note = "A component counts once, even if several of its units must fail." * has_spares
        tables.append(
            ResultTable("Most probable cut sets", headers, rows, note=note, unread=unread, is_main=True)
        )
    orders = [(order, count) for order, count in enumerate(result.by_order, start=1) if count]
    counts = [
        (order, number_or_text(count, _MOST_DIGITS)) for order, count in [*orders, ("all", result.count)]
    ]
    same_total = [1] if len(orders) == 1 else []
    return [*tables, ResultTable("Minimal cut sets", ("order", "count"), counts, unread=same_total)]
