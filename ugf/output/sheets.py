"""Results as tables of plain values, before any choice of medium."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import singledispatch
from typing import Any, Literal

import numpy as np

from ugf.allocation.design import Design, further_figures
from ugf.allocation.front import Front
from ugf.analysis.averages.time_average import TimeAverage
from ugf.analysis.evaluation import Evaluation, notes_of, yearly_figures
from ugf.analysis.first_failure.mission import Mission
from ugf.analysis.frequency import Frequency
from ugf.analysis.importance import Importance, Measures
from ugf.analysis.over_time import Curves
from ugf.analysis.results import Figures, Values, wording_of
from ugf.errors import SpecError
from ugf.model.frozen import thaw
from ugf.model.system import System
from ugf.study.solving import Solution
from ugf.study.sweeps import Sweep

_ROWS_SHOWN = 20


@dataclass(frozen=True)
class Sheet:
    """One table of a result: a title, headers, and rows of plain values."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    long: Literal["whole", "first", "spaced"] = "whole"
    """Which rows to show on a screen if there are many."""
    note: str = ""
    """What to say under the table on a screen."""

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


def _figures(result: Figures, keep_mean: bool = False) -> list[tuple[str, Any]]:
    """The indices and resources as (name, value) rows."""
    indices = dict(result.indices)
    if isinstance(result.reliability, float):
        indices["reliability"] = Chance(result.reliability, result.unreliability)
    if not keep_mean and indices.get("mean") == result.reliability:  # as in every binary system
        indices.pop("mean", None)
    return [*indices.items(), *result.resources.items()]


@sheets.register
def _evaluation(result: Evaluation) -> list[Sheet]:
    """The figures, with their intervals if approximate, then the distribution unless it is binary."""
    rows = _figures(result)
    if result.loss_time is not None:
        rows += [("loss_time", result.loss_time), ("unserved", result.unserved)]
    rows += yearly_figures(result).items()
    note = " ".join(text for name, text in notes_of(result).items() if name in dict(rows))
    tables = [Sheet("Evaluation", ("figure", "value"), rows, note=note)]
    if (approximation := result.approximation) is not None:
        title = f"Approximate: states under {approximation.prune} dropped; the bounds are guaranteed"
        if approximation.samples:
            title = (
                f"Approximate: {approximation.samples:,} samples, seed {approximation.seed}, "
                f"confidence {approximation.confidence}"
            )
        bounded = [(name, value, *approximation.intervals.get(name, (None, None))) for name, value in rows]
        tables = [Sheet(title, ("figure", "estimate", "low", "high"), bounded, note=note)]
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
def _time_average(result: TimeAverage) -> list[Sheet]:
    """The averaged figures."""
    return [Sheet(f"Average from 0 to {result.until:g}", ("figure", "value"), _figures(result))]


@sheets.register
def _design(result: Design) -> list[Sheet]:
    """The chosen units, the figures and whether they are proven, then any dominated options and steps."""
    choices = [
        (name, "" if option == name else option, count)
        for name, counts in result.design.items()
        for option, count in (counts or {name: 0}).items()
    ]
    verdict: list[tuple[str, Any]] = [
        ("optimal", "proven" if result.optimal else "not proven"),
        ("method", result.method),
    ]
    if not result.optimal and result.bound is not None:
        verdict += [("bound on the optimum", result.bound), ("gap", result.gap)]
    tables = [
        Sheet("Design", ("component", "option", "units"), choices),
        Sheet(
            "Figures", ("figure", "value"), [*_figures(result), *further_figures(result).items(), *verdict]
        ),
    ]
    if result.dominated:
        rows = [(name, ", ".join(options)) for name, options in result.dominated.items()]
        tables.append(Sheet("Dominated options, which are never useful", ("component", "options"), rows))
    if result.steps:
        tables.append(_steps(result))
    return tables


def _steps(result: Design) -> Sheet:
    """The steps by which a quick method came to its design."""
    rows = []
    for number, step in enumerate(result.steps, start=1):
        units = _units(step.component, step.units)
        rows.append((number, step.component, units, step.gradient, step.value, *step.resources.values()))
    headers = ("step", "component", "units", "gradient", "index", *result.resources)
    return Sheet("Steps", headers, rows, "spaced")


@sheets.register
def _front(result: Front) -> list[Sheet]:
    """A row for each design."""

    def row(design: Design) -> list[Any]:
        figures = further_figures(design) | dict(design.indices) | dict(_figures(design))
        return [*(figures[name] for name in names), _summary(design.design)]

    names = [*result.resources, result.of]
    if result.of == "reliability":
        names.append("unreliability")
    noun = "designs" if len(result) > 1 else "design"
    rows = [row(design) for design in result]
    state = "" if result.complete else ", not complete: better ones may exist"
    return [Sheet(f"Front of {len(result):,} {noun}{state}", [*names, "design"], rows, "spaced")]


@sheets.register
def _system(system: System) -> list[Sheet]:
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
    return [Sheet(str(system.spec.get("name", "Components")), ("component", "option", "unit"), rows, "first")]


@sheets.register
def _sweep(result: Sweep) -> list[Sheet]:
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
    return _summary(row[name]) if name == "design" and name in row else row.get(name)


@sheets.register
def _values(result: Values) -> list[Sheet]:
    """A row for each named number."""
    return [Sheet("Result", ("figure", "value"), list(result.items()))]


@sheets.register
def _solution(result: Solution) -> list[Sheet]:
    """The parameter's value, and the index there beside its target."""
    rows = [(result.parameter, result.value), (result.of, result.reached), ("target", result.target)]
    return [Sheet("Solution", ("figure", "value"), rows)]


@sheets.register
def _mission(result: Mission) -> list[Sheet]:
    """The chances of no failure and of one. A bound says on which side the truth lies."""
    title, least, most = "Mission: no system failure up to the time", "", ""
    if result.bound:
        title, least, most = "Mission: a bound, from the expected number of failures", " at least", " at most"
    rows = [
        ("time", result.time),
        (f"reliability{least}", Chance(result.reliability, result.unreliability)),
        (f"unreliability{most}", result.unreliability),
    ]
    return [Sheet(title, ("figure", "value"), rows)]


@sheets.register
def _frequency(result: Frequency) -> list[Sheet]:
    """A row for each long-run figure."""
    figures = asdict(result) | {"availability": Chance(result.availability, result.unavailability)}
    return [Sheet("In the long run", ("figure", "value"), list(figures.items()))]


@sheets.register
def _curves(result: Curves) -> list[Sheet]:
    """A row for each time."""
    moments = []
    for values in zip(*(curve.tolist() for curve in result.indices.values()), strict=True):
        indices = dict(zip(result.indices, values, strict=True))
        moments.append(dict(_figures(Figures(indices=indices, resources={}), keep_mean=True)))
    names = [name for name in result.indices if name != "mean" or (result.mean != result.reliability).any()]
    rows = [
        (time, *(figures[name] for name in names))
        for time, figures in zip(result.times.tolist(), moments, strict=True)
    ]
    return [Sheet("Over time", ("time", *names), rows, "spaced")]


@sheets.register
def _importance(result: Importance) -> list[Sheet]:
    """A row for each component, with the measures that the index has."""
    names = [field.name for field in fields(Measures)]
    names = names[:6] if result.of == "reliability" else names[:2]
    rows = [(component, *(getattr(each, name) for name in names)) for component, each in result.items()]
    return [Sheet(f"Importance for the {result.of}", ("component", *names), rows, "first")]


def _summary(design: Mapping[str, Mapping[str, int]]) -> str:
    """A whole design on one line."""
    return ", ".join(f"{name} {_units(name, counts)}" for name, counts in design.items())


def _units(name: str, counts: Mapping[str, int]) -> str:
    """One component's units in a few characters, such as 3 or 2×small+1×large."""
    parts = [str(count) if option == name else f"{count}×{option}" for option, count in counts.items()]
    return "+".join(parts) or "0"
