"""The first failure from a chain of every unit, in 70 digits, so that tiny chances can be checked."""

import decimal
import itertools
import math
from decimal import Decimal

import numpy as np


def in_decimals(chains, works, time):
    """Failure, survival and mean life of units given as (start, moves); `works` takes their levels."""
    with decimal.localcontext(prec=70):
        every_state = itertools.product(*(start for start, _ in chains))
        states = [state for state in every_state if works(state)]
        size = len(states)
        generator = np.full((size + 1, size + 1), Decimal(0))
        start = np.full(size + 1, Decimal(0))
        for row, state in enumerate(states):
            start[row] = math.prod(Decimal(own[level]) for level, (own, _) in zip(state, chains, strict=True))
            for unit, (_, rates) in enumerate(chains):
                for source, target, rate in rates:
                    if source == state[unit]:
                        moved = (*state[:unit], target, *state[unit + 1 :])
                        generator[row, states.index(moved) if moved in states else size] += Decimal(rate)
                        generator[row, row] -= Decimal(rate)
        start[size] = 1 - start.sum()
        halvings = int(np.abs(generator).max() * Decimal(time)).bit_length() + 6
        term = whole = np.eye(size + 1, dtype=object)
        for order in range(1, 18):
            term = term @ generator * Decimal(time) / 2**halvings / order
            whole = whole + term
        for _ in range(halvings):
            whole = whole @ whole
        table = np.column_stack([-generator[:size, :size], [Decimal(1)] * size])
        for pivot in range(size):
            table[pivot] /= table[pivot, pivot]
            others = np.arange(size) != pivot
            table[others] -= np.outer(table[others, pivot], table[pivot])
        reached = start @ whole
        return float(reached[-1]), float(reached[:-1].sum()), float(start[:-1] @ table[:, -1])
