"""A system's indices as curves over time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.analysis.indices import measure
from ugf.analysis.results import Figures, Subject, for_json
from ugf.analysis.scenarios.mixture import weighted
from ugf.engine.groups import part_terms
from ugf.engine.nominal import totals
from ugf.model.goal import DesignLike
from ugf.model.parameters import argument_in
from ugf.model.system import System, draft_of, model_at, scenario_systems


@dataclass(frozen=True, kw_only=True, eq=False)
class Curves(Figures[Array]):
    """The indices as arrays, one entry for each of `times`. With repair they have an `availability`.

    Attributes
    ----------
    times : numpy.ndarray
        The times in the order given, in the system's unit of time.
    reliability, unreliability, availability, unavailability : numpy.ndarray or None
        The probabilities of meeting the demand at each time and of missing it. The last two are None without
        repair or tests.
    mean, shortfall, effectiveness : numpy.ndarray or None
        The other standard indices, where the system defines them.
    indices : mapping of str to numpy.ndarray
        Every index by name, a plugin's too.
    resources : mapping of str to float
        The total of each resource.

    Examples
    --------
    >>> pump = ugf.System(components={"pump": {"mttf": 900, "mttr": 100}}, structure="pump")
    >>> ugf.over_time(pump, [0, 100, 5000]).availability.round(4)
    array([1.    , 0.9329, 0.9   ])
    """

    times: Array

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {"times": for_json(self.times), **super().to_dict()}


def over_time(
    system: System, times: Iterable[float | str] | float | str, design: DesignLike | None = None
) -> Curves:
    """Evaluate a system at many times in one pass.

    Parameters
    ----------
    system : System
        The system. Its own `time` is ignored. Each scenario is assumed to last from the start.
    times : iterable of float or str
        Numbers in the system's unit of time, or texts such as ``"1 year"``. A single time is also accepted.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.

    Returns
    -------
    Curves
        The results at the given times. With repair, the probability of no failure up to a time is a different
        result. Use `mission_reliability` for it.

    Raises
    ------
    SpecError
        If there is no time or a negative one, a decision is left open, or a parameter has no value.
    TooLargeError
        If the exact answer would exceed a size limit.

    Notes
    -----
    Each probability is an array over the times, so the structure is walked only once.

    Examples
    --------
    >>> seal = ugf.System(components={"seal": {"weibull": {"shape": 2, "scale": 10}}}, structure="seal")
    >>> ugf.over_time(seal, [5, 10]).unreliability.round(4)
    array([0.2212, 0.6321])
    """
    given = list(times) if isinstance(times, Iterable) and not isinstance(times, str) else [times]
    listed = argument_in(draft_of(system).reading, "times", given)
    grid = np.array([time.duration(at_least=0) for time in listed.elements()])
    if not len(grid):
        listed.fail("give at least one time")
    figures = []
    for share, scenario in scenario_systems(system):
        model = model_at(scenario, grid)
        counts = model.counts(design)
        figures.append((share, measure(model, part_terms(model, counts))[1]))
    indices = {name: np.broadcast_to(values, grid.shape) for name, values in weighted(figures).items()}
    subject = Subject.of(replace(model, demand=draft_of(system).demand))
    return Curves(indices=indices, resources=totals(model, counts), times=grid, _subject=subject)
