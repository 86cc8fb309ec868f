"""The mission reliability: no system failure up to a time, while repairs go on."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ugf.analysis.first_failure.survival import Modules
from ugf.analysis.first_failure.transient import at_one_time
from ugf.analysis.frequency import failure_intensity
from ugf.analysis.indices import measure
from ugf.analysis.results import for_json
from ugf.display import Displayed
from ugf.engine.groups import part_terms
from ugf.model.parameters import argument_in
from ugf.model.system import System


@dataclass(frozen=True, kw_only=True)
class Mission(Displayed):
    """The chances of no system failure up to `time`, and of one.

    If this is a `bound`, the true unreliability is at most the one given, and the reliability at least.

    >>> pump = ugf.System(components={"pump": {"mttf": 100, "mttr": 1}}, structure="pump")
    >>> round(ugf.mission_reliability(pump, 100).reliability, 6)
    0.367879
    """

    time: float
    reliability: float
    unreliability: float
    bound: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return dict(for_json(asdict(self)))


def mission_reliability(
    system: System, time: float | str, design: Mapping[str, Any] | None = None, *, bound: bool = False
) -> Mission:
    """The chance of no system failure up to a time, from a start with all units up, while repairs go on.

    Independent modules in series are solved apart and multiplied. One with repair is a Markov chain in which
    like units are lumped and the failed states absorb; its cost grows with its number of working states.
    The spec's own `time` is set aside.

    With `bound`, no joint chain is built. The expected number of failures stands for the chance of one,
    which it never falls below, and is close to where failures are rare.

    >>> mirror = ugf.System(components={"disks": {"mttf": 1e5, "mttr": 24, "units": 2}}, structure="disks")
    >>> print(f"{ugf.mission_reliability(mirror, 8760).unreliability:.4e}")
    4.1902e-05
    """
    modules = Modules(system, design, "the mission reliability")
    until = float(argument_in(modules.model.reading, "time", time).duration(at_least=0))
    modules.check_no_recovery(np.linspace(0, until, 257))
    times = np.array([until])
    bound = bool(bound and modules.repaired)
    if bound:
        failures = min(1.0, _expected_failures(modules, until))
        repaired = [np.array([[failures], [1 - failures]])]
    else:
        repaired = at_one_time(modules.chains(), until)
    failed, working = modules.chances(times, repaired)
    return Mission(time=until, reliability=float(working[0]), unreliability=float(failed[0]), bound=bound)


def _expected_failures(modules: Modules, until: float) -> float:
    """How often the repaired modules fail up to a time. Being down at the start counts as once.

    That is the integral of the failure intensity, to which the quadrature's own error estimate is added.
    """
    from scipy.integrate import quad

    def intensity(time: float) -> float:
        model = modules.model_at(modules.repaired, time)
        return failure_intensity(model, modules.counts, part_terms(model, modules.counts))

    start = modules.model_at(modules.repaired, 0.0)
    down = measure(start, part_terms(start, modules.counts), ["unreliability"])[1]["unreliability"]
    if not until:
        return float(down)
    # The intensity changes on every scale from the fastest rate's on, so each decade is a piece of its own.
    chains = (
        states.rates
        for name in start.groups
        for states, _ in modules.members[name]
        if states.rates is not None
    )
    shortest = 1 / max(float(np.max(rates)) for rates in chains)
    ends = 10.0 ** np.arange(np.log10(shortest), np.log10(until))
    total, error, *_ = quad(
        intensity, 0, until, points=ends, epsabs=0, epsrel=1e-8, limit=len(ends) + 50, full_output=True
    )
    return float(down + total + error)
