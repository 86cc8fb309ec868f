"""The mission reliability: no system failure up to a time, while repairs go on."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.quadrature import integral
from ugf.analysis.conditionals import moments_that_fit
from ugf.analysis.failure_flow import failure_intensity
from ugf.analysis.first_failure.joint import at_best, at_worst
from ugf.analysis.first_failure.modules import Modules, in_series
from ugf.analysis.first_failure.transient import TINY, solved, stacked
from ugf.analysis.indices import measure
from ugf.analysis.results import Result, Subject, about, for_json
from ugf.display import Displayed
from ugf.engine.groups import part_terms
from ugf.errors import TooLargeError
from ugf.model.blocks import Block
from ugf.model.components.parts import transitions
from ugf.model.goal import DesignLike
from ugf.model.parameters import argument_in
from ugf.model.replacing import lasting_scenarios
from ugf.model.system import System, draft_of, system_of

_EXACT = 1e-11  # what a chain may lose, as a share of the smaller of its two chances
_CLOSE = 1e-5  # for a bound, as a share of the unreliability, whose ends then agree to five digits
_INTEGRAL = 1e-8  # the share by which the expected failures may err; they only serve as a bound
_ROUNDING = 1e-10  # by which the ends of a bound are moved apart, since a chain is solved to ten digits


@dataclass(frozen=True, kw_only=True)
class Mission(Displayed, Result):
    """The probabilities of no system failure up to `time`, and of at least one failure.

    Attributes
    ----------
    time : float
        The length of the mission, in the system's unit of time.
    reliability, unreliability : float
        The probabilities of no failure and of at least one failure. In a `bound` they are the conservative
        ends: the minimum reliability and the maximum unreliability.
    bound : bool
        Whether the results are the ends of a range that contains the true values. Otherwise the ends are
        equal.
    most_reliability, least_unreliability : float
        The optimistic ends of the range.

    Examples
    --------
    >>> pump = ugf.System(components={"pump": {"mttf": 100, "mttr": 1}}, structure="pump")
    >>> round(ugf.mission_reliability(pump, 100).reliability, 6)
    0.367879
    """

    time: float
    reliability: float
    unreliability: float
    bound: bool = False
    most_reliability: float = 1.0
    least_unreliability: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return dict(for_json(asdict(self)))


def mission_reliability(
    system: System, time: float | str, design: DesignLike | None = None, *, bound: bool = False
) -> Mission:
    """The probability of no system failure up to a time, with repairs, from a start with all units up.

    Parameters
    ----------
    system : System
        The system. Its own `time` is ignored. If scenarios have probabilities, one scenario lasts for the
        whole mission.
    time : float or str
        The length of the mission: a number in the system's unit of time, or a text such as ``"1 year"``.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.
    bound : bool
        For large systems: give lower and upper bounds. Stop when the bounds of the unreliability agree to
        five digits, or at a size limit.

    Returns
    -------
    Mission
        Unless it is a `bound`, both probabilities are correct to about ten digits, however small they are.

    Raises
    ------
    SpecError
        If a failure is not one event, as with several demand levels or a `not` gate; if a unit has proof
        tests or only an `availability`; or if a unit without constant rates backs up a repaired unit.
    TooLargeError
        If a Markov chain would exceed a size limit. With `bound`, only if no bound can be given.

    Notes
    -----
    Independent modules in series are solved separately and multiplied. A module with repair is a Markov chain
    in which identical units are lumped and the failed states are absorbing. The chain grows, most probable
    states first, until the states that are left out are proven not to change the tenth digit. Where a `bound`
    reaches a size limit first, the expected number of failures is the upper end if it is less.

    References
    ----------
    Munsky and Khammash (2006) for leaving states out, and Jensen (1953) for solving the chain.

    Examples
    --------
    >>> mirror = ugf.System(components={"disks": {"mttf": 1e5, "mttr": 24, "units": 2}}, structure="disks")
    >>> print(f"{ugf.mission_reliability(mirror, 8760).unreliability:.4e}")
    4.1902e-05
    """
    best, worst, is_bound = np.zeros(2), np.zeros(2), False
    for probability, scenario in lasting_scenarios(draft_of(system)):
        modules = Modules(system_of(scenario), design, "the mission reliability")
        until = float(argument_in(draft_of(system).reading, "time", time).duration(at_least=0))
        has_two_ends = bool(bound and modules.repaired)
        hopeful, cautious = _ends(modules, until, has_two_ends)
        best, worst = np.minimum([best + probability * hopeful, worst + probability * cautious], 1)
        is_bound |= has_two_ends
    result = Mission(
        time=until,
        reliability=float(worst[1]),
        unreliability=float(worst[0]),
        bound=is_bound,
        most_reliability=float(best[1]),
        least_unreliability=float(best[0]),
    )
    subject = Subject.of(draft_of(system))._replace(wording={})  # this is no availability
    return about(result, subject.with_lasting_scenarios("reliability"))


def _ends(modules: Modules, until: float, bound: bool) -> tuple[Array, Array]:
    """The chances of a failure and of none, at best and at worst. They differ only for a `bound`."""
    modules.check_no_recovery(np.linspace(0, until, 257))
    solved_modules, too_large = _solve_modules(modules, until, bound)
    unrepaired = [chances[:, 0] for chances in modules.unrepaired_chances(np.array([until]))]
    best = in_series([*unrepaired, *map(at_best, [*solved_modules, *too_large.values()])])
    if not bound:
        return best, best
    members = [*unrepaired, *map(at_worst, solved_modules)]
    if too_large:
        members.append(_tighter_end(modules, too_large, until))
    margin = _ROUNDING * np.array([1, -1])  # towards a failure
    return best * (1 - margin), in_series(members) * (1 + margin)


def _solve_modules(modules: Modules, until: float, bound: bool) -> tuple[list[Array], dict[Block, Array]]:
    """The chances that each repaired module has failed, has been lost, and works.

    First come those that are close enough, and then, for a `bound`, those that a size limit has stopped.
    """
    tolerance = _CLOSE if bound else _EXACT
    close, too_large, tiny = [], {}, []
    for block in modules.repaired:
        outcomes = np.array([0.0, 1.0, 0.0])  # without a chain, everything is lost
        try:
            for chain in modules.chains(block, until, tolerance, make_do=bound):
                if chain.is_whole and len(chain.start) <= TINY:
                    tiny.append(chain)
                    break
                failed, lost, working = outcomes = solved(chain, until).at(np.array([until]))[:, 0]
                if lost <= tolerance * (failed if bound else min(failed, working)):
                    close.append(outcomes)
                    break
        except TooLargeError:
            if not bound:
                raise
            too_large[block] = outcomes
    return close + stacked(tiny, until), too_large


def _tighter_end(modules: Modules, outcomes: Mapping[Block, Array], until: float) -> Array:
    """These modules together at worst: by their chains, or by their expected number of failures."""
    by_chains = in_series(list(map(at_worst, outcomes.values())))
    try:
        failures = _expected_failures(modules, list(outcomes), until)
    except TooLargeError:
        if not by_chains[1]:  # nothing at all is known
            raise
        return by_chains
    return np.array([failures, 1 - failures]) if failures < by_chains[0] else by_chains


def _expected_failures(modules: Modules, blocks: Sequence[Block], until: float) -> float:
    """How often some repaired modules fail up to a time. Being down at the start counts as once.

    That is the integral of the failure intensity, to which the quadrature's own error estimate is added.
    """
    start = modules.model_at(blocks, 0.0)
    down = measure(start, part_terms(start, modules.counts), ["unreliability"])[1]["unreliability"]
    if not until:
        return float(down)
    at_once = moments_that_fit(start, part_terms(start, modules.counts), "unreliability")

    def intensity(times: Array) -> Array:
        found = np.empty(len(times))
        for first in range(0, len(times), at_once):
            chunk = slice(first, first + at_once)
            model = modules.model_at(blocks, times[chunk])
            found[chunk] = failure_intensity(model, modules.counts, part_terms(model, modules.counts))
        return found

    # The intensity changes on every scale from the fastest rate's on, so each decade is a piece of its own.
    members = (states for name in start.groups for states, _ in modules.members[name])
    shortest = 1 / max(float(rate) for states in members for *_, rate in transitions(states.rates))
    decades = 10.0 ** np.arange(np.log10(shortest), np.log10(until))
    failures, error = integral(intensity, np.unique([0, *decades[decades < until], until]), share=_INTEGRAL)
    return float(down + failures + error)
