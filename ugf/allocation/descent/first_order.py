"""The index's gradients to first order in the unreliabilities (Ushakov, 1967)."""

from collections.abc import Sequence

import numpy as np

from ugf.algebra.numbers import Array
from ugf.allocation.search.index_diagram import Layers


def first_order_gradients(layers: Layers, probabilities: Sequence[Array]) -> list[Array]:
    """The gradients from the states in which at most one other group is off its likeliest level.

    For two-state groups this is (φ_E - φ_i) + Σ_k q_k·[(φ_k - φ_ik) - (φ_E - φ_i)], where E has all working.
    """
    usual = [np.eye(len(chances))[chances.argmax()] for chances in probabilities]
    masses, changes = layers.masses(usual), [0 * layers.start]
    for layer, (chances, own) in enumerate(zip(probabilities, usual, strict=True)):
        changes.append(
            layers.passed(layer, changes[-1], own) + layers.passed(layer, masses[layer], chances - own)
        )
    ahead, change_ahead, found = layers.gains(), 0 * layers.gains(), []
    for layer in reversed(range(len(usual))):
        by_level, change_by_level = ahead[layers.tables[layer]], change_ahead[layers.tables[layer]]
        found.append(by_level @ (masses[layer] + changes[layer]) + change_by_level @ masses[layer])
        ahead = usual[layer] @ by_level
        change_ahead = usual[layer] @ change_by_level + (probabilities[layer] - usual[layer]) @ by_level
    return found[::-1]
