"""Design sets: many distributions over the same levels, each with its resources and the choice behind it.

Two sets compose as distributions do. The reduction afterwards drops dominated designs (Kettelle, 1962).
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ugf.algebra.compose import compose
from ugf.algebra.lattice import best_pairs
from ugf.algebra.numbers import Array
from ugf.algebra.operators import Operator
from ugf.algebra.pareto import logarithm, nondominated, ranks
from ugf.algebra.terms import Terms, above, capped
from ugf.limits import check_size

_CHUNK = 2_000_000
_REMEDY = "Tighter limits, or a `max` on the groups' units, leave fewer designs."


class Chosen(NamedTuple):
    """Where designs begin: a table with one row for each way to build the part called `key`."""

    key: Hashable
    table: Array


class Joined(NamedTuple):
    """Back-pointers: each design is one row of each part."""

    parts: tuple[tuple["Chosen | Joined", Array], ...]


@dataclass(frozen=True)
class Preference:
    """When one distribution is known to serve the whole system at least as well as another."""

    direction: int
    """1 if higher levels are never worse, -1 if lower ones are never worse, 0 if neither is known."""
    edges: Array | None = None
    """If given, all that matters is on which side of each edge the level falls."""
    cap: float | None = None
    """If given, all levels from here up are alike."""
    resources: int | None = None
    """How many of the leading resources can make a design worth keeping. The others only settle ties."""

    def losses(self, terms: Terms) -> Array:
        """Columns, lower being better, in which a design must hold its own to dominate another."""
        cuts = np.arange(len(terms.levels) - 1)
        if self.edges is not None:
            cuts = cuts[np.diff(np.searchsorted(self.edges, terms.levels, side="right")) > 0]
        low, high = np.cumsum(terms.probabilities, axis=0)[cuts], above(terms.probabilities)[cuts]
        with np.errstate(divide="ignore"):
            odds = ranks((np.log(low) - np.log(high)).T)
        return odds * self.direction if self.direction else np.hstack([odds, -odds])


@dataclass(frozen=True, eq=False)
class Designs:
    terms: Terms
    """One column of probabilities for each design."""
    uses: Array
    """One row of resources for each design."""
    origin: Chosen | Joined

    def __len__(self) -> int:
        return len(self.uses)

    def take(self, rows: Array) -> Self:
        terms = Terms(self.terms.levels, self.terms.probabilities[:, rows])
        if isinstance(self.origin, Chosen):
            return type(self)(terms, self.uses[rows], Chosen(self.origin.key, self.origin.table[rows]))
        parts = tuple((part, pointers[rows]) for part, pointers in self.origin.parts)
        return type(self)(terms, self.uses[rows], Joined(parts))

    def pruned(self, preference: Preference) -> Self:
        return self.take(undominated(self.uses, preference.losses(self.terms), preference.resources))

    def choices(self, rows: Array) -> dict[Hashable, Array]:
        """For each part, from left to right, the rows of its table that make up the given designs."""
        found = {}
        waiting = [(self.origin, rows)]
        while waiting:
            origin, rows = waiting.pop()
            if isinstance(origin, Chosen):
                found[origin.key] = origin.table[rows]
            else:
                waiting.extend((part, pointers[rows]) for part, pointers in reversed(origin.parts))
        return found


def undominated(uses: Array, losses: Array, resources: int | None = None) -> Array:
    """The rows worth keeping, in order of their uses. Only the first `resources` columns of uses count."""
    order = np.lexsort(uses.T[::-1]) if uses.size else np.arange(len(uses))
    counted = uses.take(order, axis=0)[:, :resources]
    if (counted != np.rint(counted)).any():
        with np.errstate(divide="ignore"):
            counted = ranks(np.log(counted))
    kept: Array = order[nondominated(np.hstack([counted, losses[order]]))]
    return kept


def join(
    left: Designs,
    right: Designs,
    operator: Operator,
    budget: Array,
    preference: Preference | None,
    tick: Callable[[], None] = lambda: None,
) -> Designs:
    """Compose every pair of designs that fits the budget, and prune unless there is no `preference`.

    `tick` is called between steps, and may stop the work by raising.
    """
    check_size("pairs", len(left) * len(right), "pairing two sets of designs", _REMEDY)
    if preference is not None and (best := _by_lattice(left, right, operator, budget, preference, tick)):
        joined = _paired(left, right, *best, operator, preference)
        return joined if preference.resources in (None, len(budget)) else joined.pruned(preference)
    first, second = np.zeros((2, 0), dtype=np.intp)
    joined = _paired(left, right, first, second, operator, preference)
    for new_first, new_second in _fitting(left, right, budget):
        tick()
        first, second = np.concatenate([first, new_first]), np.concatenate([second, new_second])
        joined = _paired(left, right, first, second, operator, preference)
        if preference is not None:
            joined = joined.pruned(preference)
        assert isinstance(joined.origin, Joined)
        (_, first), (_, second) = joined.origin.parts
        check_size("terms", joined.terms.probabilities.size, "a set of designs", _REMEDY)
    return joined


def _paired(
    left: Designs,
    right: Designs,
    first: Array,
    second: Array,
    operator: Operator,
    preference: Preference | None,
) -> Designs:
    terms = compose(
        Terms(left.terms.levels, left.terms.probabilities[:, first]),
        Terms(right.terms.levels, right.terms.probabilities[:, second]),
        operator,
    )
    origin = Joined(((left.origin, first), (right.origin, second)))
    return Designs(
        capped(terms, preference.cap if preference else None), left.uses[first] + right.uses[second], origin
    )


def _fitting(left: Designs, right: Designs, budget: Array) -> Iterator[tuple[Array, Array]]:
    """The pairs that fit the budget, a chunk at a time."""
    if not len(left) or not len(right):
        return
    rows = max(1, _CHUNK // (len(right) * (len(left.terms.levels) + len(right.terms.levels))))
    for start in range(0, len(left), rows):
        uses = left.uses[start : start + rows]
        fits = np.ones((len(uses), len(right)), dtype=bool)
        for resource in np.flatnonzero(np.isfinite(budget)):
            fits &= uses[:, resource, None] + right.uses[:, resource] <= budget[resource]
        first, second = np.nonzero(fits)
        yield first + start, second


def _by_lattice(
    left: Designs,
    right: Designs,
    operator: Operator,
    budget: Array,
    preference: Preference,
    tick: Callable[[], None],
) -> tuple[Array, Array] | None:
    """The fast path for two-state sets, whose loss adds up: -log R in series, and log Q in parallel."""
    levels = left.terms.levels
    if operator.acts_as not in ("min", "max") or not preference.direction or not len(left) * len(right):
        return None
    if len(levels) != 2 or not np.array_equal(levels, right.terms.levels):
        return None
    way = -1 if operator.acts_as == "min" else 1
    first, second = (
        way * preference.direction * np.maximum(logarithm(*side.terms.probabilities[::way]), -1e6)
        for side in (left, right)
    )
    return best_pairs(left.uses, first, right.uses, second, budget, tick)
