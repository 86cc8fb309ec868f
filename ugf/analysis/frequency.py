"""How often a system fails, and for how long: its flow into failure, averaged over time."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.analysis.averages.long_run import BATCH, LongRun, as_batch, batch_parts, design_probe
from ugf.analysis.conditionals import held_at, moments_that_fit, worst_and_best
from ugf.analysis.failure_flow import check_monotone, failure_intensity, is_plain, level_changes
from ugf.analysis.first_failure.units import independent_states
from ugf.analysis.indices import CHANCES, measure
from ugf.analysis.results import MaybeNone, Private, Result, Subject, about, for_json
from ugf.display import Displayed
from ugf.engine.common_causes import with_events_apart
from ugf.engine.groups import group_terms, part_terms
from ugf.errors import NoTime, SpecError, UgfError, UgfWarning
from ugf.hooks.kinds import States
from ugf.limits import check_time
from ugf.model.components.groups import UnitType
from ugf.model.components.proof_tests import is_averaged
from ugf.model.demand_order import demand_steps, is_sorted_curve
from ugf.model.goal import FREQUENCY as FREQUENCY
from ugf.model.goal import Counts, DesignLike
from ugf.model.parameters import argument_in
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of, model_at
from ugf.numerals import counted

# What nobody asked for must be quick, and a frequency costs a group's distribution for each state of a unit.
_MOST_STATES_UNASKED = 2000
_INSTANT = 1e-13  # of a test cycle: the quadrature cannot look closer than this
_MOST_IN_AN_INSTANT = 1e-5  # of the frequency; about as much again may have been missed

_NEVER_REPAIRED = (
    "this is never repaired, so it has no long run; give it a `repair_rate`, an `mttr` or a `test_interval`, "
    "or ask for the frequency at one time (--at, or at= in Python)"
)


@dataclass(frozen=True, kw_only=True)
class Frequency(Displayed, Result):
    """How often a system fails: in the long run, or at one time.

    Attributes
    ----------
    availability, unavailability : float
        The shares of the time for which it is up and down.
    frequency : float
        The number of failures per unit of time, in the system's unit of time.
    mean_up_time, mean_down_time : float or None
        The mean length of one up period and of one down period: the shares of the time divided by the
        frequency. Down time that the `enablers` cause alone is left out, because it has no start and no end.
        Both are None for the frequency at a given time.
    enablers : tuple of str
        The components with units that have only a probability. These units enable failures, but do not start
        them.

    Examples
    --------
    >>> pump = ugf.System(components={"pump": {"mttf": 3, "mttr": 1}}, structure="pump")
    >>> ugf.failure_frequency(pump)
    Frequency(availability=0.75, unavailability=0.25, frequency=0.25, mean_up_time=3.0, mean_down_time=1.0)
    """

    availability: float
    unavailability: float
    frequency: float
    mean_up_time: float | MaybeNone
    mean_down_time: float | MaybeNone
    enablers: Private[tuple[str, ...]] = ()  # no figure, so no column of a table of results

    def __post_init__(self, *private: Any) -> None:
        if enablers := private[0]:
            vars(self)["enablers"] = enablers

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return dict(for_json(asdict(self) | ({"enablers": self.enablers} if self.enablers else {})))


def failure_frequency(
    system: System, design: DesignLike | None = None, *, at: float | str | None = None
) -> Frequency:
    """The long-run failure frequency and the mean up and down times.

    Under proof tests the frequency is the PFH, and under a load curve it is the loss-of-load frequency.

    Parameters
    ----------
    system : System
        A system whose units are repaired or proof-tested. A unit with a plain probability enables failures
        but does not start them. Steps of a load curve start failures too. The system's own `time` is set
        aside.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.
    at : float or str, optional
        A time, such as ``"6 months"``, at which to give the frequency in place of the long run.

    Returns
    -------
    Frequency
        If the system never fails, the frequency is 0 and the mean up time infinite.

    Raises
    ------
    SpecError
        If nothing starts a failure, a unit is never repaired, the levels of the demand have no order, or a
        failure can make the system better, as with a `not` gate.
    TooLargeError
        If the exact answer would exceed a size limit.

    Notes
    -----
    The frequency is a sum over every transition of a unit to a worse level, and every step of the demand: how
    often it happens, times the probability that it brings the system down. Under proof tests that sum is
    averaged over the cycle of the tests, by adaptive quadrature.

    Examples
    --------
    >>> pair = ugf.System(components={"pump": {"mttf": 90, "mttr": 10, "units": 2}}, structure="pump")
    >>> round(ugf.failure_frequency(pair).mean_down_time, 9)
    5.0
    """
    return Failures(system, design, at).result()


def means_frequency(model: Model, of: object) -> bool:
    """Whether a call's `of` is the failure frequency, and no index or resource of that name."""
    return of == FREQUENCY and of not in (*model.registry.indices, *model.resources)


def check_only_demand_changes(draft: Model) -> None:
    """Refuse scenarios that are more than a load curve."""
    if len(draft.scenarios) > 1:
        draft.refuse_scenarios(
            "a change of scenario can be a failure, and the frequency counts such changes only if the "
            "scenarios differ in nothing but the `demand`"
        )


def incidental_frequency(system: System, design: DesignLike | None) -> Frequency | None:
    """The frequency to show with other figures. None if it is undefined, slow, or likely to mislead."""
    try:
        failures = Failures(system, design)
        units = [unit for _, unit in failures.units()]
        if sum(len(unit.states.probabilities) for unit in units) > _MOST_STATES_UNASKED:
            return None
        # An `availability`, or a generator's outage rate, stands for failures that the frequency would miss.
        has_curve = failures.steps is not None
        if any(only_enables(unit) and (unit.states.repaired or has_curve) for unit in units):
            return None
        return None if has_curve and is_sorted_curve(failures.draft) else failures.result()
    except (UgfError, MemoryError):
        return None


class Failures:
    """The failures of one design of a system, over the moments that its frequency is averaged by."""

    def __init__(self, system: System, design: DesignLike | None, at: float | str | None = None) -> None:
        self.draft = draft_of(system)
        self.time = None if at is None else argument_in(self.draft.reading, "at", at).duration(at_least=0)
        check_only_demand_changes(self.draft)
        try:
            self.model = model_at(system, self.time)
        except SpecError as error:
            problems = [
                replace(problem, message=_NEVER_REPAIRED) if isinstance(problem, NoTime) else problem
                for problem in error.problems
            ]
            raise SpecError(*problems) from None
        check_monotone(self.model, "the failure frequency")
        self.counts = self.model.counts(design)
        self.steps = None
        if len(self.model.demand.levels) > 1:
            self.steps = demand_steps(self.draft, self.model.demand)
        self.enablers = tuple(dict.fromkeys(name for name, unit in self.units() if only_enables(unit)))
        if self.enablers and self.steps is None and all(is_plain(unit) for _, unit in self.units()):
            self.model.groups[self.enablers[0]].entry.fail(
                "a plain probability does not say how often this fails, and nothing else starts a failure; "
                "give it rates"
            )

    def units(self) -> Iterator[tuple[str, UnitType]]:
        """Each kind of unit that the design has, after the name of its component."""
        for name, group in self.model.components.items():
            if sum(counts := self.counts[name]) >= group.needs:
                yield from ((name, unit) for unit, count in zip(group.options, counts, strict=True) if count)

    def moments(self) -> Iterator[tuple[Array, Model, Counts, dict[str, Terms]]]:
        """Batches of moments: their weights, the design with its events apart, and its groups' terms."""
        if not is_averaged(self.model, self.counts):
            model, counts = with_events_apart(self.model, self.counts)
            yield np.ones(()), model, counts, part_terms(model, counts)
            return
        for timed, weights in self._long_run.batches(self._moments_at_once):
            check_time()
            model, counts = with_events_apart(timed, self.counts)
            yield weights, model, counts, batch_parts(model, counts)

    def flow(self, model: Model, counts: Counts, parts: Mapping[str, Terms]) -> Array:
        """The failures that the groups in `counts` and the demand start, at each moment of a batch."""
        return failure_intensity(model, counts, parts, self.steps)

    @cached_property
    def _long_run(self) -> LongRun:
        def probe(timed: Model) -> Array:
            model, counts = with_events_apart(timed, self.counts)
            flow = self.flow(model, counts, batch_parts(model, counts))
            return np.array(np.broadcast_arrays(flow, *design_probe(self.counts, timed, CHANCES)))

        return LongRun(self.model, self.counts, probe)

    @cached_property
    def _moments_at_once(self) -> int:
        model, counts = with_events_apart(next(self._long_run.batches(1))[0], self.counts)
        return min(BATCH, moments_that_fit(model, batch_parts(model, counts), "unreliability"))

    def result(self) -> Frequency:
        """The averages, with what a reader must know about them."""
        totals = np.zeros(5)
        for weights, model, counts, parts in self.moments():
            chances, flow = measure(model, parts, CHANCES)[1], self.flow(model, counts, parts)
            lasting = _lasting_risk(model, counts, parts) if self.enablers and self.time is None else 0
            figures = *chances.values(), lasting, flow, np.where(weights < _INSTANT, flow, 0)
            totals += [np.sum(weights * figure) for figure in figures]
        up, down, lasting, frequency, in_an_instant = totals.tolist()
        up, down = min(up, 1.0), min(down, 1.0)
        if in_an_instant > _MOST_IN_AN_INSTANT * frequency:
            message = (
                "a hazard rate is so steep just after a proof test that the frequency may be wrong by "
                f"{in_an_instant / frequency:.0e} of its value"
            )
            warnings.warn(message, UgfWarning, stacklevel=3)
        if not up and self.time is None:
            self._refuse_decline()
        ended = max(down - lasting, 0.0) if frequency else down
        result = Frequency(
            availability=up,
            unavailability=down,
            frequency=frequency,
            mean_up_time=_mean_stay(up, frequency) if self.time is None else None,
            mean_down_time=_mean_stay(ended, frequency) if self.time is None else None,
            enablers=self.enablers,
        )
        return about(result, Subject.of(self.model)._replace(notes=self.notes(lasting)))

    def notes(self, lasting: float = 0.0) -> dict[str, str]:
        """What the frequency does and does not count. `lasting` is the mean of `_lasting_risk`."""
        notes = []
        if is_averaged(self.model, self.counts):
            notes.append("The frequency is a long-run average over the proof tests (PFH).")
            if any(
                part.states.rates and not part.states.tests for _, unit in self.units() for part in unit.parts
            ):
                notes.append("It counts detected failures too, as if they caused no shutdown.")
        if self.steps is not None:
            period = counted(self.model.demand.duration, self.model.time_unit)
            notes.append(f"Steps of the demand count too, in the given order. They repeat after {period}.")
            if is_sorted_curve(self.draft):
                notes.append(
                    "The levels are sorted. If that is not their order in time, the frequency is too low."
                )
        if self.enablers:
            notes.append(
                f"A plain probability starts no failures: {', '.join(self.enablers)}. If such a unit fails "
                "in service, the frequency is too low; give the unit an `mttf` and an `mttr`."
            )
        if lasting:
            notes.append(
                f"These units alone keep the system down with a probability of {lasting:.3g}. The mean down "
                "time does not include this time."
            )
        return {"frequency": " ".join(notes)} if notes else {}

    def _refuse_decline(self) -> None:
        model, counts = with_events_apart(self.model, self.counts)
        for name, group in model.groups.items():
            if any(
                _declines_for_good(model, states) for states, _ in independent_states(group, counts[name])
            ):
                group.entry.fail(
                    "this never returns to its best level, and the system finally stays down permanently, "
                    "so it has no failure frequency; add the missing repair, or ask for its reliability "
                    "over time"
                )


def only_enables(unit: UnitType) -> bool:
    """Whether a unit can be in several states, but starts no failure."""
    return is_plain(unit) and int(np.count_nonzero(unit.states.probabilities)) > 1


def _lasting_risk(model: Model, counts: Counts, parts: Mapping[str, Terms]) -> Any:
    """The probability of being down at the easiest demand, with all but the plain units at their best."""
    worst, best = worst_and_best(model)
    at_best = dict(parts)
    for name, group in model.groups.items():
        is_used = [count > 0 for count in counts[name]]
        if not any(used and is_plain(unit) for unit, used in zip(group.options, is_used, strict=True)):
            at_best[name] = held_at(parts[name], best)
        elif group.redundancy.function is None:
            units = [
                unit if is_plain(unit) else replace(unit, terms=held_at(unit.terms, best))
                for unit in group.options
            ]
            terms = group_terms(replace(group, options=tuple(units)), model.quantity, counts[name])
            at_best[name] = as_batch(terms) if parts[name].probabilities.ndim > 1 else terms
    demand = model.demand
    easiest = np.flatnonzero(demand.shares)[[worst]]
    demand = Demand(
        demand.levels[easiest], np.ones(1), demand.edges[easiest], demand.better, stated=demand.stated
    )
    return measure(replace(model, demand=demand), at_best, ["unreliability"])[1]["unreliability"]


def _mean_stay(probability: float, frequency: float) -> float:
    """The mean time for which the system stays in a condition that it leaves with this frequency."""
    if frequency:
        return float(probability / frequency)
    return math.inf if probability else 0.0


def _declines_for_good(model: Model, states: States) -> bool:
    """Whether a chain's best level is one that it leaves and, in the long run, is never at."""
    levels = states.levels or ()
    best = max(levels) if model.quantity.better == "higher" else min(levels)
    held = any(chance for level, chance in zip(levels, states.probabilities, strict=True) if level == best)
    return not held and any(levels[start] == best for start, *_ in level_changes(model, states))
