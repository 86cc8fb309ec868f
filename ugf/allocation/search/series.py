"""Stages in series, where the loss -log R adds up and prices on the resources bound it (Lagrange)."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import Array, as_fraction
from ugf.algebra.pareto import logarithm, ranks
from ugf.allocation.search.branch_and_bound import Space

_HOPELESS = 1e4  # stands for -log 0: no float's logarithm comes near it
_SAFETY = 1e-13


def series_losses(stage: Designs, met: Array) -> Array:
    """-log R for each design, given which of the stage's levels meet the demand."""
    probabilities = stage.terms.probabilities
    losses: Array = np.minimum(-logarithm(met @ probabilities, (1 - met) @ probabilities), _HOPELESS) + 0.0
    return losses


class Chain(Space):
    method = "kettelle"
    widens = True

    def __init__(
        self, stages: Sequence[Designs], losses: Sequence[Array], budget: Array, counted: int
    ) -> None:
        super().__init__(stages, budget, counted)
        self.losses, self.start = losses, np.zeros((1, 1))
        self.prices = np.zeros(len(budget))
        if len(stages) > 1:
            self.prices[:counted] = _prices(stages, losses, self.budget[:counted])
        self.priced = [loss + stage.uses @ self.prices for stage, loss in zip(stages, losses, strict=True)]
        self.priced_after, self.best_after = (_after(columns) for columns in (self.priced, losses))
        self.worth = self.prices @ self.budget
        self.floor = self.priced[0].min() + self.priced_after[0] - self.worth

    def bounds(self, stage: int, states: Array, left: Array, options: Array, cutoff: float) -> Array:
        bounds: Array = states + (self.losses[stage][options] + self.best_after[stage])
        if stage + 1 < len(self.stages):
            so_far = states[:, 0] - left @ self.prices + (self.priced_after[stage] - _SAFETY * self.worth)
            np.maximum(bounds, so_far[:, None] + self.priced[stage][options], out=bounds)
        return np.minimum(bounds, _HOPELESS, out=bounds)  # all designs that cannot work are equally bad

    def advance(self, stage: int, states: Array, options: Array) -> Array:
        advanced: Array = states + self.losses[stage][options, None]
        return advanced

    def options(self, stage: int, cutoff: float) -> Array:
        if cutoff >= _HOPELESS:
            return super().options(stage, cutoff)
        regret = self.priced[stage] - self.priced[stage].min()
        return np.flatnonzero(self.floor + regret <= cutoff + 10 * _SAFETY * (self.worth + abs(self.floor)))

    def comparable(self, stage: int, states: Array) -> Array:
        with np.errstate(divide="ignore"):
            return ranks(np.log(states))

    def batch_size(self, stage: int) -> int:
        return max(1, 8_000_000 // len(self.stages[stage]))

    def value(self, loss: float) -> float:
        return math.exp(-loss)

    def loss(self, value: float | Fraction) -> float:
        return -float(logarithm(np.array(float(value)), np.array(float(1 - as_fraction(value)))))


def _after(columns: Sequence[Array]) -> Array:
    """For each stage, the sum of the least entries of all later stages."""
    return np.append(np.cumsum([column.min() for column in columns[:0:-1]])[::-1], 0.0)


def _prices(stages: Sequence[Designs], losses: Sequence[Array], budget: Array) -> Array:
    """Prices that make the bound about as high as it can be, by the ellipsoid method. Any are sound."""
    size, scale = len(budget), np.where(budget > 0, budget, 1)
    if not size:
        return budget
    table = np.full((len(stages), max(map(len, stages))), np.inf)
    shares = np.zeros((*table.shape, size))
    for row, (stage, loss) in enumerate(zip(stages, losses, strict=True)):
        table[row, : len(loss)], shares[row, : len(loss)] = loss, stage.uses[:, :size] / scale
    firsts, flat, whole = np.arange(len(stages)) * table.shape[1], shares.reshape(-1, size), budget / scale
    reach = 4 * sum(loss.max() for loss in losses) + 1e-300
    centre, shape = np.full(size, reach / 2), np.eye(size) * reach * math.sqrt(size) / 2
    best, best_bound = np.zeros(size), table.min(axis=1).sum()
    for _ in range(150 * size * (size + 1)):
        if centre.min() < 0:
            slope, bound = np.eye(size)[centre.argmin()], None
        else:
            priced = table + (flat @ centre).reshape(table.shape)
            picked = firsts + priced.argmin(axis=1)
            slope, bound = flat[picked].sum(axis=0) - whole, priced.ravel()[picked].sum() - centre @ whole
            if bound > best_bound:
                best, best_bound = centre, bound
        way = slope @ shape
        gain = math.hypot(*way)
        if gain == 0 or (bound is not None and bound + gain - best_bound <= 1e-4 / len(stages) * best_bound):
            break
        move = shape @ (way / gain)
        centre = centre + move / (size + 1)
        across = size / math.sqrt(size * size - 1) if size > 1 else 1.0
        shape = across * shape + (size / (size + 1) - across) * np.outer(move, way / gain)
    prices: Array = best / scale
    return prices
