"""What every result has, and its form in JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ugf.display import Displayed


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


@dataclass(frozen=True, kw_only=True)
class Figures(Displayed):
    """A system's indices and the resources that it uses, with the standard indices as attributes."""

    indices: Mapping[str, Any]
    """Every index that is defined for the system, by name, a plugin's too."""
    resources: Mapping[str, float]

    @property
    def reliability(self) -> Any:
        """The duration-weighted probability of meeting the demand; None without a structure."""
        return self.indices.get("reliability")

    @property
    def unreliability(self) -> Any:
        """The probability of not meeting it, precise however small it is."""
        return self.indices.get("unreliability")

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
        return {**for_json(self.indices), "resources": for_json(dict(self.resources))}


class Values(dict[str, Any]):
    """Named numbers, as a result that a command can print."""

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return dict(for_json(self))
