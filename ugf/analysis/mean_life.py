"""The mean time to failure: the integral of the reliability over all time."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.quadrature import integral
from ugf.analysis.first_failure.all_time import MeanLife, solved_for_all_time
from ugf.analysis.first_failure.joint import at_worst
from ugf.analysis.first_failure.modules import Modules, in_series
from ugf.errors import PluginError, SpecError, UgfWarning
from ugf.model.goal import Counts, DesignLike
from ugf.model.replacing import lasting_scenarios
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of, system_of
from ugf.parsing.entry import problem_at

_DECADES = 10.0 ** np.arange(-30, 81)  # the times that are scanned: enough for any life in any unit
_FAR_DECADES = 10.0 ** np.arange(-30, 201)  # for a heavy tail, or deep redundancy with repair
_ACCURACY = 1e-11  # of the mean life, for each piece of the integral and for the tail
_INSIGNIFICANT = 1e-15  # of the greatest t·R(t): a decade with less adds nothing to a float
_NOTICED, _RUINOUS = 1e-9, 1e-4  # shares of the mean life whose loss earns a warning, and an error


def mean_time_to_failure(system: System, design: DesignLike | None = None) -> float:
    """The mean time to the first system failure: the integral of the mission reliability, to ten digits.

    Parameters
    ----------
    system : System
        The system, with or without repair. Its own `time` is ignored. If scenarios have probabilities, one
        scenario lasts for the whole life.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.

    Returns
    -------
    float
        In the system's unit of time. It is infinite if the system may never fail, or if the reliability falls
        no faster than 1 / time.

    Raises
    ------
    SpecError
        In the same cases as `mission_reliability`, and if the reliability's tail cannot be followed far
        enough.
    TooLargeError
        If a Markov chain would exceed a size limit.

    Warns
    -----
    UgfWarning
        If a `life` rounds to 0 while its tail still adds to the mean.

    Notes
    -----
    A scan over powers of ten finds the times that matter. Adaptive Gauss quadrature covers those, and a tail
    that falls as a power of time is added in closed form. Each round of halving costs one evaluation at many
    times. With repair, each module's Markov chain is solved once, before that. A system that is one repaired
    module, and is soon back to normal after a unit fails, needs no integral.

    Examples
    --------
    >>> pair = ugf.System(components={"pump": {"mttf": 1000, "units": 2}}, structure="pump")
    >>> round(ugf.mean_time_to_failure(pair), 6)
    1500.0
    >>> repaired = pair.replace(components={"pump": {"mttf": 1000, "mttr": 10, "units": 2}})
    >>> round(ugf.mean_time_to_failure(repaired), 3)
    51500.0
    """
    return math.fsum(
        probability * _mean_life(Modules(system_of(scenario), design, "the mean time to failure"))
        for probability, scenario in lasting_scenarios(draft_of(system))
    )


def _mean_life(modules: Modules) -> float:
    """That of a system without scenarios."""
    is_alone = len(modules.repaired) == 1 and not modules.unrepaired
    chains = []
    for block in modules.repaired:
        solution = solved_for_all_time(modules, block, only_the_mean=is_alone)
        if isinstance(solution, MeanLife):
            return solution.time
        chains.append(solution)

    def reliability(times: Array) -> Array:
        repaired = [at_worst(chain.at(times)) for chain in chains]
        return in_series(repaired + modules.unrepaired_chances(times))[1, :]

    # The area t·R(t) of the rectangle under the curve tells how much the decade around t adds to the mean.
    decades, areas = _scan(reliability)
    if not areas.any():
        return 0.0
    if areas[-1] and any(chain.hazards.any() for chain in chains):
        # It would pass for a system that never fails.
        modules.model.spec["components"].fail(
            f"the mean time to failure is finite, but about {_FAR_DECADES[-1]:g} or more, which is too "
            "large to calculate; ask for the mission reliability"
        )
    # Only times that matter are looked at, since a survival function may be mere noise far beyond them.
    significant = np.flatnonzero(areas > _INSIGNIFICANT * areas.max())
    modules.check_no_recovery(np.geomspace(decades[significant[0]], decades[significant[-1]], 1000))
    if math.isinf(tail := _beyond_the_decades(areas, modules.model)):
        return tail
    if modules.unrepaired:
        _check_tails_are_kept(modules.model_at(modules.unrepaired, decades), modules.counts, areas)
    # Reliability only falls, so a decade adds at most nine times its entry in `areas`.
    ends = np.append(0, decades[significant[0] : significant[-1] + 2])
    # A whole decade at once would just meet the tolerance. In two halves a smooth life gets all its digits.
    cuts = np.union1d(ends, ends[:-1] * math.sqrt(10))
    return integral(reliability, cuts, share=0, tolerance=_ACCURACY * areas.max())[0] + tail


def _scan(reliability: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Powers of ten, as far as the system may live, and t·R(t) at each."""
    try:
        decades = _FAR_DECADES if reliability(_DECADES[-1:])[0] else _DECADES
        return decades, reliability(decades) * decades
    except (SpecError, PluginError):  # some survival functions break down at times that nothing lives to see
        end = next((at for at, time in enumerate(_FAR_DECADES) if not reliability(np.array([time]))[0]), None)
        if end is None:
            raise
        decades = _FAR_DECADES[: end + 1]
        return decades, reliability(decades) * decades


def _beyond_the_decades(areas: Array, model: Model) -> float:
    """The integral of R past the last decade, where `areas` is t·R(t) at each decade.

    If t·R(t) falls as t to the power -a, that is the last area over a; if it does not fall, it is infinite.
    """
    if not areas[-1]:
        return 0.0
    # The power a over each of the last two stretches of ten decades.
    earlier, later = -np.diff(np.log(areas[-21::10] / areas[-1])) / math.log(1e10)
    if later <= min(earlier, 0) + 1e-13:  # it does not fall, but for rounding
        return math.inf
    unsteady = min(earlier, later) <= 0
    if not unsteady:
        doubt = areas[-1] * abs(1 / later - 1 / earlier)
        unsteady = doubt > _ACCURACY * (areas.sum() + areas[-1] / later)
    if unsteady:
        model.spec["components"].fail(
            f"the reliability still matters at a time of {_FAR_DECADES[-1]:g}, and does not follow a "
            "constant power of time there, so its integral cannot be found; ask for the reliability over "
            "time"
        )
    return float(areas[-1] / later)


def _check_tails_are_kept(model: Model, counts: Counts, areas: Array) -> None:
    """A survival function computed as 1 - cdf drops to 0 at 1e-16, and a heavy tail has much life beyond."""
    for name, group in model.groups.items():
        for option, count in zip(group.options, counts[name], strict=True):
            working = np.atleast_1d(option.states.probabilities[-1])
            if not count or not working.any() or working[-1]:
                continue
            last = np.flatnonzero(working)[-1]
            # A small number that survives being taken from 1 and back was most likely made that way.
            rounded = working[last] < 1e-12 and math.isclose(1 - (1 - working[last]), working[last])
            share = areas[last] / areas.max() if rounded else 0
            problem = (
                "its `sf` rounds to 0 while the tail still adds {} to the mean life; "
                "give it an `sf` that is not computed as 1 - cdf"
            )
            if share > _RUINOUS:
                group.entry.fail(problem.format("much"))
            if share > _NOTICED:
                message = problem_at(group.entry, problem.format(f"a share of up to about {share:.0e}"))
                warnings.warn(str(message), UgfWarning, stacklevel=3)
