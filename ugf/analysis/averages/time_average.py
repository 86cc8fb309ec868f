"""A system's indices, averaged from the start to a given time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.quadrature import averaging_rule
from ugf.analysis.averages.cycles import cuts_between
from ugf.analysis.averages.long_run import BATCH, averaged, design_probe
from ugf.analysis.results import Figures, Subject
from ugf.analysis.scenarios.mixture import weighted
from ugf.engine.nominal import totals
from ugf.model.components.proof_tests import proof_tested_units, schedules, shortest_repair
from ugf.model.goal import Counts, DesignLike
from ugf.model.parameters import argument_in
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of, model_at, scenario_systems

_EARLY_CUTS = 100.0 ** np.arange(-7, 0)  # of the first stretch: a law may rise and fall on any scale of time
_FAINT = 1e-3  # units are followed to 1e-7 only, since a law may round its small probabilities away


@dataclass(frozen=True, kw_only=True)
class TimeAverage(Figures[float]):
    """The indices averaged from 0 to `until`. For a safety function, `unreliability` is its PFDavg.

    Attributes
    ----------
    until : float
        The end of the time that is averaged over, in the system's unit of time.
    reliability, unreliability, availability, unavailability : float or None
        The mean probabilities of meeting the demand and of missing it. The last two are None without repair
        or tests.
    mean, shortfall, effectiveness : float or None
        The means of the other standard indices, where the system defines them.
    indices : mapping of str to float
        Every index by name, a plugin's too.
    resources : mapping of str to float
        The total of each resource.

    Examples
    --------
    >>> valve = ugf.System(components={"valve": {"failure_rate": 0.01}}, structure="valve")
    >>> result = ugf.time_average(valve, 2)
    >>> result.until, round(result.unreliability, 6)
    (2.0, 0.009934)
    """

    until: float

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {"until": self.until, **super().to_dict()}


def time_average(system: System, until: float | str, design: DesignLike | None = None) -> TimeAverage:
    """Average every index from 0 to `until`, to nine digits.

    Parameters
    ----------
    system : System
        The system. Its own `time` is ignored. Each scenario is assumed to last from the start.
    until : float or str
        A number above 0 in the system's unit of time, or a text such as ``"10 years"``.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.

    Returns
    -------
    TimeAverage
        For the long run under proof tests, use `evaluate` instead.

    Raises
    ------
    SpecError
        If `until` is not a time above 0, a decision is left open, or a parameter has no value.
    TooLargeError
        If there are more tests than the size limit `points`, or the results change too irregularly with time.

    Notes
    -----
    The method is adaptive Gauss quadrature between the proof tests, at about 30 moments for each test. The
    moments also follow each unit's probabilities. The method therefore finds a short period between two
    changes, even if the system's results are constant before and after it.

    Examples
    --------
    >>> valves = {"failure_rate": 2e-6, "test_interval": "1 year", "units": 2}
    >>> system = ugf.System(components={"valves": valves}, structure="valves")
    >>> round(ugf.time_average(system, "10 years").unreliability, 9)
    0.000100983
    """
    scenarios = scenario_systems(system)
    model = model_at(scenarios[0][1], np.zeros(1))
    end = argument_in(model.reading, "until", until).duration(above=0)
    counts = model.counts(design)
    means = weighted((share, _means(scenario, counts, end)) for share, scenario in scenarios)
    indices = {name: float(value) for name, value in means.items()}
    subject = Subject.of(replace(model, demand=draft_of(system).demand))
    return TimeAverage(indices=indices, resources=totals(model, counts), until=end, _subject=subject)


def _means(system: System, counts: Counts, end: float) -> dict[str, Any]:
    """Each index of a system without scenarios, averaged up to the `end`."""

    def probe(times: Array) -> Array:
        timed = model_at(system, times)
        rows = [*design_probe(counts, timed), *_faint_traces(timed, counts)]
        return np.array([np.broadcast_to(row, times.shape) for row in rows])

    new = model_at(system, np.zeros(1))
    cuts, repair = (
        cuts_between(0, end, schedules(new, counts)),
        shortest_repair(proof_tested_units(new, counts)),
    )
    times, weights = averaging_rule(probe, np.union1d(cuts, cuts[1] * _EARLY_CUTS), transient=repair)
    batches = (
        (model_at(system, times[at : at + BATCH]), weights[at : at + BATCH])
        for at in range(0, len(times), BATCH)
    )
    return averaged(batches, counts)[1]


def _faint_traces(model: Model, counts: Counts) -> Iterator[Array]:
    """The probabilities of the units that age, for the quadrature to follow besides the system's figures.

    Each is scaled down and added to 1, so that it is followed to an absolute accuracy and not a relative one.
    """
    for name, group in model.groups.items():
        for option, count in zip(group.options, counts[name], strict=True):
            if count and option.states.ages:
                yield from 1 + _FAINT * option.terms.probabilities[1:]  # the first follows from the others
