"""What results have in common: the system that they are about, their figures, and their form in JSON."""

import math
from collections.abc import Mapping
from dataclasses import InitVar, dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ugf.algebra.demand import Demand
from ugf.display import Displayed
from ugf.model.availability import Wording, wording
from ugf.model.frozen import Frozen
from ugf.model.goal import OVER_DURATION, Aim
from ugf.model.parameters import is_derived
from ugf.model.resolved import Model
from ugf.parsing.origins import Origin
from ugf.parsing.time_units import DURATION, HOURS, RATE, bare_unit

HOURS_A_YEAR = int(HOURS["year"])

MaybeNone: TypeAlias = Any
"""Typeshed's device: ``float | MaybeNone`` is checked as a float, yet asks for no test against None.

Whether a figure is None follows from the spec, which its author knows and a type checker does not.
"""


def for_json(value: Any) -> Any:
    """Plain data in which an infinite number is "inf" and an undefined one is None, as JSON requires."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: for_json(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(member) for member in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


class Subject(NamedTuple):
    """What tables, pictures and reports must know of the system that a result is about."""

    name: str = ""
    time_unit: str = "hour"
    quantity: str = "binary"
    demand: Demand | None = None
    wording: Wording = Frozen({})
    """Truer names for indices, as "availability" for "reliability". Empty without repair or tests."""
    notes: Mapping[str, str] = Frozen({})
    """What a reader must know so as not to mistake a figure, by the figure's name."""
    aim: Aim | None = None
    """The goal that a front is shown against."""
    level_unit: str = ""
    """That of the levels and the demand, if a table's header states one."""
    units: Mapping[str, str] = Frozen({})
    """The unit of each thing that the user has named, such as a resource or an input. It may be ""."""

    scenarios: int = 0
    """How many its figures are averaged over."""
    times_have_units: bool = False
    """Whether each time and rate of the spec has a unit, so that none can be mistaken for hours."""

    @classmethod
    def of(cls, model: Model, aim: Aim | None = None) -> "Subject":
        """That of a model."""
        name = str(model.spec.get("name").value or "")
        quantity, origin = model.quantity.name, model.reading.locate
        level_unit, units = "", dict.fromkeys(model.resources, "")
        if isinstance(origin, Origin):
            level_unit = origin.unit(quantity, "demand")
            units = {resource: origin.unit(resource) for resource in units}
        # A plugin's index may have the name of a figure that ugf adds, and another meaning.
        units |= dict.fromkeys(OVER_DURATION.keys() & model.registry.indices.keys(), "")
        subject = cls(
            name, model.time_unit, quantity, model.demand, wording(model), {}, aim, level_unit, units
        )
        scenarios = sum(len(scenario.rows) for scenario in model.scenarios)
        return subject._replace(scenarios=scenarios, times_have_units=bool(model.reading.times_have_units))

    def with_inputs(self, model: Model, units: Mapping[str, str]) -> "Subject":
        """The same, with the unit of each varied input: the one given here, or else what the model tells."""
        parameters, found = model.parameter_names(), {}
        for name, unit in units.items():
            key = name.rpartition(".")[2]  # of an address, such as pumps.cost
            if unit or name in parameters:
                found[name] = unit or parameter_unit(model, name)
            elif key != name:
                found[name] = self.level_unit if key == self.quantity else self.units.get(key, "")
        demand, stated = self.demand, model.spec.get("demand").value
        if demand and isinstance(stated, dict) and any(map(is_derived, stated.values())):
            demand = replace(demand, duration=None)  # it may vary too, so no one span can be named
        return self._replace(units={**self.units, **found}, demand=demand)

    def with_note(self, figure: str, note: str) -> "Subject":
        """The same, with this note on a figure."""
        return self._replace(notes={**self.notes, figure: note})

    def with_lasting_scenarios(self, figure: str) -> "Subject":
        """The same, with a note on a figure of a whole mission or life, if it is averaged over scenarios."""
        note = (
            "This is a weighted average in which one scenario lasts from the start to the end. It does not "
            "apply to scenarios that alternate, such as the weather."
        )
        return self.with_note(figure, note) if self.scenarios > 1 else self


def parameter_unit(model: Model, name: str) -> str:
    """The unit of a parameter's value if it is a time or a rate: by its own unit, or by where it stands."""
    if (dimension := model.reading.dimensions.get(name)) is not None:
        is_known = dimension.power in (DURATION, RATE) and not dimension.parameter_leeway
        return bare_unit(int(dimension.power), model.time_unit).name if is_known else ""
    units = model.reading.read_in.get(name, set())
    return next(iter(units)) if len(units) == 1 else ""


class Result:
    """A result that knows which system it is about. That is for ugf's own output, and so is private."""

    _subject: Subject = Subject()


def subject_of(result: object) -> Subject:
    """The system that a result is about."""
    return result._subject if isinstance(result, Result) else Subject()


_Result = TypeVar("_Result", bound=Result)


def about(result: _Result, subject: Subject) -> _Result:
    """The same result, which from here on has this subject."""
    object.__setattr__(result, "_subject", subject)  # it may be frozen
    return result


def wording_of(result: object) -> Wording:
    """The truer names of a result's indices."""
    return subject_of(result).wording


def name_in(result: object, index: str) -> str:
    """What an index of a result is called where people read it."""
    return wording_of(result).get(index, index)


def under_truer_names(figures: Mapping[str, Any], wording: Wording) -> dict[str, Any]:
    """Those of the figures that have a truer name, under that name."""
    return {name: figures[index] for index, name in wording.items() if index in figures}


Value = TypeVar("Value")
"""A float, or an array with one for each of many times."""

# To a dataclass, a `Private` attribute is only an argument, which `replace` passes on. So `repr`, `==` and
# `asdict`, by which pandas reads a list of results, leave it out.
if TYPE_CHECKING:
    Private = Annotated[Value, "private"]
else:
    Private = InitVar


@dataclass(frozen=True, kw_only=True)
class Figures(Displayed, Result, Generic[Value]):
    """A system's indices and the resources that it uses, with the standard indices as attributes."""

    indices: Mapping[str, Value]
    """Every index that is defined for the system, by name, a plugin's too."""
    resources: Mapping[str, float]
    """The total of each resource, by name."""
    _subject: Private[Subject] = Result._subject

    def __post_init__(self, *private: Any) -> None:
        names = [name for name, field in self.__dataclass_fields__.items() if isinstance(field.type, InitVar)]
        vars(self).update(zip(names, private, strict=True))

    @property
    def reliability(self) -> Value | MaybeNone:
        """The duration-weighted probability of meeting the demand; None without a structure."""
        return self.indices.get("reliability")

    @property
    def unreliability(self) -> Value | MaybeNone:
        """The probability of not meeting the demand. It is precise, however small it is."""
        return self.indices.get("unreliability")

    @property
    def availability(self) -> Value | MaybeNone:
        """`reliability` under its proper name where units are repaired or tested; None elsewhere."""
        return self._under_all_names().get("availability")

    @property
    def unavailability(self) -> Value | MaybeNone:
        """The probability of being down, not of ever going down. None unless units are repaired or tested."""
        return self._under_all_names().get("unavailability")

    @property
    def mean(self) -> Value | MaybeNone:
        """The expected level."""
        return self.indices.get("mean")

    @property
    def shortfall(self) -> Value | MaybeNone:
        """The expected amount by which the demand is missed; None without a demand."""
        return self.indices.get("shortfall")

    @property
    def effectiveness(self) -> Value | MaybeNone:
        """The effectiveness index; None where the system defines none."""
        return self.indices.get("effectiveness")

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {**for_json(self._under_all_names()), "resources": for_json(dict(self.resources))}

    def _under_all_names(self) -> dict[str, Value]:
        return {**self.indices, **under_truer_names(self.indices, self._subject.wording)}


@dataclass(frozen=True, kw_only=True)
class Performance(Figures[float]):
    """The figures of one design, with the losses that its indices add up to over a span of time."""

    loss_time: float | MaybeNone = None
    """The expected time in which the demand is not met (LOLE); None unless the demand has durations."""
    unserved: float | MaybeNone = None
    """The expected amount that is missed over all that time (EENS)."""
    downtime_hours_per_year: float | MaybeNone = None
    """None unless units are repaired or tested, and the system states no `time`."""


def spans(model: Model, subject: Subject) -> dict[str, tuple[str, float]]:
    """The losses of a `Performance` that a system has. Each is an index times a length of time."""
    duration = model.demand.duration if model.structure is not None else None
    found = {name: (index, duration) for name, index in OVER_DURATION.items() if duration}
    if not model.demand.stated:  # scenarios have durations even so, but no amount is missed
        found.pop("unserved", None)
    if subject.wording and model.spec.get("time").value is None:
        found["downtime_hours_per_year"] = "unreliability", HOURS_A_YEAR
    return found


class Values(dict[str, Any], Result):
    """Named numbers, as a result that a command can print."""

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return dict(for_json(self))
