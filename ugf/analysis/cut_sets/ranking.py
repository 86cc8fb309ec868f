"""The probabilities of cut sets, at one moment or averaged over many, and the most probable sets.

Events are independent at any one moment but not across moments, so it is a set's product that is averaged.
A cause whose channels come back at different times counts for as long as enough of them are down for the
set to fail the system.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, certain
from ugf.analysis.averages.long_run import LongRun, as_batch, batch_parts, design_probe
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


class Chances:
    """The chance of each event at each moment, and so that of any set of them."""

    def __init__(self, events: Iterable[Event], moments: Moments, model: Model, edge: float) -> None:
        """`edge` is the system's level at which it fails."""
        self._model, self._edge, self._remnants = model, edge, model.remnants()
        self._fails_high = fails_high = model.quantity.better == "lower"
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
                chance = sum(
                    abs(chances[levels >= level if fails_high else levels <= level].sum(axis=0))
                    for levels, chances in own
                )
                found.append(np.minimum(chance, np.ones(len(weight))))
        self._weights = np.concatenate(weights)  # (moments,), as each event's chances are
        self._chances = {event: np.concatenate(found) for event, found in batches.items()}

    def of(self, events: Sequence[Event]) -> float:
        """The probability that all these hold together."""
        if not any(name in self._remnants for name, _ in events):
            return float(self._weights @ math.prod(self._chances[event] for event in events))
        if (key := frozenset(events)) not in self._known:
            others = math.prod(self._chances[event] for event in events if event.name not in self._remnants)
            enough = np.concatenate([self._enough(events, *batch) for batch in self._batches])
            self._known[key] = float(self._weights @ (others * enough))
        return self._known[key]

    def _enough(self, events: Sequence[Event], weights: Array, parts: Mapping[str, Terms]) -> Array:
        """(moments,): that the set's causes fail the system, given its other events and no further one."""
        levels = {name: terms.levels[0 if self._fails_high else -1] for name, terms in parts.items()}
        given = {name: as_batch(certain(level)) for name, level in (levels | dict(events)).items()}
        for cause in self._remnants.keys() & dict(events):
            given |= {name: as_batch(parts[name]) for name in (cause, *self._remnants[cause])}
        structure = plan(self._model).structure
        assert structure is not None
        reached, chances = Engine(given).distribution(structure)
        return np.broadcast_to(chances[(reached >= self._edge) == self._fails_high].sum(axis=0), len(weights))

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
