"""Results as tables of plain values, before any choice of medium."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import singledispatch
from typing import Any, Literal

import numpy as np

from ugf.allocation.design import Design
from ugf.allocation.front import Front
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.frequency import Frequency
from ugf.analysis.importance import Importance, Measures
from ugf.analysis.over_time import Curves
from ugf.analysis.results import Figures, Values
from ugf.errors import SpecError
from ugf.model.frozen import thaw
from ugf.model.system import System
from ugf.study.sweeps import Sweep

_ROWS_SHOWN = 20


@dataclass(frozen=True)
class Sheet:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    long: Literal["whole", "first", "spaced"] = "whole"
    """Which rows to show on a screen if there are many."""

    def shortened(self) -> tuple["Sheet", str]:
        """The rows for a screen, and a note if some are left out."""
        count = len(self.rows)
        if count <= 2 * _ROWS_SHOWN or self.long == "whole":
            return self, ""
        if self.long == "first":
            return replace(self, rows=self.rows[:_ROWS_SHOWN]), f"The first {_ROWS_SHOWN} of {count:,} rows"
        rows = [self.rows[step * (count - 1) // (_ROWS_SHOWN - 1)] for step in range(_ROWS_SHOWN)]
        return replace(self, rows=rows), f"{_ROWS_SHOWN} of {count:,} rows, evenly spaced"


class Chance(float):
    """A probability that knows its complement, so that it never has to be shown as a bare 1."""

    complement: float

    def __new__(cls, value: float, complement: float) -> "Chance":
        chance = super().__new__(cls, value)
        chance.complement = complement
        return chance


@singledispatch
def sheets(result: object) -> list[Sheet]:
    """The tables of a result, the main one first."""
    raise SpecError(f"a {type(result).__name__} is no result that has a table")


def _figures(result: Figures, whole: bool = False) -> list[tuple[str, Any]]:
    indices = dict(result.indices)
    if isinstance(result.reliability, float):
        indices["reliability"] = Chance(result.reliability, result.unreliability)
    if not whole and indices.get("mean") == result.reliability:  # as in every binary system
        indices.pop("mean", None)
    return [*indices.items(), *result.resources.items()]


@sheets.register
def _evaluation(result: Evaluation) -> list[Sheet]:
    rows = _figures(result)
    if result.loss_time is not None:
        rows += [("loss_time", result.loss_time), ("unserved", result.unserved)]
    tables = [Sheet("Evaluation", ("figure", "value"), rows)]
    if (label := result.approximation) is not None:
        title = f"Approximate: states under {label.prune} dropped; the bounds are guaranteed"
        if label.samples:
            title = (
                f"Approximate: {label.samples:,} samples, seed {label.seed}, confidence {label.confidence}"
            )
        bounded = [(name, value, *label.intervals.get(name, (None, None))) for name, value in rows]
        tables = [Sheet(title, ("figure", "estimate", "low", "high"), bounded)]
    if result.distribution is not None and result.distribution.levels.tolist() != [0, 1]:
        levels, chances = result.distribution.levels, result.distribution.probabilities
        columns = levels.tolist(), chances.tolist(), np.cumsum(chances).clip(max=1).tolist()
        tables.append(
            Sheet(
                "Distribution",
                ("level", "probability", "at_most"),
                list(zip(*columns, strict=True)),
                "spaced",
            )
        )
    return tables


@sheets.register
def _design(result: Design) -> list[Sheet]:
    choices = [
        (name, "" if option == name else option, count)
        for name, counts in result.design.items()
        for option, count in (counts or {name: 0}).items()
    ]
    verdict: list[tuple[str, Any]] = [
        ("optimal", "proven" if result.optimal else "not proven"),
        ("method", result.method),
    ]
    if not result.optimal:
        verdict += [("bound on the optimum", result.bound), ("gap", result.gap)]
    tables = [
        Sheet("Design", ("component", "option", "units"), choices),
        Sheet("Figures", ("figure", "value"), _figures(result) + verdict),
    ]
    if result.dominated:
        rows = [(name, ", ".join(options)) for name, options in result.dominated.items()]
        tables.append(Sheet("Dominated options, which are never useful", ("component", "options"), rows))
    if result.steps:
        steps = [
            (
                number,
                step.component,
                _units(step.component, step.units),
                step.gradient,
                step.value,
                *step.resources.values(),
            )
            for number, step in enumerate(result.steps, start=1)
        ]
        tables.append(
            Sheet(
                "Steps",
                ("step", "component", "units", "gradient", "index", *result.resources),
                steps,
                "spaced",
            )
        )
    return tables


@sheets.register
def _front(result: Front) -> list[Sheet]:
    def row(design: Design) -> list[Any]:
        figures = dict(design.indices) | dict(_figures(design))
        return [*(figures[name] for name in names), _summary(design.design)]

    names = [
        *result.resources,
        result.of,
        *(["unreliability"] * (result.of == "reliability")),
    ]
    return [
        Sheet(
            f"Front of {len(result):,} design{'s' * (len(result) > 1)}",
            [*names, "design"],
            [row(design) for design in result],
            "spaced",
        )
    ]


@sheets.register
def _system(system: System) -> list[Sheet]:
    def described(keys: Mapping[str, Any]) -> str:
        return ", ".join(
            f"{key}: {thaw(value)}" for key, value in keys.items() if key not in ("name", "options")
        )

    rows = [
        (name, unit.get("name"), described({**group, **unit}))
        for name, group in system.spec["components"].items()
        for unit in group.get("options") or [{}]
    ]
    return [Sheet(str(system.spec.get("name", "Components")), ("component", "option", "unit"), rows, "first")]


@sheets.register
def _sweep(result: Sweep) -> list[Sheet]:
    def table(title: str, rows: Sequence[Mapping[str, Any]], paired: bool) -> Sheet:
        names = list(dict.fromkeys(name for row in rows for name in row))
        names.sort(key=lambda name: name in ("design", "message"))
        if all(row.get("mean") == row.get("reliability") for row in rows):
            names = [name for name in names if name != "mean"]
        return Sheet(
            title, names, [[_sweep_cell(row, name, paired) for name in names] for row in rows], "spaced"
        )

    tables = [table("Sweep", result, True)]
    return [*tables, table("Percentiles", result.percentiles(), False)] if "sample" in result[0] else tables


def _sweep_cell(row: Mapping[str, Any], name: str, paired: bool) -> Any:
    if name == "reliability" and name in row:
        return Chance(row[name], row["unreliability"] if paired else 1 - row[name])
    return _summary(row[name]) if name == "design" and name in row else row.get(name)


@sheets.register
def _values(result: Values) -> list[Sheet]:
    return [Sheet("Result", ("figure", "value"), list(result.items()))]


@sheets.register
def _frequency(result: Frequency) -> list[Sheet]:
    figures = asdict(result) | {"availability": Chance(result.availability, result.unavailability)}
    return [Sheet("In the long run", ("figure", "value"), list(figures.items()))]


@sheets.register
def _curves(result: Curves) -> list[Sheet]:
    moments = [
        dict(
            _figures(
                Figures(indices=dict(zip(result.indices, values, strict=True)), resources={}), whole=True
            )
        )
        for values in zip(*(each.tolist() for each in result.indices.values()), strict=True)
    ]
    names = [name for name in result.indices if name != "mean" or (result.mean != result.reliability).any()]
    rows = [
        (time, *(figures[name] for name in names))
        for time, figures in zip(result.times.tolist(), moments, strict=True)
    ]
    return [Sheet("Over time", ("time", *names), rows, "spaced")]


@sheets.register
def _importance(result: Importance) -> list[Sheet]:
    names = [field.name for field in fields(Measures)][: 6 if result.of == "reliability" else 2]
    rows = [(component, *(getattr(each, name) for name in names)) for component, each in result.items()]
    return [Sheet(f"Importance for the {result.of}", ("component", *names), rows, "first")]


def _summary(design: Mapping[str, Mapping[str, int]]) -> str:
    return ", ".join(f"{name} {_units(name, counts)}" for name, counts in design.items())


def _units(name: str, counts: Mapping[str, int]) -> str:
    return (
        "+".join(str(count) if option == name else f"{count}×{option}" for option, count in counts.items())
        or "0"
    )
