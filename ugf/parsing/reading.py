"""One pass over a spec: the values in force, and the problems found so far."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any

from ugf.errors import Problem, SpecError, nearest
from ugf.parsing.dimensions import Dimension, DimensionalAnalysis
from ugf.parsing.origins import SourceColumn
from ugf.parsing.time_units import SPELLINGS, Unit

Key = tuple[Any, ...]
Locate = Callable[[Key], tuple[str | None, int | None]]
"""Finds the file and the line of a key."""

_LEAST_ALIKE = 4  # fewer rows than this are clearer told one by one
_ROWS_LISTED = 5  # enough to show a pattern, and still one line
_TABLE = re.compile(r"^rows$|\.(?:csv|tsv|tab|xls[xm])(?:\[.*\])?$", re.IGNORECASE)
# A column's name and a suggestion tell problems apart; a cell's own text and numbers do not.
_PARTICULARS = re.compile(r"""(?P<kept>(?:under|mean) '[^']*')|'[^']*'|"[^"]*"|-?\d[\d.]*(?:e[-+]?\d+)?""")


class MissingValueError(SpecError):
    """A parameter or the time has no value. That is no fault until a number is asked for."""


def nowhere(key: Key) -> tuple[None, None]:
    """The file and the line of a key in a spec that came from no file."""
    return None, None


class Restated(dict[str, Any]):
    """A unit's keys as a law has calculated them. Its times are bare, but the user did not write them."""


@dataclass
class Reading:
    """What one pass over a spec shares: the values in force, and the problems found so far."""

    locate: Locate = nowhere
    exact: bool = False
    """Numbers come as fractions and sympy expressions, not as floats."""
    as_symbol: Callable[[str], bool] = ().__contains__  # never; a lambda could not be pickled
    parameters: dict[str, Any] = field(default_factory=dict)
    names: dict[str, None] = field(default_factory=dict)
    """The parameters that were defined or asked for, in order."""
    formulas: dict[str, Any] = field(default_factory=dict)
    """In a formula, the parameters that are defined by others."""
    fixed: dict[str, None] = field(default_factory=dict)
    """The parameters whose values shaped the problem."""
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    """Those of the parameters that have a unit, or come from one that has."""
    converted: dict[tuple[Any, Unit | None], Any] = field(default_factory=dict)
    """The value of each expression in parameters that met a unit, by its text and its key's own unit."""
    in_keys_unit: dict[str, Unit] = field(default_factory=dict)
    """The parameters of a rate that stands under a key with a unit of its own, as `fit` is; and that unit."""
    read_in: dict[str, set[str]] = field(default_factory=dict)
    """For each parameter that stands alone as a time or a rate, the units in which a bare one is read."""
    columns: list[SourceColumn] = field(default_factory=list)
    """Those of the tables that were read."""
    is_varied: bool = False
    """Whether a study has put in a value, which it may do thousands of times."""
    has_new_unit: bool = False
    """Whether a study has given a unit to a parameter that the spec leaves bare."""
    time_unit: str = "hour"
    states_time_unit: bool = False
    times_have_units: bool | None = None
    """Whether every time and rate so far had a unit. None before the first."""
    time: Any = None
    """The time at which laws are read: a number, an array or a symbol. None stands for the long run."""
    is_long_run: bool = False
    """Whether the times are only moments of a test cycle, and all untested units have settled."""
    coupled_causes: frozenset[str] = frozenset()
    """The causes whose components are restored apart in some scenario, and so are kept apart in all."""
    kept: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """For some groups, the only options that will be used. A common cause need not work out the others."""
    asked_time: bool = False
    problems: list[Problem] = field(default_factory=list)
    missing: list[Problem] = field(default_factory=list)
    """The parameters and the time that were asked for and have no value."""
    warns: bool = False
    """A spec is read many times, and only the first reading gives warnings."""
    warned: set[str] = field(default_factory=set)
    """The warnings that have been given, by this reading or by that of the spec which this one varies."""
    doubts: dict[str, Problem] = field(default_factory=dict)
    """The warnings about units so far, by their text. One that holds for a whole column is given once."""

    def with_same_values(self) -> "Reading":
        """A fresh reading in numbers, with this one's file, parameters and unit of time."""
        return Reading(
            self.locate,
            parameters=self.parameters,
            dimensions=self.dimensions,
            is_varied=self.is_varied,
            has_new_unit=self.has_new_unit,
            time_unit=self.time_unit,
        )

    def note_time(self, has_unit: bool) -> None:
        """Note that a time or a rate was read."""
        self.times_have_units = has_unit and self.times_have_units is not False

    def parameter(self, name: str) -> Any:
        """A parameter as a symbol, a formula or a number; None if it has no value. Its use is noted."""
        self.names[name] = None
        if self.as_symbol(name):
            import sympy

            return sympy.Symbol(name)
        return self.formulas[name] if name in self.formulas else self.parameters.get(name)

    def lack_of(self, name: str, advice: str | None) -> str:
        """What to say of a parameter that has no value. There is `advice` if none may have been meant."""
        is_listed = name in self.parameters
        if is_listed and any(problem.key == ("parameters", name) for problem in self.missing):
            return f"the parameter {name!r} has no value, because a value in its own definition is missing"
        near = None if is_listed else nearest(name, self.parameters)
        hint = (
            f"did you mean {near!r}?" if near else f"give it a value under `parameters` or by --set {name}=…"
        )
        if advice and not is_listed:
            return f"{advice}. As written, the parameter {name!r} has no value; {hint}"
        if name in SPELLINGS and not is_listed:
            hint += f"; as a unit, write it as in `3 {name}` or `0.5 per {name}`"
        return f"the parameter {name!r} has no value; {hint}"

    def gives_unit_to(self, names: Iterable[str]) -> bool:
        """Whether any of these parameters has a unit, or comes from one that has."""
        return bool(self.dimensions) and not self.dimensions.keys().isdisjoint(names)

    def dimensional_analysis(self) -> DimensionalAnalysis:
        """A fresh one, with the parameters that are in force."""
        return DimensionalAnalysis(self.dimensions, self.parameters, self.time_unit)

    def noting(self) -> AbstractContextManager[None]:
        """Note a problem and carry on, so that all of them are reported at once."""
        return _Noting(self)


@dataclass(slots=True)
class _Noting:
    """A large spec enters this for each of its values, and a class costs far less than a generator."""

    reading: Reading

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if not isinstance(error, SpecError):
            return False
        noted = self.reading.missing if isinstance(error, MissingValueError) else self.reading.problems
        noted.extend(error.problems)
        return True


def raise_problems(reading: Reading, *, missing: bool = True) -> None:
    """Raise a reading's problems in the order of the file. If it has none, its `missing` values count."""
    problems = reading.problems
    if missing and not problems:
        problems = reading.missing
    if problems:
        raise SpecError(
            *told_once(sorted(problems, key=lambda problem: (problem.file or "", problem.line or 0)))
        )


def told_once(problems: Iterable[Problem]) -> list[Problem]:
    """The problems, with one that stands in many rows of a table told once, at the first of them."""
    distinct = list(dict.fromkeys(problems))
    kinds: dict[object, list[Problem]] = {}
    for problem in distinct:
        if problem.line and _TABLE.search(problem.file or ""):
            wording = _PARTICULARS.sub(lambda match: match["kept"] or "", problem.message)
            key = [part for part in problem.key[2:] if isinstance(part, str) and part != "options"]
            kinds.setdefault((problem.file, *key, wording), []).append(problem)
    told = {problem: problem for problem in distinct}
    for first, *others in kinds.values():
        if len(rows := sorted({alike.line or 0 for alike in (first, *others)})) >= _LEAST_ALIKE:
            listed = ", ".join(map(str, rows[:_ROWS_LISTED])) + (", …" if len(rows) > _ROWS_LISTED else "")
            told[first] = replace(first, message=f"{first.message} (in {len(rows)} rows: {listed})")
            for other in others:
                del told[other]
    return list(told.values())
