"""Which component matters most."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ugf.algebra.terms import Terms
from ugf.analysis.conditionals import best_position, component_worths
from ugf.analysis.results import Worded, for_json
from ugf.display import Displayed
from ugf.engine.gradients import Worths
from ugf.engine.groups import part_terms
from ugf.model.availability import Wording, index_meant, wording
from ugf.model.system import System, model_of
from ugf.parsing.entry import argument


@dataclass(frozen=True)
class Measures:
    """One component's importance. Q is the system's unreliability; Q₁ and Q₀ are the same given that the
    component is at its best level and at its worst, and q is the probability that it is at its worst.
    """

    birnbaum: float
    """Q₀ - Q₁."""
    improvement_potential: float
    """Q - Q₁."""
    criticality: float | None
    """(Q₀ - Q₁)·q / Q."""
    risk_achievement_worth: float | None
    """Q₀ / Q."""
    risk_reduction_worth: float | None
    """Q / Q₁."""
    fussell_vesely: float | None
    """(Q - Q₁) / Q, the form that needs no cut sets. For two states it equals the criticality."""
    conditional: tuple[tuple[float, float], ...]
    """Each of the component's levels, with the index given that level."""


class Importance(Mapping[str, Measures], Displayed, Worded):
    """Each component's measures by its name, in falling order of Birnbaum importance.

    >>> parts = {name: {"reliability": 0.9} for name in "abc"}
    >>> system = ugf.System(components=parts, structure=ugf.series("a", ugf.parallel("b", "c")))
    >>> ranking = ugf.importance(system)
    >>> list(ranking), round(ranking["b"].criticality * 109, 9)
    (['a', 'b', 'c'], 9.0)
    """

    def __init__(self, of: str, measures: Mapping[str, Measures], _wording: Wording | None = None) -> None:
        self.of, self._wording = of, _wording or {}
        # Twelve digits, so that rounding does not reorder components that matter equally.
        self._measures = dict(sorted(measures.items(), key=lambda item: -float(f"{item[1].birnbaum:.12g}")))

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {"of": self.of, "components": for_json({name: asdict(each) for name, each in self.items()})}

    def __getitem__(self, name: str) -> Measures:
        return self._measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._measures)

    def __len__(self) -> int:
        return len(self._measures)

    def __repr__(self) -> str:
        return f"<ugf.Importance of {len(self)} components for {self._wording.get(self.of, self.of)}>"


def importance(
    system: System, design: Mapping[str, Any] | None = None, *, of: str | None = None
) -> Importance:
    """Measure how much each component matters to an index: by default the reliability.

    For another index, such as "mean", the Birnbaum importance and the improvement potential are gains in that
    index, and the ratios of risks are None.

    >>> parts = {"main": {"reliability": 0.9}, "spare": {"reliability": 0.8}}
    >>> system = ugf.System(components=parts, structure=ugf.parallel(*parts))
    >>> ugf.importance(system)["main"].risk_reduction_worth
    inf
    """
    model = model_of(system)
    indices = model.goal_indices()
    if index_meant(model, of) != of:  # either name: the measures are those of the risk
        of = "reliability"
    of = argument("of", of or indices[0]).one_of(indices, "index")
    parts = part_terms(model, model.counts(design))
    as_risk = of == "reliability"  # measured on the unreliability, which keeps its digits when it is small
    value, worths = component_worths(model, parts, "unreliability" if as_risk else of)
    best = best_position(model)
    measures = {name: _measures(value, parts[name], worths[name], best, as_risk) for name in parts}
    return Importance(of, measures, wording(model))


def _measures(value: float, terms: Terms, worths: Worths, best: int, as_risk: bool) -> Measures:
    """One component's measures. `value` is the system's index, and `best` the position of the best level."""
    worst = -1 - best  # the other end of the levels
    given = worths.given[:, 0].tolist()  # (levels,): the index, given each level
    losses = worths.relative_to(best) if as_risk else -worths.relative_to(best)  # (levels,)
    # Adding 0.0 turns -0.0 into 0.0.
    birnbaum = float(losses[worst]) + 0.0
    potential = float(terms.probabilities @ losses) + 0.0
    shown = np.minimum(worths.given[:, 1], 1).tolist() if as_risk else given
    conditional = tuple(zip(terms.levels.tolist(), shown, strict=True))
    if not as_risk:
        return Measures(birnbaum, potential, None, None, None, None, conditional)
    return Measures(
        birnbaum=birnbaum,
        improvement_potential=potential,
        criticality=_ratio(birnbaum * terms.probabilities.tolist()[worst], value),
        risk_achievement_worth=_ratio(given[worst], value),
        risk_reduction_worth=_ratio(value, given[best]),
        fussell_vesely=_ratio(potential, value),
        conditional=conditional,
    )


def _ratio(top: float, bottom: float) -> float | None:
    """A ratio of risks: infinite if only the bottom is 0, and None for 0/0."""
    if bottom:
        return top / bottom
    return math.inf if top else None
