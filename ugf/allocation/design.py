"""A design, as an allocation returns it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ugf.analysis.evaluation import Evaluation
from ugf.analysis.notes import NO_MEAN
from ugf.analysis.results import MaybeNone, Performance, Private, for_json, name_in, subject_of
from ugf.model.components.groups import Group
from ugf.model.frozen import Frozen
from ugf.model.resolved import Model
from ugf.numerals import chance_text, counted, number_text

OptionUses = Mapping[tuple[str, str], Mapping[str, float]]
"""By component and option, what its units together use of each resource that adds up."""


@dataclass(frozen=True)
class Step:
    """One step of a quick method, as `Design.steps` lists them.

    Attributes
    ----------
    component : str
        The component that the step changes.
    units : mapping of str to int
        Its units after the step, by option.
    gradient : float
        The gain for each unit spent, by which the step was chosen. For "marginal" the gain is in log R.
    value : float
        The goal's index after the step.
    resources : mapping of str to float
        What the whole design uses after the step.

    Examples
    --------
    >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"min": 1}}
    >>> system = ugf.System(components={"pumps": pumps}, structure="pumps")
    >>> ugf.optimize(system, limits={"cost": 4}, method="steepest").steps
    (Step(component='pumps', units={'pumps': 2}, gradient=0.125, value=0.75, resources={'cost': 4.0}),)
    """

    component: str
    units: Mapping[str, int]
    gradient: float
    value: float
    resources: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class Design(Performance):
    """A choice of units with its results. `optimize` returns one, and a `Front` contains many.

    It has the indices of an `Evaluation` as attributes too, such as `reliability`, `mean` and `unserved`.

    Attributes
    ----------
    design : mapping of str to mapping of str to int
        The units, as ``design[component][option] == count``. It can be passed to `evaluate`.
    indices : mapping of str to float
        Every index that is defined for the system, by name.
    resources : mapping of str to float
        The total of each resource.
    optimal : bool
        True only if the design is proven optimal.
    method : str
        The search or quick method that found the design.
    bound, gap : float or None
        If it is not `optimal`: the best value that the optimum's objective can have, and its distance from
        this design's objective. A design from a front that is not complete has neither.
    steps : sequence of Step
        The steps that a quick method took.
    dominated : mapping of str to sequence of str
        By component, the options that another of its options always matches or beats.
    total : float or None
        For a goal with prices, the resource plus the priced losses.

    Examples
    --------
    >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"min": 1}}
    >>> best = ugf.optimize(ugf.System(components={"pumps": pumps}, structure="pumps"), limits={"cost": 7})
    >>> best.design, best.reliability, best.optimal
    ({'pumps': {'pumps': 3}}, 0.875, True)
    >>> best
    <ugf.Design of 3 units: reliability 0.875, cost 6, optimal>
    """

    design: Mapping[str, Mapping[str, int]]
    optimal: bool
    method: str
    bound: float | MaybeNone = None
    gap: float | MaybeNone = None
    steps: Sequence[Step] = ()
    dominated: Mapping[str, Sequence[str]] = field(default_factory=dict)
    total: float | MaybeNone = None
    _uses: Private[OptionUses] = Frozen({})  # noqa: RUF009 (it cannot be changed)
    _index: Private[str] = "reliability"
    """The goal's index."""

    def __repr__(self) -> str:
        figures = {**self._under_all_names(), **further_figures(self)}
        shown = {name_in(self, name): figures[name] for name in (self._index, "total") if name in figures}
        texts = [
            f"{name} {self._text(name, value)}" for name, value in [*shown.items(), *self.resources.items()]
        ]
        units = counted(sum(sum(counts.values()) for counts in self.design.values()), "unit")
        return f"<ugf.Design of {units}: {', '.join([*texts, 'optimal' if self.optimal else 'not proven'])}>"

    def _text(self, name: str, value: float) -> str:
        """A figure in six digits. A reliability is not rounded to 1."""
        is_chance = name == name_in(self, "reliability") and self.unreliability is not None
        return chance_text(value, self.unreliability, 6) if is_chance else number_text(value, 6)

    def to_dict(self) -> dict[str, Any]:
        """The design as plain data, which is what ``--json`` prints."""
        keys: dict[str, Any] = dict(further_figures(self) | downtime_of(self))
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


def downtime_of(design: Design) -> dict[str, float]:
    """The yearly downtime by its name, if there is one. A plugin's index of the same name wins."""
    name, hours = "downtime_hours_per_year", design.downtime_hours_per_year
    return {} if hours is None or name in design.indices else {name: hours}


def uses_of(design: Design) -> OptionUses:
    """What each of a design's chosen options uses."""
    return design._uses


def unit_fields(model: Model, counts: Mapping[str, Sequence[int]]) -> dict[str, Any]:
    """The fields of a `Design` that say which units it has, and what they use."""
    uses = {}
    for name, group in model.components.items():
        for option, count in zip(group.options, map(int, counts[name]), strict=True):
            if count:
                amounts = {resource: count * amount for resource, amount in option.uses.items()}
                totals = {resource: total.of(count) for resource, total in option.totals.items()}
                uses[name, option.name] = amounts | totals
    design = {name: by_option(group, counts[name]) for name, group in model.components.items()}
    return {"design": design, "_uses": uses}


def figure_fields(result: Evaluation) -> dict[str, Any]:
    """The fields of a `Design` that its evaluation gives, but for the resources."""
    subject = subject_of(result)
    return {
        "indices": result.indices,
        "loss_time": result.loss_time,
        "unserved": result.unserved,
        "downtime_hours_per_year": result.downtime_hours_per_year,
        "_subject": subject.with_note("reliability", NO_MEAN) if result.demand_only else subject,
    }


def by_option(group: Group, counts: Sequence[int]) -> dict[str, int]:
    """Counts by option name. Unused options are left out, except a group's only one."""
    pairs = zip(group.options, counts, strict=True)
    return {option.name: int(count) for option, count in pairs if count or len(group.options) == 1}
