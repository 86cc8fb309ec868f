"""The joint states of independent chains, each as one whole number."""

import math
from collections.abc import Sequence

import numpy as np

from ugf.algebra.numbers import Array
from ugf.analysis.first_failure.units import TOO_LARGE, Chain
from ugf.limits import check_size, size_limit

_WORD = 2**62  # larger codes are Python's own integers, which are many times slower


class Space:
    """A state's code has a digit for each chain.

    Within each set of chains that are `alike`, the digits are kept sorted, which lumps them.
    """

    def __init__(self, chains: Sequence[Chain], alike: Sequence[list[int]]) -> None:
        self.chains, self.alike = chains, alike
        self.sizes = [len(chain.levels) for chain in chains]
        strides = np.cumprod(np.array([1, *self.sizes], object))
        self.strides = strides[:-1].astype(np.int64 if strides[-1] < _WORD else object)
        self.start_count = math.prod(int(np.count_nonzero(chain.start)) for chain in chains)
        # The chains in runs whose digits fit into one machine word.
        self._words: list[list[int]] = [[]]
        for size in self.sizes:
            if math.prod(self._words[-1]) * size >= _WORD:
                self._words.append([])
            self._words[-1].append(size)

    def decoded(self, codes: Array) -> Array:
        """(chains, codes): the state of each chain."""
        digits = []
        for sizes in self._words:
            word = (codes % math.prod(sizes)).astype(np.int64)
            codes = codes // math.prod(sizes)
            for size in sizes:
                word, digit = np.divmod(word, size)
                digits.append(digit)
        return np.array(digits, np.intp)

    def starts(self) -> tuple[Array, Array, float]:
        """The codes at time 0, their probabilities, and that of the unlikely ones that find no room."""
        most = max(1, int(size_limit("terms") // len(self.chains)))
        codes, chances, left_out = np.zeros(1, self.strides.dtype), np.ones(1), 0.0
        for chain, stride in zip(self.chains, self.strides, strict=True):
            possible = np.flatnonzero(chain.start)
            check_size("terms", len(codes) * len(possible), "listing the states at the start", TOO_LARGE)
            codes = np.add.outer(codes, possible.astype(codes.dtype) * stride).ravel()
            chances = np.outer(chances, chain.start[possible]).ravel()
            if len(codes) > most:
                unlikely, likely = np.split(np.argpartition(chances, -most), [-most])
                left_out += chances[unlikely].sum()
                codes, chances = codes[likely], chances[likely]
        return self._lumped(codes), chances, left_out

    def moves(self, codes: Array, states: Array) -> tuple[Array, Array, Array]:
        """Every transition from these codes: its source's place among them, its target and its rate."""
        found = []
        for chain, stride, own in zip(self.chains, self.strides, states, strict=True):
            rows, moves = np.nonzero(chain.rates[own])
            change = (chain.targets[own[rows], moves] - own[rows]).astype(codes.dtype) * stride
            found.append((rows, codes[rows] + change, chain.rates[own[rows], moves]))
        rows, targets, rates = map(np.concatenate, zip(*found, strict=True))
        return rows, self._lumped(targets), rates

    def _lumped(self, codes: Array) -> Array:
        if not self.alike or not len(codes):
            return codes
        unique, places = np.unique(codes, return_inverse=True)
        lumped = []
        # A million digits at a time, to bound the memory.
        for chunk in np.array_split(unique, 1 + len(unique) * len(self.chains) // 1_000_000):
            states = self.decoded(chunk)
            for columns in self.alike:
                states[columns] = np.sort(states[columns], axis=0)
            lumped.append(self.strides @ states.astype(codes.dtype))
        return np.asarray(np.concatenate(lumped)[places])
