"""What is asked of a system's level, and how each level fares against it."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from ugf.algebra.numbers import Array, exact_levels, margin
from ugf.algebra.symbolic import has_symbols
from ugf.algebra.terms import above, collect
from ugf.errors import SpecError

Better = Literal["higher", "lower"]

# With more levels than this, it is quicker to look up each demand among the levels than each level among the
# demands, even where there is a demand for every hour of a year.
_MANY_LEVELS = 20_000


@dataclass(frozen=True, eq=False)
class Demand:
    """The level that a system must reach: one level, or several that each last for a share of the time.

    ugf makes one from a spec's ``demand``, and hands it to the function of each `Index`.

    Attributes
    ----------
    levels : numpy.ndarray
        The demanded levels, distinct and in ascending order.
    shares : numpy.ndarray
        The share of the time for which each level applies. They sum to 1.
    edges : numpy.ndarray
        For each demand, the boundary between the levels that meet it and those that miss it. A level at the
        edge counts as above it. The tolerance for rounding is applied here, once.
    better : {"higher", "lower"}
        Whether a level meets a demand by reaching it, or by staying within it.
    duration : float or None
        The total time, where durations were given.
    stated : bool
        False if the spec has no demand. Any level that is better than the failed level is then enough.

    Examples
    --------
    >>> demand = Demand.of([50, 80], "higher", durations=[18, 6])
    >>> demand.met(np.array([0, 60, 100]))
    array([0.  , 0.75, 1.  ])
    >>> demand.shortfall(np.array([0, 60, 100]))
    array([57.5,  5. ,  0. ])
    """

    levels: Array
    shares: Array
    edges: Array
    better: Better
    duration: Any = None
    stated: bool = True

    @classmethod
    def of(cls, levels: Any, better: Better, durations: Any = None, among: Any = ()) -> Self:
        """The demand for the given levels, in any order and perhaps repeated.

        Parameters
        ----------
        levels : float or array_like
            The demanded levels.
        better : {"higher", "lower"}
            The direction of the system's quantity.
        durations : array_like, optional
            For how long each level holds. By default all hold equally long.
        among : array_like, optional
            The units' levels as typed, whose last digit the tolerance must not swallow.

        Returns
        -------
        Demand
        """
        levels = np.atleast_1d(np.asarray(levels, dtype=float))
        weights = np.ones(len(levels)) if durations is None else np.asarray(durations, dtype=float)
        levels, weights = collect(levels, weights)
        if better == "higher":
            edges = levels - margin(levels, among)
        else:
            edges = np.nextafter(levels + margin(levels, among), np.inf)
        total = float(weights.sum())
        return cls(levels, weights / total, edges, better, None if durations is None else total)

    @classmethod
    def beyond(cls, failed: float, better: Better) -> Self:
        """What holds where no demand is stated: any level better than the failed one will do.

        Parameters
        ----------
        failed : float
            The level of a failed unit.
        better : {"higher", "lower"}
            The direction of the system's quantity.

        Returns
        -------
        Demand
        """
        edge = np.nextafter(failed, np.inf) if better == "higher" else failed
        return cls(np.array([failed]), np.ones(1), np.array([edge]), better, stated=False)

    def exact(self) -> Self:
        """The same demand in fractions, for formulas.

        Returns
        -------
        Demand
        """
        total = self.duration or 1.0
        # Fourteen digits give back each duration as it was typed, before it was divided by the total.
        weights = exact_levels(np.array([float(f"{share * total:.14g}") for share in self.shares]))
        duration = weights.sum() if self.duration else self.duration
        levels = exact_levels(self.levels)
        return replace(self, levels=levels, shares=weights / weights.sum(), duration=duration)

    def met(self, levels: Array) -> Array:
        """For each level, the share of the time in which it meets the demand.

        Parameters
        ----------
        levels : numpy.ndarray
            Levels of the system.

        Returns
        -------
        numpy.ndarray
            Shares from 0 to 1, in the shape of `levels`.
        """
        return self._share(levels, of_lower_demands=self.better == "higher")

    def unmet(self, levels: Array) -> Array:
        """For each level, the share of the time in which it misses the demand.

        Parameters
        ----------
        levels : numpy.ndarray
            Levels of the system.

        Returns
        -------
        numpy.ndarray
            ``1 - met(levels)``, with all its digits where it is small, in the shape of `levels`.
        """
        return self._share(levels, of_lower_demands=self.better != "higher")

    def shortfall(self, levels: Array) -> Array:
        """For each level, by how much it misses the demand on average.

        Parameters
        ----------
        levels : numpy.ndarray
            Levels of the system.

        Returns
        -------
        numpy.ndarray
            Amounts of 0 or more, in the shape of `levels`.
        """
        # Where lower is better, change all signs, so that the demands to be missed are the high ones.
        if self.better == "higher":
            sign, asked, shares = 1, self.levels, self.shares
            met = self._passed(levels)  # for each level, how many demands it meets
        else:
            sign, asked, shares = -1, -self.levels[::-1], self.shares[::-1]
            met = len(asked) - self._passed(levels)

        # The shortfall of a level that is exactly at each demand, summed from the top. Sums of gaps that
        # are never negative keep a tiny shortfall precise.
        share_above = above(shares)  # (demands,)
        rises = share_above[:-1] * np.diff(asked)
        shortfall_at = np.append(np.cumsum(rises[::-1])[::-1], 0)

        # A level misses the nearest unmet demand by a gap, and every higher one by that gap more.
        misses = met < len(asked)
        nearest = np.minimum(met, len(asked) - 1)
        gap = np.where(misses, asked[nearest] - sign * levels, 0)
        return np.where(misses, shortfall_at[nearest] + (shares + share_above)[nearest] * gap, 0)

    def _share(self, levels: Array, of_lower_demands: bool) -> Array:
        """For each level, the share of the demands whose edges it has reached, or else of the others."""
        padded = np.concatenate([[0], self.shares])
        totals = np.cumsum(padded) if of_lower_demands else above(padded)
        shares: Array = totals[self._passed(levels)]
        return shares

    def _passed(self, levels: Array) -> Array:
        """For each level, how many edges lie at or below it."""
        levels = ordered_levels(levels)
        if levels.ndim == 1 and len(levels) > _MANY_LEVELS and (levels[:-1] <= levels[1:]).all():
            starts = np.searchsorted(levels, self.edges)  # the first level that passes each edge
            return np.repeat(np.arange(len(starts) + 1), np.diff(starts, prepend=0, append=len(levels)))
        return np.searchsorted(self.edges, levels, side="right")


def ordered_levels(levels: Array) -> Array:
    """Levels as floats, for comparing them."""
    levels = np.asarray(levels)  # a plugin's index may ask about one level
    if levels.dtype != object:
        return levels
    for level in levels.flat:
        if has_symbols(level):
            names = ", ".join(sorted(map(str, level.free_symbols)))
            raise SpecError(
                f"the symbolic level {level} cannot be ordered; give {names} a value and do not list it in "
                "`symbols`, or use a sweep to see its effect"
            )
    return levels.astype(float)
