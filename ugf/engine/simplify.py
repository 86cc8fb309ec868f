"""Turning a structure as it was written into one that is quick to work on."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ugf.engine.common_causes import gated
from ugf.model.blocks import Block, Fold, Network, Part, bottom_up
from ugf.model.effectiveness import Summand
from ugf.model.resolved import Model


class Plan(NamedTuple):
    """A model's blocks, simplified and ready for the engine."""

    structure: Block | None
    summands: tuple[Summand, ...]
    """The effectiveness index as a weighted sum, where it was given as an expression."""


def plan(model: Model) -> Plan:
    """Simplify the structure and the summands together, so that the blocks they share stay shared."""
    summands = model.effectiveness if isinstance(model.effectiveness, tuple) else ()
    roots = [summand.block for summand in summands]
    if model.structure:
        roots.append(model.structure)
    simple = _simplified(Block(members=tuple(roots)), model).members
    structure = simple[-1] if model.structure else None
    summands = tuple(Summand(summand.weight, block) for summand, block in zip(summands, simple, strict=False))
    return Plan(structure, summands)


def _simplified(root: Block, model: Model) -> Block:
    """Add the common causes and reduce every network, then merge nested folds of one operator."""
    events: dict[str, Part] = {}
    done: dict[Block, Block] = {}
    for block in bottom_up(root):
        new = with_members(block, tuple(done[member] for member in block.members))
        if isinstance(new, Part):
            new = gated(new, model, events)
        elif isinstance(new, Network):
            from ugf.engine.networks.reduction import reduce_network

            new = reduce_network(new, model.quantity)
        done[block] = new.members[0] if isinstance(new, Fold) and len(new.members) == 1 else new
    return _flattened(done[root])


def with_members(block: Block, members: tuple[Block, ...]) -> Block:
    """The block with these members. Blocks compare by identity, so an unchanged one is not copied."""
    return block if members == block.members else replace(block, members=members)


def _flattened(root: Block) -> Block:
    """Merge each fold into its only parent, if both have the same associative operator. Linear in cost."""
    blocks = list(bottom_up(root))
    uses = Counter(member for block in blocks for member in block.members)
    absorbed = {
        member
        for block in blocks
        if isinstance(block, Fold) and block.operator.associative
        for member in block.members
        if isinstance(member, Fold) and member.operator is block.operator and uses[member] == 1
    }
    done: dict[Block, Block] = {}
    for block in blocks:
        if block in absorbed:
            continue
        members, waiting = [], list(reversed(block.members))
        while waiting:
            member = waiting.pop()
            if member in absorbed:
                waiting.extend(reversed(member.members))
            else:
                members.append(done[member])
        done[block] = with_members(block, tuple(members))
    return done[root]
