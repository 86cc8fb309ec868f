"""A design, as an allocation returns it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ugf.analysis.results import Figures, for_json
from ugf.model.components.groups import Group


@dataclass(frozen=True)
class Step:
    """One step of a quick method: `component` gets these `units`, which brings the index to `value`."""

    component: str
    units: Mapping[str, int]
    gradient: float
    value: float
    resources: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Design(Figures):
    """A choice of units, as ``design[component][option] == count``, with its indices and `resources`.

    `optimal` is true only where that is proven. Otherwise the optimum's objective is at best `bound`, which
    is `gap` better than this design's. `method` names the method, a quick one leaves its `steps`, and
    `dominated` lists the options that another option of their component always beats. `loss_time` and
    `unserved` are as in an evaluation. For a goal with prices, `total` is the resource plus priced losses.
    A design from a front that is not complete has no `bound` and no `gap`.

    >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"min": 1}}
    >>> best = ugf.optimize(ugf.System(components={"pumps": pumps}, structure="pumps"), limits={"cost": 7})
    >>> best.design, best.reliability, best.optimal
    ({'pumps': {'pumps': 3}}, 0.875, True)
    """

    design: Mapping[str, Mapping[str, int]]
    optimal: bool
    method: str
    bound: float | None = None
    gap: float | None = None
    steps: Sequence[Step] = ()
    dominated: Mapping[str, Sequence[str]] = field(default_factory=dict)
    loss_time: float | None = None
    unserved: float | None = None
    total: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        keys: dict[str, Any] = dict(further_figures(self))
        keys |= {"design": self.design, "optimal": self.optimal, "method": self.method}
        if not self.optimal:
            keys |= {"bound": self.bound, "gap": self.gap}
        if self.dominated:
            keys["dominated"] = self.dominated
        if self.steps:
            keys["steps"] = [asdict(step) for step in self.steps]
        return super().to_dict() | dict(for_json(keys))


def further_figures(design: Design) -> dict[str, float]:
    """The figures besides the indices that have a value. A plugin's index of the same name wins."""
    figures = {"loss_time": design.loss_time, "unserved": design.unserved, "total": design.total}
    return {
        name: value for name, value in figures.items() if value is not None and name not in design.indices
    }


def named(group: Group, counts: Sequence[int]) -> dict[str, int]:
    """Counts by option name. Unused options are left out, except a group's only one."""
    pairs = zip(group.options, counts, strict=True)
    return {option.name: int(count) for option, count in pairs if count or len(group.options) == 1}
