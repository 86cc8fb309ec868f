"""The distribution of a structure, from the distributions of its components."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ugf.algebra.compose import compose, fold
from ugf.algebra.terms import Terms
from ugf.model.blocks import Block, Constant, Fold, Network, Part, bottom_up


def distribution(root: Block, parts: Mapping[str, Terms]) -> Terms:
    like = next(iter(parts.values())).probabilities
    done: dict[Block, Terms] = {}
    for block in bottom_up(root):
        if isinstance(block, Part):
            done[block] = parts[block.name]
        elif isinstance(block, Constant):
            done[block] = Terms(np.array([block.level]), np.ones((1,) * like.ndim, like.dtype))
        elif isinstance(block, Fold):
            members = [done[member] for member in block.members]
            done[block] = fold(members, block.operator, partial(compose, operator=block.operator))
        elif isinstance(block, Network):
            block.entry.fail(
                "this network does not reduce to series and parallel, which is not supported yet"
            )
    return done[root]
