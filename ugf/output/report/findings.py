"""What a report says about a system: the results of each analysis that applies, and why others are absent."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from ugf.algebra.numbers import Array
from ugf.allocation.design import Design
from ugf.allocation.front import Front, best_of, front
from ugf.allocation.optimize import optimize
from ugf.analysis.cut_sets.listing import CutSets, find_cut_sets
from ugf.analysis.evaluation import Evaluation, evaluate, with_goals_frequency
from ugf.analysis.importance import Importance, importance
from ugf.analysis.over_time import Curves, over_time
from ugf.analysis.results import HOURS_A_YEAR, Subject, about, subject_of
from ugf.errors import InfeasibleError, NoTime, SpecError, TooLargeError
from ugf.hooks.kinds import States
from ugf.limits import OutOfTimeError, time_allowed
from ugf.model.components.proof_tests import schedules
from ugf.model.goal import Aim, Counts, DesignLike
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of, outline_of
from ugf.output.plots.fronts import HEADROOM, front_around
from ugf.output.report.trades import Trade, parts_list, trade_names, trade_of

_PATIENCE = 10  # the design and its weak points are what a report is read for, so they get this much longer
_MOMENTS = 401  # in a curve: about one for every two pixels
_MOST_CUT_SETS = 10  # the likeliest, which seldom leave much of the risk to the rest
_JUST_BEFORE = 1 - 1e-6  # at the moment of a test itself, the unit has already been restored
_SETTLED = 8  # mean repair times, after which exp(-8) of the start is left, too little to see


@dataclass
class Findings:
    """The results for one report. A part that does not apply, or was given up, is None."""

    system: System
    stated: System
    """The system as it was given. It differs only for a parts list with no time, which is given one."""
    seconds: float
    """What each slow part may take."""
    aim: Aim | None = None
    chosen: Design | None = None
    """The answer to the goal, if a design was searched for."""
    design: DesignLike | None = None
    """The design that the figures are of, be it chosen or given."""
    infeasible: InfeasibleError | None = None
    evaluation: Evaluation | None = None
    trade: Trade = field(default_factory=Trade)
    front: Front | None = None
    importance: Importance | None = None
    cut_sets: CutSets | None = None
    curves: Curves | None = None
    left_out: dict[str, str] = field(default_factory=dict)
    """The reason for each part that is missing."""

    @property
    def model(self) -> Model:
        return outline_of(self.system)

    @property
    def counts(self) -> Counts | None:
        """The units of the design that the figures are of, if there is one."""
        return None if self.evaluation is None else self.model.counts(self.design)

    @property
    def trade_names(self) -> dict[str, str]:
        return trade_names(self.model, self.counts)

    @property
    def last_moment(self) -> float:
        """The `time` of a system with proof tests, or else 0. A test just then would hide all weak points."""
        return float(self.model.reading.time or 0) if schedules(self.model, self.counts) else 0

    @property
    def search_seconds(self) -> float:
        return _PATIENCE * self.seconds

    @contextmanager
    def attempting(self, part: str, seconds: float) -> Iterator[None]:
        """Go on without a part that is too slow, too large or not defined for this system, and note why."""
        try:
            with time_allowed(seconds):
                yield
        except OutOfTimeError:
            self.left_out[part] = (
                f"stopped at the time limit of {seconds:g} s; use --time-limit to allow more time"
            )
        except SpecError as error:
            self.left_out[part] = str(replace(error.problems[0], file=None, line=None))
        except (TooLargeError, InfeasibleError) as error:
            self.left_out[part] = str(error)


def examine(system: System, design: DesignLike | None, seconds: float) -> Findings:
    """Settle the design, by the goal unless one is given, and ask all that can be asked about it."""
    found = Findings(_with_a_time(system, design), system, seconds, design=design)
    model = found.model
    if model.spec.get("goal").value:
        found.aim = model.aim()
    is_open = design is None and not all(group.is_fixed for group in model.components.values())
    if is_open:
        _choose(found)
    if found.chosen is not None or not is_open:
        _analyse(found)
    names = found.trade_names
    for result in (found.evaluation, found.front, found.importance, found.curves):
        if result is not None:
            subject = subject_of(result)
            truer = {"unreliability": "PFD"} if result is found.curves and "unreliability" in names else names
            # The page has the system's name, so its pictures need none.
            about(result, subject._replace(name="", wording={**subject.wording, **truer}))
    return found


def _with_a_time(system: System, design: DesignLike | None) -> System:
    """The system, or at the end of its first year if it is a parts list that lacks only a time.

    The figures of such a list do not depend on the time. Its goal does, and so is set aside.
    """
    draft = draft_of(system)
    if not draft.reading.missing or not all(isinstance(lack, NoTime) for lack in draft.reading.missing):
        return system
    timed = system.replace(time=float(HOURS_A_YEAR / draft.hours_per_unit), goal=None)
    model = outline_of(timed)
    is_settled = design is not None or all(group.is_fixed for group in model.components.values())
    return timed if is_settled and parts_list(model, model.counts(design)) else system


def _analyse(found: Findings) -> None:
    """Evaluate the design, and find its weak points, its cut sets and its course over time."""
    system, model = found.system, found.model
    found.evaluation = with_goals_frequency(
        _evaluation(system, found.design), system, found.design, found.aim
    )
    with found.attempting("The standard results of the field", found.search_seconds):
        found.trade = trade_of(system, found.design, found.evaluation)
    if found.trade.parts is None:  # else each part's share of the failures says it all
        eve = system.replace(time=found.last_moment * _JUST_BEFORE) if found.last_moment else system
        with found.attempting("Weak points", found.search_seconds):
            found.importance = importance(eve, found.design)
        if model.structure is not None:
            with found.attempting("Cut sets", found.seconds):
                found.cut_sets = find_cut_sets(
                    outline_of(eve), found.design, _MOST_CUT_SETS, within_reach=True
                )
    if system is found.stated and (until := _horizon(model, found.design)):
        with found.attempting("Over time", found.seconds):
            curves = over_time(system, _moments(model, found.design, until), found.design)
            if any((values != values[0]).any() for values in curves.indices.values()):
                found.curves = curves


def _moments(model: Model, design: DesignLike | None, until: float) -> Array:
    """The times of a curve. They include the eve of each test, where the risk peaks, if those can be seen."""
    times = np.linspace(0, until, _MOMENTS)
    for first, interval in schedules(model, model.counts(design)):
        if until / interval < _MOMENTS and len(times) < 4 * _MOMENTS:
            tests = np.arange(first, until + interval / 2, interval)
            times = np.union1d(times, [tests, tests * _JUST_BEFORE])
    return times[times <= until]


def _choose(found: Findings) -> None:
    """Find the goal's design and the front around it. With no goal, or none in reach, the front alone."""
    system, model, aim = found.system, found.model, found.aim
    if aim is None:
        try:
            found.front = front(system, time_limit=found.seconds)
        except SpecError as error:
            advice = "a report needs a `goal` in the spec, a design (--design), or a `max` for all `units`"
            raise SpecError(*error.problems, advice) from None
        return
    try:
        found.chosen = optimize(system, time_limit=found.search_seconds)
        found.design = found.chosen.design
    except InfeasibleError as error:
        found.infeasible = error
    if not model.resources:
        return
    with found.attempting("Other designs", math.inf):  # a front keeps its own time, and what it has found
        if found.chosen is None:
            designs = front(system, **best_of(model, aim.index), time_limit=found.seconds)
        else:
            limits = _past_the_budget(model, aim)
            designs = front_around(system, found.chosen, seconds=found.seconds, limits=limits)
        # With the goal's own aim, the picture marks its limit and target.
        found.front = about(designs, Subject.of(model, aim))


def _past_the_budget(model: Model, aim: Aim) -> dict[str, float]:
    """A looser limit on the first resource, so that the front shows what more of it would buy."""
    first = next((name for name in aim.limits if name not in model.composed), None)
    return {first: HEADROOM * aim.limits[first]} if aim.minimize is None and first is not None else {}


def _evaluation(system: System, design: DesignLike | None) -> Evaluation:
    """All the figures or, where those are too large, the demand's alone."""
    try:
        return evaluate(system, design)
    except TooLargeError:
        model = outline_of(system)
        if model.structure is None or not model.demand.stated:
            raise
        return evaluate(system, design, demand_only=True)


def _installed(model: Model, counts: Counts) -> Iterator[States]:
    """The states of each kind of unit that a design has."""
    for name, group in model.components.items():
        yield from (unit.states for unit, count in zip(group.options, counts[name], strict=True) if count)


def _horizon(model: Model, design: DesignLike | None) -> float:
    """How far the curves run: to the mission time, over two test intervals, or until repairs have settled."""
    if model.reading.time is not None:
        return float(model.reading.time)
    spans = [0.0]
    for states in _installed(model, model.counts(design)):
        if states.tests:
            spans += [2 * float(interval) for _, interval in states.tests]
        elif states.rates and (fastest := max(map(max, states.rates))) > 0:
            spans.append(_SETTLED / float(fastest))
    return max(spans)
