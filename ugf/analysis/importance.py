"""Which component matters most."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.analysis.conditionals import figure_meant, held_at, worst_and_best
from ugf.analysis.effects import Effects, mean_effects
from ugf.analysis.failure_flow import group_flows
from ugf.analysis.frequency import FREQUENCY, Failures, means_frequency
from ugf.analysis.results import MaybeNone, Result, Subject, for_json, name_in
from ugf.display import Displayed
from ugf.engine.groups import group_terms
from ugf.limits import check_time
from ugf.model.availability import index_meant
from ugf.model.components.groups import Group
from ugf.model.goal import Criterion, DesignLike
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of, outline_of


@dataclass(frozen=True)
class Measures:
    """One component's importance.

    Below, Q is the system's unreliability, or another risk that was asked for, such as the unserved amount.
    Q₁ is Q with the component at its best level, and Q₀ is Q with the component at its worst level. q is the
    probability of the worst level. The four ratios are None if they are 0/0, or if the index is not a risk.

    Attributes
    ----------
    birnbaum : float
        Q₀ - Q₁.
    improvement_potential : float
        Q - Q₁, the gain if the component were always at its best.
    criticality : float or None
        (Q₀ - Q₁)·q / Q.
    risk_achievement_worth : float or None
        Q₀ / Q.
    risk_reduction_worth : float or None
        Q / Q₁.
    fussell_vesely : float or None
        (Q - Q₁) / Q, the form that needs no cut sets. For two states it equals the criticality.
    conditional : tuple of (float, float)
        Each of the component's levels, with the index given that level. Where scenarios change the component,
        this may contain only its worst level and its best, each averaged over them.

    Examples
    --------
    >>> parts = {"pump": {"reliability": 0.5}, "valve": {"reliability": 0.75}}
    >>> pump = ugf.importance(ugf.System(components=parts, structure=ugf.series(*parts)))["pump"]
    >>> pump.birnbaum, pump.improvement_potential, pump.conditional
    (0.75, 0.375, ((0.0, 0.0), (1.0, 0.75)))
    """

    birnbaum: float
    improvement_potential: float
    criticality: float | MaybeNone
    risk_achievement_worth: float | MaybeNone
    risk_reduction_worth: float | MaybeNone
    fussell_vesely: float | MaybeNone
    conditional: tuple[tuple[float, float], ...]


class Importance(Mapping[str, Measures], Displayed, Result):
    """Each component's `Measures` by its name, in falling order of Birnbaum importance.

    Tables, plots and reports have the order of `by_gain`, which puts the weak point first.

    Attributes
    ----------
    of : str
        The index that the components matter to.

    Examples
    --------
    >>> parts = {name: {"reliability": 0.9} for name in "abc"}
    >>> system = ugf.System(components=parts, structure=ugf.series("a", ugf.parallel("b", "c")))
    >>> ranking = ugf.importance(system)
    >>> list(ranking), round(ranking["b"].criticality * 109, 9)
    (['a', 'b', 'c'], 9.0)
    """

    _gains_are_falls = False  # true for the mean of a resistance, whose best gain is the most negative

    def __init__(self, of: str, measures: Mapping[str, Measures], _subject: Subject) -> None:
        self.of, self._subject = of, _subject
        self._measures = _ranked(measures, "birnbaum")

    def by_gain(self) -> dict[str, Measures]:
        """The same measures by their improvement potential, with the largest gain first.

        Returns
        -------
        dict of str to Measures

        Examples
        --------
        >>> parts = {"pipe": {"reliability": 0.999}, "a": {"reliability": 0.5}, "b": {"reliability": 0.5}}
        >>> station = ugf.System(components=parts, structure=ugf.series("pipe", ugf.parallel("a", "b")))
        >>> list(ugf.importance(station)), list(ugf.importance(station).by_gain())
        (['pipe', 'a', 'b'], ['a', 'b', 'pipe'])
        """
        return _ranked(self, "improvement_potential", rising=self._gains_are_falls)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {
            "of": self.of,
            "components": for_json({name: asdict(measures) for name, measures in self.items()}),
        }

    def __getitem__(self, name: str) -> Measures:
        return self._measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._measures)

    def __len__(self) -> int:
        return len(self._measures)

    def __repr__(self) -> str:
        return f"<ugf.Importance of {len(self)} components for {name_in(self, self.of)}>"


def _ranked(measures: Mapping[str, Measures], by: str, rising: bool = False) -> dict[str, Measures]:
    """In the order of one measure, to twelve digits, so that rounding does not reorder equals."""
    rounded = {name: float(f"{getattr(own, by):.12g}") for name, own in measures.items()}
    return {name: measures[name] for name in sorted(rounded, key=rounded.__getitem__, reverse=not rising)}


def importance(system: System, design: DesignLike | None = None, *, of: str | None = None) -> Importance:
    """Measure how much each component matters to an index.

    Parameters
    ----------
    system : System
        The system.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.
    of : str, optional
        Any result that a goal can name, by default the reliability. The Birnbaum importance and the
        improvement potential are changes in this result: the decrease of a loss, such as "unserved", or the
        increase of any other result, such as the "mean". The ratios are None unless it is the reliability or
        a loss. For "frequency", the failure frequency, the criticality is the share of the failures that a
        component starts.

    Returns
    -------
    Importance
        With proof tests and no `time`, each risk in it is a long-run average. With scenarios, each is the
        weighted average over them, with the component at its worst, or its best, in all of them.

    Raises
    ------
    SpecError
        If the system has no such index, or the index is infinite.
    TooLargeError
        If the answer would exceed a size limit.

    Notes
    -----
    All components are measured by one evaluation and one pass back through it. For the frequency, each
    component costs two such passes.

    Examples
    --------
    >>> parts = {"main": {"reliability": 0.9}, "spare": {"reliability": 0.8}}
    >>> system = ugf.System(components=parts, structure=ugf.parallel(*parts))
    >>> ugf.importance(system)["main"].risk_reduction_worth
    inf
    """
    if means_frequency(draft_of(system), of):
        return _for_frequency(Failures(system, design))
    model = outline_of(system)
    if index_meant(model, of) != of:  # the availability or the unavailability: the measures are the same
        of = "reliability"
    of, figure = figure_meant(model, of)
    if of == "reliability":  # measured on the unreliability, which keeps its digits when it is small
        figure = Criterion("unreliability", "lower")
    counts, index = model.counts(design), figure.base
    value, effects = mean_effects(model, counts, index)
    measures = {name: _measures(model, of, figure, value, effects[name]) for name in effects}
    ranking = Importance(of, measures, Subject.of(model))
    declared = model.registry.indices.get(index)
    if declared and declared.increasing and figure.better == "higher" and model.quantity.better == "lower":
        ranking._gains_are_falls = True
    return ranking


def _measures(model: Model, of: str, figure: Criterion, value: float, effects: Effects) -> Measures:
    """One component's measures for the figure called `of`. `value` and `effects` are of the figure's base."""
    worst, best = worst_and_best(model)
    given = effects.given[:, 0].tolist()  # (levels,): the base, given each level
    expected = effects.expected_changes.tolist()
    gain = figure.scale if figure.better == "lower" else -figure.scale  # from a fall of 1 in the base
    # Adding 0.0 turns -0.0 into 0.0.
    birnbaum, potential = gain * float(effects.changes[worst]) + 0.0, gain * sum(expected) + 0.0
    shown = np.minimum(effects.given[:, 1], 1) if of == "reliability" else figure.scale * effects.given[:, 0]
    conditional = tuple(zip(effects.levels.tolist(), shown.tolist(), strict=True))
    if figure.better == "higher" or min(given) < 0:  # no risk, so a share of it would mean nothing
        return Measures(birnbaum, potential, None, None, None, None, conditional)
    return Measures(
        birnbaum=birnbaum,
        improvement_potential=potential,
        criticality=_ratio(expected[worst], value),
        risk_achievement_worth=_ratio(given[worst], value),
        risk_reduction_worth=_ratio(value, given[best]),
        fussell_vesely=_ratio(sum(expected) + 0.0, value),
        conditional=conditional,
    )


def _frequency_effects(failures: Failures, stated: Mapping[str, Group]) -> tuple[float, dict[str, Array]]:
    """The frequency, and for each component: what it starts, and the frequency at its worst and its best."""
    ends, remnants = worst_and_best(failures.model), failures.model.remnants()
    total, sums = 0.0, {name: np.zeros(3) for name in stated}
    for weights, model, counts, parts in failures.moments():
        total += float(np.sum(weights * failures.flow(model, counts, parts)))
        flows = group_flows(model, counts, parts)
        for name, group in stated.items():
            check_time()
            own = {*_members_of(group, model), *remnants.get(name, ())}
            others = {other: units for other, units in counts.items() if other not in own}
            held = [parts | {member: held_at(parts[member], end) for member in own} for end in ends]
            found = [sum(flows[member] for member in own), *(failures.flow(model, others, at) for at in held)]
            sums[name] += [np.sum(weights * flow) for flow in found]
    return total, sums


def _members_of(component: Group, model: Model) -> set[str]:
    """The groups that it has become: one, or for a mix one for each unit, and the event of its `beta`."""
    units = [unit for unit in model.groups.values() if component.name == (unit.stated or unit).name]
    return {member for unit in units for member in (unit.name, *unit.causes)} - {*component.causes}


def _for_frequency(failures: Failures) -> Importance:
    """The measures with the failure frequency as the risk."""
    stated = {name: group for name, group in failures.model.groups.items() if not group.is_remnant}
    ends = list(worst_and_best(failures.model))
    total, sums = _frequency_effects(failures, stated)
    measures = {}
    for name, group in stated.items():
        levels = group_terms(group, failures.model.quantity, failures.counts[name]).levels[ends].tolist()
        started, at_worst, at_best = sums[name].tolist()
        measures[name] = Measures(
            birnbaum=at_worst - at_best,
            improvement_potential=total - at_best,
            criticality=_ratio(started, total),
            risk_achievement_worth=_ratio(at_worst, total),
            risk_reduction_worth=_ratio(total, at_best),
            fussell_vesely=_ratio(total - at_best, total),
            conditional=tuple(sorted(zip(levels, (at_worst, at_best), strict=True))),
        )
    note = " ".join(
        ["The criticality is the share of failures that a component starts.", *failures.notes().values()]
    )
    return Importance(FREQUENCY, measures, Subject.of(failures.model).with_note(FREQUENCY, note))


def _ratio(top: float, bottom: float) -> float | None:
    """A ratio of risks: infinite if only the bottom is 0, and None for 0/0."""
    if bottom:
        return top / bottom
    return math.inf if top else None
