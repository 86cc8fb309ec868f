"""A design, as an allocation returns it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ugf.analysis.results import Figures
from ugf.model.goal import Counts
from ugf.model.resolved import Model


@dataclass(frozen=True, kw_only=True)
class Design(Figures):
    """A choice of units, as ``design[component][option] == count``, with its indices and `resources`.

    `optimal` is true only where that is proven. `method` names the method that found it.

    >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"min": 1}}
    >>> best = ugf.optimize(ugf.System(components={"pumps": pumps}, structure="pumps"), limits={"cost": 7})
    >>> best.design, best.reliability, best.optimal
    ({'pumps': {'pumps': 3}}, 0.875, True)
    """

    design: Mapping[str, Mapping[str, int]]
    optimal: bool
    method: str

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        design = {name: dict(counts) for name, counts in self.design.items()}
        return super().to_dict() | {"design": design, "optimal": self.optimal, "method": self.method}


def named(model: Model, counts: Counts) -> dict[str, dict[str, int]]:
    return {
        name: {
            option.name: int(count)
            for option, count in zip(group.options, counts[name], strict=True)
            if count or len(group.options) == 1
        }
        for name, group in model.groups.items()
    }
