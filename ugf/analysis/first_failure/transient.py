"""The chances that a chain has and has not failed by a time. Only sums and products of positive numbers.

Both methods rest on uniformization: the chain jumps at one fast rate, and most jumps stay put. Both stop
early once the chain, given that it still works, has settled into its quasi-stationary distribution. From
then on it fails at a constant rate, so a long mission costs no more than a short one.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.analysis.first_failure.joint import JointChain
from ugf.analysis.first_failure.units import TOO_LARGE
from ugf.limits import check_size, size_limit

_WHAT = "solving the Markov chain up to the first failure"
_SETTLED = 1e-11  # the relative change of every state's share, while the time doubles
_NEGLIGIBLE = 1e-280
_TOO_EARLY = 10  # times the chain's longest memory
_MEMORIES = 60  # about so many times the chain's longest memory pass before it is seen to have settled
_SMALL = 100  # states, up to which dense matrices are the quicker
_TINY = 12
_OVER_FACTORIALS = np.array([1 / math.factorial(order) for order in range(32)])


class Transient(ABC):
    """A solved chain. After the time `settled` it fails at the constant rate `hazard`."""

    settled = math.inf
    hazard = 0.0

    def __init__(self, chain: JointChain) -> None:
        self.chain, self.size = chain, len(chain.start)
        self.leaving = np.bincount(chain.sources, chain.rates, self.size)
        # The failure is the last state. (states - 1,)
        self.fatal = np.bincount(chain.sources, chain.rates * (chain.targets == self.size - 1), self.size)[
            :-1
        ]
        self.pace = _pace(chain)

    def at(self, times: Array) -> Array:
        """(2, times): the probabilities of having failed, and of not having failed."""
        late = times > self.settled
        early = self._early(np.append(times[~late], self.settled) if late.any() else times)
        failed, working = early[:, np.where(late, -1, (~late).cumsum() - 1)]
        exposure = self.hazard * np.maximum(times - self.settled, 0)
        return np.array([failed - working * np.expm1(-exposure), working * np.exp(-exposure)])

    @abstractmethod
    def _early(self, times: Array) -> Array:
        """As `at`, for times up to `settled`."""

    def _jumps(self) -> Any:
        """(from, to): the probabilities of one jump, as a sparse matrix if there are many states."""
        chain, states = self.chain, np.arange(self.size)
        rows, columns = np.concatenate([chain.sources, states]), np.concatenate([chain.targets, states])
        chances = np.concatenate([chain.rates, self.pace - self.leaving]) / self.pace
        if self.size <= _SMALL:
            return np.bincount(rows * self.size + columns, chances, self.size**2).reshape(self.size, -1)
        from scipy.sparse import csr_array

        return csr_array((chances, (rows, columns)), shape=(self.size, self.size))

    def _has_settled(self, time: float, earlier: Array, later: Array) -> bool:
        """Whether the working states' shares stand still. Too early, a slow drift would go unseen."""
        if time * self.chain.forgetting < _TOO_EARLY:
            return False
        return bool((np.abs(later - earlier) <= _SETTLED * later + _NEGLIGIBLE).all())


class Squaring(Transient):
    """Taylor's series for one jump's time, squared again and again. A time is a sum of those spans.

    It costs states³ for each doubling of the time, so stiffness hardly matters.
    """

    def __init__(self, chain: JointChain, until: float) -> None:
        super().__init__(chain)
        self.terms, first_span = _series(self._jumps(), chain.start)
        self.spans = [_scaled(first_span)]  # span i is 2^i jumps long
        time, shares = 1 / self.pace, chain.start[:-1]
        while 2 * time <= until:
            check_size("memory", 8 * self.size**2 * (len(self.spans) + 3), _WHAT, TOO_LARGE)
            squared = _scaled(self.spans[-1] @ self.spans[-1])  # or rounding would double with the time
            self.spans.append(squared)
            time *= 2
            if 0 < time * chain.forgetting < _TOO_EARLY / 2:
                continue
            working = (chain.start @ squared)[:-1]
            total = working.sum()
            earlier, shares = shares, working / (total or 1)
            if not total or self._has_settled(time, earlier, shares) or time > 1e250:
                self.settled, self.hazard = time, float(shares @ self.fatal)
                break

    def _early(self, times: Array) -> Array:
        share, whole = np.modf(times * self.pace)
        rows = _scaled(np.vander(share, len(self.terms), increasing=True) @ self.terms)  # (times, states)
        digits = np.floor(np.ldexp(whole, -np.arange(len(self.spans))[:, None])) % 2 == 1  # (spans, times)
        for position in np.flatnonzero(digits.any(axis=1)):
            rows = np.where(digits[position, :, None], rows @ self.spans[position], rows)
        return np.array([rows[:, -1], rows[:, :-1].sum(axis=1)])


class Stepping(Transient):
    """One jump after another, weighted by the Poisson probability of so many jumps (Jensen's method).

    Each jump costs one pass over the transitions, so it suits large chains.
    """

    def __init__(self, chain: JointChain, until: float) -> None:
        super().__init__(chain)
        jumps = self._jumps()[:-1, :-1].T.tocsr()
        enough = _most_jumps(until * self.pace)
        earlier = shares = chain.start[:-1] / chain.start[:-1].sum()
        hazards: list[float] = []  # of each jump, given that the chain still works
        next_look = 32
        while len(hazards) < enough:
            hazards.append(shares @ self.fatal / self.pace)
            shares = jumps @ shares
            shares /= shares.sum()
            if len(hazards) == next_look:
                if self._has_settled(next_look / self.pace, earlier, shares):
                    # By this time, fewer jumps than were made are out of the question.
                    self.settled, self.hazard = _most_jumps(next_look) / self.pace, float(shares @ self.fatal)
                    hazards += [self.hazard / self.pace] * int(
                        _most_jumps(self.settled * self.pace) - next_look + 1
                    )
                    break
                check_size("operations", next_look * _cost_of_a_jump(chain), _WHAT, TOO_LARGE)
                earlier, next_look = shares, next_look * 3 // 2
        logarithms = np.append(0, np.cumsum(np.log1p(-np.array(hazards)), dtype=np.longdouble)).astype(float)
        working = chain.start[:-1].sum()
        # (2, jumps made)
        self.after = np.array(
            [chain.start[-1] - working * np.expm1(logarithms), working * np.exp(logarithms)]
        )

    def _early(self, times: Array) -> Array:
        return np.array([self._weighted(mean) for mean in times * self.pace]).T

    def _weighted(self, mean: float) -> Array:
        """The figures after a Poisson number of jumps. The weights are built outwards from the mode."""
        mode = int(mean)
        least, most = max(0, int(mean - 40 * math.sqrt(mean))), int(_most_jumps(mean))
        fewer = np.cumprod(np.arange(mode, least, -1) / mean)[::-1]
        more = np.cumprod(mean / np.arange(mode + 1, most + 1))
        weights = np.concatenate([fewer, [1], more])
        return np.asarray(self.after[:, least : most + 1] @ weights / weights.sum())


def solved(chain: JointChain, until: float) -> Transient:
    """The chain solved for times up to `until`, which may be infinite, by the cheaper method."""
    size = len(chain.start)
    if size <= _SMALL or not chain.start[:-1].any():
        return Squaring(chain, until)
    horizon = min(until, _MEMORIES / chain.forgetting if chain.forgetting else math.inf)
    jumps = _most_jumps(horizon * _pace(chain))
    stepping = jumps * _cost_of_a_jump(chain)
    doublings = min(math.log2(jumps), 60)
    squaring = size**3 * doublings / 16 + 40 * size * len(chain.rates)  # matrix products run that much faster
    if 8 * size**2 * (doublings + 3) > size_limit("memory"):
        squaring = math.inf
    check_size("operations", min(stepping, squaring), _WHAT, TOO_LARGE)
    return Stepping(chain, until) if stepping < squaring else Squaring(chain, until)


def at_one_time(chains: Iterable[JointChain], time: float) -> list[Array]:
    """What `Transient.at` gives, for each chain in any order. Tiny chains are squared in one stack."""
    found, tiny = [], defaultdict(list)
    for chain in chains:
        if len(chain.start) <= _TINY:
            tiny[len(chain.start)].append(chain)
        else:
            found.append(solved(chain, time).at(np.array([time])))
    for size, alike in tiny.items():
        rates = np.zeros((len(alike), size, size))
        for table, chain in zip(rates, alike, strict=True):
            np.add.at(table, (chain.sources, chain.targets), chain.rates)
        leaving = rates.sum(axis=2, keepdims=True)
        pace = leaving.max()
        halvings = max(0, math.frexp(pace)[1] + math.frexp(time)[1])
        step = (rates + (pace - leaving) * np.eye(size)) * math.ldexp(time, -halvings)
        span = np.eye(size)
        for order in range(len(_OVER_FACTORIALS), 0, -1):  # Taylor's series, by Horner's rule
            span = np.eye(size) + span @ step / order
        span = _scaled(span)
        for _ in range(halvings):
            span = _scaled(span @ span)
        rows = np.array([chain.start[None] for chain in alike]) @ span  # (chains, 1, states)
        found.extend(np.stack([rows[..., -1], rows[..., :-1].sum(axis=2)], axis=1))
    return found


def _series(jumps: Any, start: Array) -> tuple[Array, Array]:
    """The terms of start · exp(jumps) by Taylor, as (orders, states), and the whole of exp(jumps)."""
    size = len(start)
    if size <= _TINY:  # all the powers at once: they reach every state, with twenty orders to spare
        powers = np.array([np.eye(size), jumps])
        while len(powers) < len(_OVER_FACTORIALS):
            powers = np.concatenate([powers, powers @ (powers[-1] @ jumps)])
        powers *= _OVER_FACTORIALS[:, None, None]
        return start @ powers, powers.sum(axis=0)
    term, total, terms = np.eye(size), np.eye(size), [start]
    for order in range(1, 180):  # by then 1 / order! has underflowed
        term = term @ jumps / order
        total += term
        terms.append(start @ term)
        if (term <= 1e-17 * total).all():
            break
    return np.array(terms), total


def _scaled(rows: Array) -> Array:
    """Each row scaled to a sum of 1. After Taylor's series, that stands for Poisson's factor exp(-mean)."""
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))


def _pace(chain: JointChain) -> float:
    """The rate of the jumps. It exceeds every state's rate of leaving, so each may stay put.

    It has five binary digits, so that whole numbers of jumps mostly turn into times and back unrounded.
    """
    digits, exponent = math.frexp(np.bincount(chain.sources, chain.rates, 1).max() or 1.0)
    return math.ldexp(math.ceil(digits * 32) + 1, exponent - 5)


def _most_jumps(mean: float) -> float:
    """A Poisson count with this mean exceeds that with a chance under 1e-30."""
    return mean + 12 * math.sqrt(mean) + 180


def _cost_of_a_jump(chain: JointChain) -> int:
    """In operations, of which Python's own overhead is worth some thousands."""
    return len(chain.rates) + 4 * len(chain.start) + 10_000
