"""Design sets: many distributions over the same levels, each with its resources and the choice behind it.

Two sets compose as distributions do. The reduction afterwards drops dominated designs (Kettelle, 1962).
"""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ugf.algebra.bellman import additive_losses, best_pairs
from ugf.algebra.compose import compose
from ugf.algebra.numbers import Array
from ugf.algebra.operators import Operator
from ugf.algebra.pareto import nondominated, ranks
from ugf.algebra.terms import Terms, above, capped
from ugf.limits import check_size, chunks

_LARGEST_LOSS = 1e6  # stands for -log 0, since an infinite loss marks an empty cell of Bellman's table
_REMEDY = "To get fewer designs, tighten the limits, or give the components' `units` a `max`."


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
        """(designs, columns), lower being better. To dominate, a design must be no worse in any column."""
        cuts = np.arange(len(terms.levels) - 1)
        if self.edges is not None:
            cuts = cuts[np.diff(np.searchsorted(self.edges, terms.levels, side="right")) > 0]
        # The odds of falling below a cut are precise whichever side of it is the unlikely one.
        low = np.cumsum(terms.probabilities, axis=0)[cuts]  # (cuts, designs)
        high = above(terms.probabilities)[cuts]
        with np.errstate(divide="ignore"):
            odds = np.moveaxis(np.log(abs(low)) - np.log(abs(high)), 1, 0)  # a cause's remnant has a sign
        odds = ranks(odds.reshape(len(odds), math.prod(odds.shape[1:])))
        if self.direction == 0:  # only an equal distribution is known to do as well
            return np.hstack([odds, -odds])
        return odds * self.direction


@dataclass(frozen=True, eq=False)
class Designs:
    """The ways to build one part: each design's distribution, its resources, and how it was chosen."""

    terms: Terms
    """Its probabilities are (levels, designs, ...)."""
    uses: Array
    """(designs, resources)."""
    origin: Chosen | Joined

    @classmethod
    def unmeasured(cls, uses: Array, origin: Chosen | Joined) -> Self:
        """Designs whose distribution is of no interest: all are at level 0."""
        return cls(Terms(np.zeros(1), np.ones((1, len(uses)))), uses, origin)

    def __len__(self) -> int:
        return len(self.uses)

    def take(self, rows: Array) -> Self:
        """The designs in the given rows, in that order."""
        terms = Terms(self.terms.levels, self.terms.probabilities[:, rows])
        if isinstance(self.origin, Chosen):
            return type(self)(terms, self.uses[rows], Chosen(self.origin.key, self.origin.table[rows]))
        parts = tuple((part, pointers[rows]) for part, pointers in self.origin.parts)
        return type(self)(terms, self.uses[rows], Joined(parts))

    def pruned(self, preference: Preference) -> Self:
        """The designs that no other dominates, in order of their uses."""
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
    if (counted != np.rint(counted)).any():  # fractional totals carry rounding noise, which ranks remove
        with np.errstate(divide="ignore"):
            counted = ranks(np.log(counted))
    kept: Array = order[nondominated(np.hstack([counted, losses[order]]))]
    return kept


def spread_out(uses: Array, most: int | None) -> Array:
    """At most this many rows, evenly spaced by what they use in all, with the least and the greatest."""
    if most is None or len(uses) <= most:
        return np.arange(len(uses))
    # A total that does not add up can be infinite, as the resistance of an empty group is.
    largest = np.abs(uses).max(axis=0, where=np.isfinite(uses), initial=1e-300)
    shares = np.clip(uses / largest, -2, 2).sum(axis=1)  # at 2, an infinite total is past all finite ones
    return np.asarray(shares.argsort(kind="stable")[np.linspace(0, len(uses) - 1, most).astype(np.intp)])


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

    This is Kettelle's (1962) step. It costs a composition for each pair that fits, and the Pareto filter.
    """
    check_size("pairs", len(left) * len(right), "combining two sets of designs", _REMEDY)
    if preference is not None:
        best = _by_table(left, right, operator, budget, preference, tick)
        if best is not None:
            joined = paired(left, right, *best, operator, preference)
            every_resource_counts = preference.resources in (None, len(budget))
            return joined if every_resource_counts else joined.pruned(preference)

    # Add a chunk of pairs at a time to those that have survived so far.
    left_rows = right_rows = np.zeros(0, dtype=np.intp)
    joined = paired(left, right, left_rows, right_rows, operator, preference)
    for new_left_rows, new_right_rows in fitting(left, right, budget):
        tick()
        left_rows = np.concatenate([left_rows, new_left_rows])
        right_rows = np.concatenate([right_rows, new_right_rows])
        joined = paired(left, right, left_rows, right_rows, operator, preference)
        if preference is not None:
            joined = joined.pruned(preference)
        assert isinstance(joined.origin, Joined)
        (_, left_rows), (_, right_rows) = joined.origin.parts
        check_size("terms", joined.terms.probabilities.size, "a set of designs", _REMEDY)
    return joined


def paired(
    left: Designs,
    right: Designs,
    left_rows: Array,
    right_rows: Array,
    operator: Operator,
    preference: Preference | None,
) -> Designs:
    """One design for each pair of rows: its levels composed and its resources added."""
    terms = compose(
        Terms(left.terms.levels, left.terms.probabilities[:, left_rows]),
        Terms(right.terms.levels, right.terms.probabilities[:, right_rows]),
        operator,
    )
    origin = Joined(((left.origin, left_rows), (right.origin, right_rows)))
    return Designs(
        capped(terms, preference.cap if preference else None),
        left.uses[left_rows] + right.uses[right_rows],
        origin,
    )


def fitting(left: Designs, right: Designs, budget: Array) -> Iterator[tuple[Array, Array]]:
    """The pairs that fit the budget, a chunk at a time."""
    if not len(left) or not len(right):
        return
    for rows in chunks(len(left), len(right) * (len(left.terms.levels) + len(right.terms.levels))):
        uses = left.uses[rows]
        fits = np.ones((len(uses), len(right)), dtype=bool)
        for resource in np.flatnonzero(np.isfinite(budget)):
            fits &= uses[:, resource, None] + right.uses[:, resource] <= budget[resource]
        left_rows, right_rows = np.nonzero(fits)
        yield left_rows + rows.start, right_rows


def _by_table(
    left: Designs,
    right: Designs,
    operator: Operator,
    budget: Array,
    preference: Preference,
    tick: Callable[[], None],
) -> tuple[Array, Array] | None:
    """The only pairs that can matter, for two-state sets whose resources fit in Bellman's table."""
    levels = left.terms.levels
    if operator.acts_as not in ("min", "max") or preference.direction == 0:
        return None
    if len(left) == 0 or len(right) == 0:
        return None
    if len(levels) != 2 or not np.array_equal(levels, right.terms.levels):
        return None

    def bounded_losses(designs: Designs) -> Array:
        low, high = designs.terms.probabilities
        losses = additive_losses(high, low, in_series=operator.acts_as == "min")
        return preference.direction * np.maximum(np.minimum(losses, _LARGEST_LOSS), -_LARGEST_LOSS)

    return best_pairs(left.uses, bounded_losses(left), right.uses, bounded_losses(right), budget, tick)
