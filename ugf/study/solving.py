"""The value of a parameter at which an index just meets a target."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, Self

from ugf.algebra.numbers import as_fraction
from ugf.analysis.evaluation import Evaluation, evaluate
from ugf.analysis.frequency import FREQUENCY, Failures, failure_frequency, means_frequency
from ugf.analysis.indices import CHANCES
from ugf.analysis.mean_life import mean_time_to_failure
from ugf.analysis.results import Result, Subject, about, for_json
from ugf.errors import NotWhole, SpecError
from ugf.model.addresses import addresses_of
from ugf.model.availability import index_meant, wording
from ugf.model.goal import DOWNTIME, FOR_DOWNTIME, LOSS_TIME, OVER_DURATION, DesignLike
from ugf.model.parameters import argument_in
from ugf.model.resolved import Model, maximizable
from ugf.model.system import System, draft_of, system_of
from ugf.model.varying import Scale, Varied, Written, changes_for
from ugf.numerals import chance_text, number_text
from ugf.parsing.amounts import WithUnit
from ugf.parsing.entry import Entry, argument, exact_value
from ugf.parsing.time_units import DURATION, RATE

_MEAN_LIFE = "mean_time_to_failure"
_TOTALS = (*OVER_DURATION, DOWNTIME)
"""The figures that are an index times a length of time."""
_ROUNDING = 1e-13
"""An index that misses its target by this share or less is equal to it."""
_NEAR = 4e-9
"""How far, as a share, the tolerance between a level and a demand can move a step."""
_MOST_HALVINGS = 200
"""Some 55 exhaust a float's digits. This ends the search for a crossing at 0, where floats get finer."""


class Solution(WithUnit, Result):
    """What `solve` returns: a float that also says what it solves.

    A time or a rate is in the `time_unit` if a bound had a unit of time. Otherwise it is in the same unit of
    time as the bounds. It keeps that unit of time when `System.replace` makes it the value of a parameter.

    Parameters
    ----------
    value, parameter, of, target, reached
        The attributes of those names.

    Attributes
    ----------
    value : float
        The value that was found.
    parameter : str
        The name of the parameter.
    of : str
        The index that has the target.
    target : float
        The value that the index must reach.
    reached : float
        The index at this value. At a step, it is better than the target.

    Examples
    --------
    >>> pump = ugf.System(components={"pump": {"reliability": "p", "units": 2}}, structure="pump")
    >>> ugf.solve(pump, "p", target=0.75, between=(0, 1)).to_dict()
    {'parameter': 'p', 'value': 0.5, 'of': 'reliability', 'target': 0.75, 'reached': 0.75}
    """

    parameter: str
    of: str
    target: float
    reached: float

    def __new__(cls, value: float, parameter: str, of: str, target: float, reached: float) -> Self:
        solution = super().__new__(cls, value)
        solution.parameter, solution.of, solution.target, solution.reached = parameter, of, target, reached
        return solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.value, self.parameter, self.of, self.target, self.reached), vars(self)

    @property
    def value(self) -> float:
        """The parameter's value, as a plain float."""
        return float(self)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Returns
        -------
        dict
            The five attributes, by name.
        """
        names = "parameter", "value", "of", "target", "reached"
        return {name: for_json(getattr(self, name)) for name in names}


class _Trial(NamedTuple):
    """How the index fares at one value of the parameter."""

    model: Model
    of: str
    reached: float
    surplus: float
    """By how much it is better than the target."""
    rounding: float
    """The miss that still counts as meeting it."""

    @property
    def meets(self) -> bool:
        return self.surplus >= -self.rounding


def solve(
    system: System,
    parameter: str,
    design: DesignLike | None = None,
    *,
    target: Written,
    between: Sequence[Written],
    of: str | None = None,
) -> Solution:
    """Find the value of a parameter at which an index just meets a target.

    Parameters
    ----------
    system : System
        The system.
    parameter : str
        One of its parameters, an address such as "pumps.mttr", "time" or "demand". A parameter that counts
        units gets a whole number.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.
    target : float or str
        The lower limit of the index, or its upper limit if less is better. Text such as "1 - 1e-18" is exact.
    between : pair of float or str
        The ends of the search, which may have units of time. The target must be met at one end and missed at
        the other.
    of : str, optional
        Any index, "loss_time", "unserved", "downtime_hours_per_year", "mean_time_to_failure" or "frequency".
        By default it is the reliability. A target for "loss_time" or the last two may have a unit of time.

    Returns
    -------
    Solution
        A float at which the target is met. If the index jumps, it may be better than the target. If a whole
        range of values just meets the target, the result is the end next to the values that miss it.

    Raises
    ------
    SpecError
        If the target is met at both ends or at neither, or the system cannot be evaluated between them.
    TooLargeError
        If an evaluation would exceed a size limit.

    Notes
    -----
    The method is bisection, which needs no continuity, with about 55 exact evaluations. If the index crosses
    the target more than once, it finds one of the crossings.

    Examples
    --------
    >>> pump = ugf.System(components={"pump": {"reliability": "p", "units": 2}}, structure="pump")
    >>> ugf.solve(pump, "p", target=0.99, between=(0.5, 1))
    0.9
    """
    draft = draft_of(system)
    addresses = addresses_of(draft, [argument("parameter", parameter)], "there is no parameter")
    [(name, address)] = addresses.items()
    wanted = _target(draft, target, of)
    interval = argument_in(draft.reading, "between", between)
    low, high, scale = _ends(interval, Varied(draft, name, address))

    @lru_cache(maxsize=4)  # the two ends, and the values last tried, are asked for again
    def trial(value: float) -> _Trial:
        changed = system.replace(**changes_for({name: scale.setting(value)}, addresses))
        return _judge(changed, design, of, wanted)

    index, names = trial(low).of, wording(trial(low).model)
    worse, better = sorted((low, high), key=lambda end: trial(end).surplus)
    if trial(better).meets and not trial(worse).meets:
        value = _boundary(trial, better, worse)
    elif abs(trial(worse).surplus) <= trial(worse).rounding < trial(better).surplus:
        value = worse  # the target is just met at this very end
    else:
        unit = f" {scale.unit.name}" if scale.unit else ""
        ends = " and ".join(
            f"{number_text(trial(end).reached)} at {name} = {number_text(end)}{unit}" for end in (low, high)
        )
        target_text = chance_text(float(wanted), float(1 - wanted))
        interval.fail(
            f"the {names.get(index, index)} is {ends}, so the target of {target_text} is "
            f"{'met' if trial(low).meets else 'missed'} at both ends; give a range with one end that meets "
            "the target and one that does not"
        )
    names = {plain: truer for plain, truer in names.items() if name not in (plain, truer)}
    solution = Solution(value, name, index, float(wanted), trial(value).reached)
    solution._written = scale.written(value)
    model = trial(value).model
    subject = Subject.of(model).with_inputs(model, {name: scale.unit.name if scale.unit else ""})
    notes = Failures(system_of(model), design).notes() if means_frequency(model, of) else {}
    return about(solution, subject._replace(wording=names, notes=notes))


def _is_mean_life(model: Model, of: str | None) -> bool:
    """Whether the mean time to failure is meant, and no plugin's index of that name."""
    return of == _MEAN_LIFE and of not in model.registry.indices


def _target(model: Model, target: Written, of: str | None) -> Fraction:
    """The exact target. That of a time or a frequency may have a unit."""
    is_time = of in (_MEAN_LIFE, LOSS_TIME) and of not in model.registry.indices
    if is_time or means_frequency(model, of):
        power = DURATION if is_time else RATE
        number = exact_value(argument_in(model.reading, "target", target), infinite=False, power=power)
    else:
        number = exact_value(argument("target", target), infinite=False)
    return Fraction(as_fraction(number))


def _needs_only_the_demand(model: Model, of: str | None) -> bool:
    """Whether the figure to solve for is a standard one that says how the demand is met."""
    index = index_meant(model, of) or "reliability"
    is_total = index in _TOTALS and index not in model.registry.indices
    return model.structure is not None and (is_total or index in (*CHANCES, "shortfall"))


def _ends(interval: Entry, varied: Varied) -> tuple[float, float, Scale]:
    """The two ends of the interval, the lower first, and what they and the numbers between stand for."""
    numbers, scale = varied.read(interval, interval.elements())
    ends = sorted(map(float, numbers))
    if len(ends) != 2 or ends[0] == ends[1]:
        interval.fail("give two different numbers, the lowest and the highest value to try")
    return ends[0], ends[1], scale


def _figures(result: Evaluation) -> dict[str, Any]:
    """Every figure that a target can be set on."""
    totals = {name: getattr(result, name) for name in _TOTALS}
    return {**result.indices} | {
        name: total for name, total in totals.items() if total is not None and name not in result.indices
    }


def _chosen_index(of: str | None, result: Evaluation) -> str:
    """The index that was asked for, or else the system's first."""
    figures = _figures(result)
    entry = argument("of", of or next(iter(figures)))
    if of in ("shortfall", "loss_time", "unserved") and of not in figures:
        entry.fail(f"{of} needs a `demand`" + ("" if of == "shortfall" else " with durations"))
    if of == DOWNTIME and of not in figures:
        entry.fail(f"{of} needs {FOR_DOWNTIME}")
    return entry.one_of([*figures, _MEAN_LIFE, FREQUENCY], "index")


def _judge(system: System, design: DesignLike | None, of: str | None, exact_target: Fraction) -> _Trial:
    """Compare a system's figure with its target, in the direction in which it is better."""
    model, target = draft_of(system), float(exact_target)
    if _is_mean_life(model, of):
        found = mean_time_to_failure(system, design)
        return _Trial(model, _MEAN_LIFE, found, found - target, _ROUNDING * abs(target))
    if means_frequency(model, of):
        found = failure_frequency(system, design).frequency
        return _Trial(model, FREQUENCY, found, target - found, _ROUNDING * abs(target))
    result = evaluate(system, design, demand_only=_needs_only_the_demand(model, of))
    index = _chosen_index(index_meant(model, of), result)
    found = float(_figures(result)[index])
    if index == "reliability" and target > 0.5:  # the complement keeps the digits
        allowed = float(1 - exact_target)
        return _Trial(model, index, found, allowed - result.unreliability, _ROUNDING * abs(allowed))
    if index in model.registry.indices and model.registry.indices[index].increasing:
        higher = model.quantity.better == "higher"
    else:
        higher = index == "effectiveness" or index in maximizable(model.registry)
    return _Trial(model, index, found, found - target if higher else target - found, _ROUNDING * abs(target))


def _boundary(trial: Callable[[float], _Trial], met: float, missed: float) -> float:
    """The last value that meets the target, on the way from one that does to one that does not."""
    try:
        return _shortest(trial, _bisect(trial, met, missed, float), *sorted((met, missed)))
    except SpecError as error:
        if not all(isinstance(problem, NotWhole) for problem in error.problems):
            raise
    return _bisect(trial, met, missed, math.floor)


def _bisect(
    trial: Callable[[float], _Trial], met: float, missed: float, allowed: Callable[[float], float]
) -> float:
    """Halve the interval until no `allowed` number lies inside it, and give the end that meets the target."""
    for _ in range(_MOST_HALVINGS):
        middle = float(allowed((met + missed) / 2))
        if not min(met, missed) < middle < max(met, missed):
            break
        if trial(middle).meets:
            met = middle
        else:
            missed = middle
    return met


def _shortest(trial: Callable[[float], _Trial], value: float, low: float, high: float) -> float:
    """The shortest decimal close by with the same index, so that a step at 40 is not at 39.99999996."""
    found = trial(value)
    for digits in range(1, 16):  # a float holds 15 for certain
        rounded = float(f"{value:.{digits}g}")
        if low <= rounded <= high and math.isclose(rounded, value, rel_tol=_NEAR):
            there = trial(rounded)
            # Either index may be off by its rounding, to either side.
            if there.meets and abs(there.surplus - found.surplus) <= 4 * found.rounding:
                return rounded
    return value
