"""How one design of a system performs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ugf.algebra.numbers import plain
from ugf.algebra.terms import Terms
from ugf.algebra.ufunction import UFunction
from ugf.analysis.groups import group_terms
from ugf.analysis.indices import measure
from ugf.analysis.results import Figures, for_json
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.model.system import System


@dataclass(frozen=True, kw_only=True)
class Evaluation(Figures):
    """How a system performs: its `distribution`, its indices and its `resources`.

    Where the demand has durations, `loss_time` is the expected time in which it is not met (LOLE), and
    `unserved` is the expected amount that is missed over all that time (EENS).

    >>> plant = {"plant": {"reliability": 0.75, "capacity": 100}}
    >>> result = ugf.evaluate(ugf.System(components=plant, structure="plant", demand={80: 24}))
    >>> result.unreliability, result.loss_time, result.unserved
    (0.25, 6.0, 480.0)
    """

    distribution: UFunction | None
    loss_time: Any = None
    unserved: Any = None

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        more = {
            "loss_time": self.loss_time,
            "unserved": self.unserved,
            "distribution": self.distribution and list(self.distribution),
        }
        return super().to_dict() | {key: for_json(value) for key, value in more.items() if value is not None}


def evaluate(system: System, design: Mapping[str, Any] | None = None) -> Evaluation:
    """Work out exactly how a system performs.

    `design` settles the components that are decisions, as ``{component: {option: count}}``. A bare count or
    a bare option name will do where it says enough.

    >>> pumps = {"reliability": 0.5, "capacity": 50, "cost": 2, "units": {"max": 4}}
    >>> system = ugf.System(components={"pumps": pumps}, structure="pumps", demand=100)
    >>> result = ugf.evaluate(system, design={"pumps": 3})
    >>> result.reliability, result.mean, result.resources
    (0.5, 75.0, {'cost': 6.0})
    """
    model = system._model()
    return evaluate_counts(model, model.counts(design))


def part_terms(model: Model, counts: Counts) -> dict[str, Terms]:
    return {name: group_terms(group, model.quantity, counts[name]) for name, group in model.groups.items()}


def evaluate_counts(model: Model, counts: Counts) -> Evaluation:
    terms, figures = measure(model, part_terms(model, counts))
    indices = {name: plain(value) for name, value in figures.items()}
    duration = model.demand.duration if terms else None
    return Evaluation(
        indices=indices,
        resources=model.totals(counts),
        distribution=terms and UFunction._of(terms),
        loss_time=duration and duration * indices["unreliability"],
        unserved=duration and duration * indices["shortfall"],
    )
