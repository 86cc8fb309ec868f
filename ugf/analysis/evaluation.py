"""How one design of a system performs."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

from ugf.algebra.numbers import plain
from ugf.algebra.terms import Terms
from ugf.algebra.ufunction import UFunction, ufunction_of
from ugf.analysis.approximate.estimate import Approximation
from ugf.analysis.approximate.pruning import bounded
from ugf.analysis.approximate.sampling import sampled
from ugf.analysis.frequency import FREQUENCY, failure_frequency, incidental_frequency, means_frequency
from ugf.analysis.indices import CHANCES, caps_for, demand_indices
from ugf.analysis.notes import (
    AVERAGED_OVER_TESTS,
    BARE_TIMES,
    DEMAND_ONLY,
    REPAIRED_AT_ONE_TIME,
    TESTED_AT_ONE_TIME,
)
from ugf.analysis.results import (
    HOURS_A_YEAR,
    MaybeNone,
    Performance,
    Private,
    Subject,
    for_json,
    spans,
    subject_of,
    under_truer_names,
)
from ugf.analysis.scenarios.averaging import mean_measure
from ugf.engine.caps import adds
from ugf.engine.groups import group_terms
from ugf.engine.nominal import totals
from ugf.errors import TooLargeError
from ugf.model.blocks import Mesh
from ugf.model.components.proof_tests import is_averaged, proof_tested_units
from ugf.model.goal import Aim, Counts, DesignLike
from ugf.model.resolved import Model
from ugf.model.system import System, outline_of
from ugf.parsing.entry import argument

_Result = TypeVar("_Result", bound=Performance)

_TOO_MANY_LEVELS = "The results are exact. The distribution is left out, because it would take much longer."
_MOSTLY_DOWN = (
    "This design is down most of the time. It fails rarely because a system that is down cannot fail."
)
_OFFER = (
    "If the results for the demand are enough, use --demand-only (in Python, demand_only=True). It caps "
    "the flow at the demand, and is exact."
)


@dataclass(frozen=True, kw_only=True)
class Evaluation(Performance):
    """How a system performs. `evaluate` makes it.

    Attributes
    ----------
    reliability, unreliability : float or None
        The probabilities of meeting the demand and of missing it. None without a structure.
    availability, unavailability : float or None
        The same two probabilities, if units are repaired or tested.
    mean, shortfall, effectiveness : float or None
        The expected level, the expected amount that is missed, and the effectiveness index.
    indices : mapping of str to float
        Every index that is defined for the system, a plugin's too.
    resources : mapping of str to float
        The total of each resource.
    distribution : UFunction or None
        The system's levels and their probabilities. None if many scenarios make the calculation too slow.
    loss_time, unserved : float or None
        Where the demand has durations, the expected time in which it is not met (LOLE), and the expected
        amount that is missed over all that time (EENS).
    downtime_hours_per_year, outages_per_year : float or None
        Long-run values, if units are repaired or tested and the system specifies no `time`.
    exact : bool
        False only where an approximation was asked for.
    approximation : Approximation or None
        The method in that case, and an interval for each result.
    demand_only : bool
        Whether the `mean` and the `distribution` were left out.

    Examples
    --------
    >>> plant = {"plant": {"reliability": 0.75, "capacity": 100}}
    >>> result = ugf.evaluate(ugf.System(components=plant, structure="plant", demand={80: 24}))
    >>> result.unreliability, result.loss_time, result.unserved
    (0.25, 6.0, 480.0)
    """

    distribution: UFunction | MaybeNone
    approximation: Approximation | MaybeNone = None
    demand_only: bool = field(default=False, repr=False)
    _outages: Private[Callable[[], float | None] | None] = None

    @property
    def exact(self) -> bool:
        """False only where an approximation was asked for."""
        return self.approximation is None

    @cached_property
    def outages_per_year(self) -> float | MaybeNone:
        """The long-run failure frequency, found on first use. None if it is undefined or too slow."""
        return self._outages() if self._outages else None

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        more = {
            "loss_time": self.loss_time,
            "unserved": self.unserved,
            **yearly_figures(self),
            "exact": self.exact,
            "demand_only": self.demand_only or None,
        }
        if self.approximation is not None:
            more["approximation"] = self.approximation.to_dict()
        if self.distribution is not None:
            more["distribution"] = list(self.distribution)
        return super().to_dict() | {key: for_json(value) for key, value in more.items() if value is not None}


def yearly_figures(result: Evaluation) -> dict[str, float]:
    """The figures for a year that have a value. A plugin's index of the same name wins."""
    figures = {name: getattr(result, name) for name in ("downtime_hours_per_year", "outages_per_year")}
    return {
        name: value for name, value in figures.items() if value is not None and name not in result.indices
    }


def evaluate(
    system: System,
    design: DesignLike | None = None,
    *,
    prune: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    executor: Executor | None = None,
    demand_only: bool = False,
) -> Evaluation:
    """Calculate exactly how a system performs.

    Parameters
    ----------
    system : System
        The system.
    design : mapping or Design, optional
        The units of the components that leave a choice, as ``{component: {option: count}}``. A count alone or
        an option name alone is enough if it is not ambiguous.
    prune : float, optional
        For a system that is too large for an exact result: drop the states with a lower probability than
        this, and give guaranteed bounds.
    samples : int, optional
        For a system that is too large for an exact result: give a Monte Carlo estimate from this number of
        samples.
    seed : int
        The random seed of the samples.
    confidence : float
        The confidence level of the estimate's intervals.
    executor : concurrent.futures.Executor, optional
        Spreads the samples over workers. It does not change the result.
    demand_only : bool
        Give only the results that say how the demand is met, such as the reliability and the shortfall. They
        stay exact, and flows are capped at the highest demand, so that wider networks fit.

    Returns
    -------
    Evaluation
        With proof tests and no `time`, the results are long-run averages, to nine digits. With scenarios,
        each result is the weighted average over them.

    Raises
    ------
    SpecError
        If a decision is left open, a parameter or the time has no value, or an argument is wrong.
    TooLargeError
        If the exact answer would exceed a size limit.

    Notes
    -----
    The U-functions of independent blocks are composed from the components up, and terms with the same level
    are added after each step (see `UFunction`). A block in which parts are shared is run through a decision
    diagram. The work depends on the numbers of distinct levels and of the diagrams' nodes, not on the number
    of the system's states.

    Examples
    --------
    >>> pumps = {"reliability": 0.5, "capacity": 50, "cost": 2, "units": {"max": 4}}
    >>> system = ugf.System(components={"pumps": pumps}, structure="pumps", demand=100)
    >>> result = ugf.evaluate(system, design={"pumps": 3})
    >>> result.reliability, result.mean, result.resources
    (0.5, 75.0, {'cost': 6.0})
    """
    model = outline_of(system)
    counts = model.counts(design)
    if demand_only:
        if prune is not None or samples is not None:
            argument("demand_only", demand_only).fail(
                "cannot be used with `prune` or `samples`. Use `demand_only` alone for an exact result, "
                "or remove it for an approximate result"
            )
        if model.structure is None:
            argument("demand_only", demand_only).fail("the results for the demand need a `structure`")
    if samples is not None:
        if prune is not None:
            argument("samples", samples).fail("choose either `prune` or `samples`")
        if not 0 < argument("confidence", confidence).number() < 1:
            argument("confidence", confidence).fail("must lie between 0 and 1, such as 0.95")
        samples, seed = argument("samples", samples).count(at_least=2), argument("seed", seed).count()
        return _evaluation(model, counts, *sampled(system, counts, samples, seed, confidence, executor))
    if prune is not None:
        prune = argument("prune", prune).probability()[0]
        return _evaluation(model, counts, *bounded(model, counts, prune))
    try:
        result = evaluate_counts(model, counts, demand_only)
    except TooLargeError as error:
        if demand_only or not _has_flow_to_cap(model, counts):
            raise
        raise TooLargeError(f"{error} {_OFFER}", error.limit) from None
    if result.downtime_hours_per_year is None:
        return result
    return replace(result, _outages=partial(_outages_per_year, system, counts))


def _has_flow_to_cap(model: Model, counts: Counts) -> bool:
    """Whether asking for the demand's figures alone would cap a network's flow."""
    _, model = next(model.by_scenario())
    # Only the levels matter, so tested units may stand at their own averages.
    parts = {name: group_terms(group, model.quantity, counts[name]) for name, group in model.groups.items()}
    caps = caps_for(model, parts, CHANCES)
    return any(isinstance(block, Mesh) and adds(block) for block in caps)


def evaluate_counts(model: Model, counts: Counts, demand_only: bool = False) -> Evaluation:
    """The exact evaluation of a design that is already resolved into counts of units."""
    only = demand_indices(model) if demand_only else None
    result = _evaluation(model, counts, *mean_measure(model, counts, only))
    if model.structure is not None and result.distribution is None:
        note = DEMAND_ONLY if demand_only else _TOO_MANY_LEVELS
        subject = subject_of(result)
        subject = subject.with_note("reliability", f"{subject.notes.get('reliability', '')} {note}".strip())
        return replace(result, demand_only=demand_only, _subject=subject)
    return result


def evaluate_what_fits(model: Model, counts: Counts, needed: Iterable[str]) -> Evaluation:
    """All the figures or, if that is too large, the demand's alone, provided the `needed` are among them."""
    try:
        return evaluate_counts(model, counts)
    except TooLargeError:
        if model.structure is None or not set(needed) <= set(demand_indices(model)):
            raise
    return evaluate_counts(model, counts, demand_only=True)


def with_goals_frequency(
    result: _Result, system: System, design: DesignLike | None, aim: Aim | None
) -> _Result:
    """The same result, with the failure frequency among its indices if the goal is on that."""
    if aim is None or not means_frequency(outline_of(system), aim.index):
        return result
    found = failure_frequency(system, design)
    notes = [subject_of(found).notes.get(FREQUENCY, ""), _MOSTLY_DOWN * (found.unavailability > 0.5)]
    subject = subject_of(result)
    if note := " ".join(filter(None, notes)):
        subject = subject.with_note(FREQUENCY, note)
    return replace(result, indices={**result.indices, FREQUENCY: found.frequency}, _subject=subject)


def _evaluation(
    model: Model,
    counts: Counts,
    terms: Terms | None,
    figures: Mapping[str, Any],
    approximation: Approximation | None = None,
) -> Evaluation:
    """Make the result, adding the totals over the demand's duration and their intervals."""
    indices = {name: plain(value) for name, value in figures.items()}
    subject = Subject.of(model)
    if subject.wording:
        subject = subject._replace(notes=_notes(model))
    if count := subject.scenarios:
        subject = subject.with_note("reliability", f"These are weighted averages over {count:,} scenarios.")
    losses = spans(model, subject)
    if approximation is not None:
        intervals = dict(approximation.intervals)
        for name, (index, span) in losses.items():
            intervals[name] = span * intervals[index][0], span * intervals[index][1]
        approximation = replace(
            approximation, intervals=intervals | under_truer_names(intervals, subject.wording)
        )
    return Evaluation(
        indices=indices,
        resources=totals(model, counts) | model.counted_units(counts),
        distribution=None if terms is None else ufunction_of(terms),
        approximation=approximation,
        _subject=subject,
        **{name: span * indices[index] for name, (index, span) in losses.items()},
    )


def _notes(model: Model) -> dict[str, str]:
    """What to say under the figures of a repaired system that are easily mistaken, by the figure's name."""
    if is_averaged(model):
        return {"unreliability": AVERAGED_OVER_TESTS}
    if any(proof_tested_units(model)):
        return {"unreliability": TESTED_AT_ONE_TIME}
    if model.spec.get("time").value is not None:
        return {"unreliability": REPAIRED_AT_ONE_TIME}
    if model.spec.get("time_unit").value is None:
        return {"outages_per_year": BARE_TIMES}
    return {}


def _outages_per_year(system: System, counts: Counts) -> float | None:
    """How often the system goes down in a year, or None where that is not defined or would take long."""
    model = outline_of(system)
    if len(model.demand.levels) > 1 or any(proof_tested_units(model, counts)):
        return None
    design = {
        name: {option.name: count for option, count in zip(group.options, counts[name], strict=True) if count}
        for name, group in model.groups.items()
    }
    if (found := incidental_frequency(system, design)) is None or found.enablers:
        return None
    return found.frequency * HOURS_A_YEAR / float(model.hours_per_unit)
