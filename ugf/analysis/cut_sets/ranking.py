"""The probabilities of cut sets, at one moment or averaged over many, and the most probable sets.

Events are independent at any one moment but not across moments, so it is a set's product that is averaged.
A cause whose channels come back at different times counts while it keeps any of them down and the system is
failed. So a failure that needs both the cause and another channel's own failure is in some set, and the sum
over all sets stays an upper bound.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.analysis.averages.long_run import LongRun, as_batch, batch_parts, design_probe
from ugf.analysis.conditionals import held_at
from ugf.analysis.cut_sets.counting import Event, ModularCutSets
from ugf.analysis.indices import CHANCES
from ugf.engine.common_causes import with_events_apart
from ugf.engine.distribution import Engine
from ugf.engine.groups import part_terms
from ugf.engine.simplify import plan
from ugf.limits import check_size, check_time
from ugf.model.components.proof_tests import is_averaged
from ugf.model.goal import Counts
from ugf.model.resolved import Model

_BYTES_PER_SET, _BYTES_PER_EVENT = 600, 80  # about what Python's objects take, with the queue's
_ROUNDING = 1e-12  # a bound that is met exactly must not send the search on through all equal sets
_FURTHER = 4  # times as many sets in each round, so that the earlier rounds add only a third to the work

Moments = Iterable[tuple[Array, Mapping[str, Terms]]]
"""Batches of moments: their weights, and each group's and common event's distribution at them."""


def moments_of(model: Model, counts: Counts) -> Iterator[tuple[Array, Mapping[str, Terms]]]:
    """The moments of a design in all its scenarios, which must differ in nothing but chances and demands."""
    reason = "these scenarios change levels or blocks, so each scenario has its own cut sets"
    if not all(scenario.has_same_blocks for scenario in model.scenarios):
        model.refuse_scenarios(reason)
    levels = None
    for share, scenario in model.by_scenario():
        for weights, parts in _moments_in(scenario, counts):
            own = {name: terms.levels.tolist() for name, terms in parts.items()} if model.scenarios else {}
            levels = levels or own
            if own != levels:
                model.refuse_scenarios(reason)
            yield share * weights, parts


def _moments_in(model: Model, counts: Counts) -> Iterator[tuple[Array, Mapping[str, Terms]]]:
    """Those in one scenario. Without proof tests, or at a stated time, there is one."""
    if not is_averaged(model, counts):
        yield np.ones(1), part_terms(*with_events_apart(model, counts))
        return
    for timed, weights in LongRun(model, counts, partial(design_probe, counts, only=CHANCES)).batches():
        yield weights, batch_parts(*with_events_apart(timed, counts))


def _given(terms: Terms, is_kept: Array) -> Terms:
    """A batch's distribution, given that it is at one of the levels that are kept."""
    chances = terms.probabilities * is_kept[:, None]
    return Terms(terms.levels, chances / np.maximum(chances.sum(axis=0), np.finfo(float).tiny))


class Chances:
    """The chance of each event at each moment, and so that of any set of them."""

    def __init__(self, events: Iterable[Event], moments: Moments, model: Model, edge: float) -> None:
        """`edge` is the system's level at which it fails."""
        self._model, self._edge, self._remnants = model, edge, model.remnants()
        self._fails_high = model.quantity.better == "lower"
        self._batches: list[tuple[Array, Mapping[str, Terms]]] = []  # kept only for causes with remnants
        self._known: dict[frozenset[Event], float] = {}
        batches: dict[Event, list[Array]] = {event: [] for event in events}
        weights: list[Array] = []
        for weight, parts in moments:
            weights.append(weight)
            held = 8 * len(batches) * sum(map(len, weights))
            check_size("memory", held, "the events' probabilities over the proof tests", "State a `time`.")
            if self._remnants:
                self._batches.append((weight, parts))
            for (name, level), found in batches.items():
                # With remnants this is an upper bound, which only orders the search.
                own = (parts[group] for group in (name, *self._remnants.get(name, ())))
                chance = sum(abs(terms.probabilities[self._fails(terms, level)].sum(axis=0)) for terms in own)
                found.append(np.minimum(chance, np.ones(len(weight))))
        self._weights = np.concatenate(weights)  # (moments,), as each event's chances are
        self._chances = {event: np.concatenate(found) for event, found in batches.items()}

    def of(self, events: Sequence[Event]) -> float:
        """The probability that all these hold together."""
        if not any(name in self._remnants for name, _ in events):
            return float(self._weights @ math.prod(self._chances[event] for event in events))
        if (key := frozenset(events)) not in self._known:
            others = math.prod(self._chances[event] for event in events if event.name not in self._remnants)
            failed = np.concatenate([self._with_causes(events, *batch) for batch in self._batches])
            self._known[key] = float(self._weights @ (others * np.maximum(failed, 0)))
        return self._known[key]

    def _fails(self, terms: Terms, level: float) -> Array:
        """(levels,): which of them are this level or worse."""
        return terms.levels >= level if self._fails_high else terms.levels <= level

    def _with_causes(self, events: Sequence[Event], weights: Array, parts: Mapping[str, Terms]) -> Array:
        """(moments,): that the system is failed and each cause keeps a channel down, given the other events.

        It is by inclusion and exclusion over the causes that keep none down.
        """
        given = {name: as_batch(terms) for name, terms in parts.items()}
        causes = [(name, *self._remnants[name]) for name, _ in events if name in self._remnants]
        for name, level in events:
            if name not in self._remnants:
                given[name] = _given(given[name], self._fails(given[name], level))
        structure, best = plan(self._model).structure, 0 if self._fails_high else -1
        assert structure is not None
        total = np.zeros(len(weights))
        for are_idle in itertools.product((False, True), repeat=len(causes)):
            idle = list(itertools.chain(*itertools.compress(causes, are_idle)))
            spared = {name: held_at(given[name], best) for name in idle}
            reached, chances = Engine(given | spared).distribution(structure)
            failed = chances[(reached >= self._edge) == self._fails_high].sum(axis=0)
            total += (
                (-1) ** sum(are_idle) * failed * math.prod(given[name].probabilities[best] for name in idle)
            )
        return total

    def most_probable(
        self, families: ModularCutSets, root: int, by_order: Sequence[int], most: int
    ) -> list[list[Event]]:
        """Some cut sets among which are the `most` most probable.

        The mean of a product of at most p chances is no more than the product of their p-norms (Hölder's
        inequality). So sets are taken in the order of that product, until it falls under the probability of
        the last one wanted. At one moment, the product is the probability, and no further set is taken.
        """
        bounds = {event: self._norm(chances, len(by_order)) for event, chances in self._chances.items()}
        count, taken, remedy = sum(by_order), most, "Ask for fewer with `most`."
        while True:
            needed = min(taken, count) * (_BYTES_PER_SET + _BYTES_PER_EVENT * len(by_order))
            check_size("memory", needed, "listing the cut sets", remedy)
            sets = list(families.most_probable(root, bounds, taken))
            if (len(self._weights) == 1 and not self._remnants) or not sets or len(sets) == count:
                return sets
            last_wanted = sorted(map(self.of, sets))[-most]
            if math.prod(bounds[event] for event in sets[-1]) <= last_wanted * (1 + _ROUNDING):
                return sets
            check_time()
            taken, remedy = (
                _FURTHER * taken,
                "Very many cut sets have similar averages over the tests; specify a `time`.",
            )

    def _norm(self, chances: Array, power: int) -> float:
        """The root of the mean power of an event's chances, scaled so that the power does not underflow."""
        highest = float(chances.max())
        if len(chances) == 1 or not highest:
            return highest
        return highest * math.pow(min(self._weights @ (chances / highest) ** power, 1.0), 1 / power)
