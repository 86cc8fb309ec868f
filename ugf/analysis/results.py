"""What every result has, and its form in JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ugf.display import Displayed
from ugf.model.availability import Wording
from ugf.model.goal import Aim
from ugf.model.resolved import Model


def for_json(value: Any) -> Any:
    """Plain data in which an infinite number is "inf" and an undefined one is None, as JSON requires."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: for_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


class Subject(NamedTuple):
    """What a picture says of the system that a result is about."""

    name: str = ""
    time_unit: str = "hour"
    aim: Aim | None = None
    """The goal that a front is shown against."""

    @classmethod
    def of(cls, model: Model) -> "Subject":
        """That of a model."""
        return cls(str(model.spec.get("name").value or ""), model.time_unit)


class Worded:
    """A result that knows which system it is about, and whether its reliability is an availability."""

    _wording: Wording = MappingProxyType({})
    _subject: Subject = Subject()


_Result = TypeVar("_Result", bound=Worded)


def worded(result: _Result, wording: Wording) -> _Result:
    """The same result, which from here on uses this wording."""
    result._wording = wording
    return result


def about(result: _Result, model: Model, aim: Aim | None = None) -> _Result:
    """The same result, which from here on knows its subject."""
    result._subject = Subject.of(model)._replace(aim=aim)
    return result


def subject_of(result: Worded) -> Subject:
    """The system that a result is about."""
    return result._subject


def wording_of(result: object) -> Wording:
    """The truer names of a result's indices. There are none unless units are repaired or tested."""
    return result._wording if isinstance(result, Worded) else {}


def name_in(result: object, index: str) -> str:
    """What an index of a result is called where people read it."""
    return wording_of(result).get(index, index)


def under_truer_names(figures: Mapping[str, Any], wording: Wording) -> dict[str, Any]:
    """Those of the figures that have a truer name, under that name."""
    return {name: figures[index] for index, name in wording.items() if index in figures}


@dataclass(frozen=True, kw_only=True)
class Figures(Displayed, Worded):
    """A system's indices and the resources that it uses, with the standard indices as attributes."""

    indices: Mapping[str, Any]
    """Every index that is defined for the system, by name, a plugin's too."""
    resources: Mapping[str, float]
    _wording: Wording = field(default_factory=dict, repr=False, compare=False)

    @property
    def reliability(self) -> Any:
        """The duration-weighted probability of meeting the demand; None without a structure."""
        return self.indices.get("reliability")

    @property
    def unreliability(self) -> Any:
        """The probability of not meeting it, precise however small it is."""
        return self.indices.get("unreliability")

    @property
    def availability(self) -> Any:
        """`reliability` under its proper name where units are repaired or tested; None elsewhere."""
        return self._named().get("availability")

    @property
    def unavailability(self) -> Any:
        """The same for `unreliability`. It is the chance of being down, not of ever going down."""
        return self._named().get("unavailability")

    @property
    def mean(self) -> Any:
        """The expected level."""
        return self.indices.get("mean")

    @property
    def shortfall(self) -> Any:
        """The expected amount by which the demand is missed; None without a demand."""
        return self.indices.get("shortfall")

    @property
    def effectiveness(self) -> Any:
        """The effectiveness index; None where the system defines none."""
        return self.indices.get("effectiveness")

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {**for_json(self._named()), "resources": for_json(dict(self.resources))}

    def _named(self) -> dict[str, Any]:
        """The indices under all their names."""
        return {**self.indices, **under_truer_names(self.indices, self._wording)}


class Values(dict[str, Any]):
    """Named numbers, as a result that a command can print."""

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return dict(for_json(self))
