"""Results as tables of plain values, before any choice of medium."""

from collections.abc import Callable
from typing import Any

from ugf.allocation.design import Design
from ugf.allocation.front import Front
from ugf.analysis.averages.time_average import TimeAverage
from ugf.analysis.cut_sets.listing import CutSets
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.first_failure.mission import Mission
from ugf.analysis.frequency import Frequency
from ugf.analysis.importance import Importance
from ugf.analysis.over_time import Curves
from ugf.analysis.results import Values
from ugf.errors import SpecError
from ugf.model.system import System
from ugf.output.sheets import analyses, cut_sets, designs, studies
from ugf.output.sheets.sheet import Chance, Rough, Sheet
from ugf.study.solving import Solution
from ugf.study.sweeps import Sweep

__all__ = ["Chance", "Rough", "Sheet", "sheets"]

_MAKERS: dict[type, Callable[[Any], list[Sheet]]] = {
    System: analyses.system_sheets,
    Evaluation: analyses.evaluation_sheets,
    TimeAverage: analyses.time_average_sheets,
    Values: analyses.values_sheets,
    Mission: analyses.mission_sheets,
    Frequency: analyses.frequency_sheets,
    Curves: analyses.curves_sheets,
    Importance: analyses.importance_sheets,
    CutSets: cut_sets.cut_set_sheets,
    Design: designs.design_sheets,
    Front: designs.front_sheets,
    Sweep: studies.sweep_sheets,
    Solution: studies.solution_sheets,
}


def sheets(result: object) -> list[Sheet]:
    """The tables of a result, the main one first."""
    for kind, make in _MAKERS.items():
        if isinstance(result, kind):
            return make(result)
    raise SpecError(f"a {type(result).__name__} is no result that has a table")
