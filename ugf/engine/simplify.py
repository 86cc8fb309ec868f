"""Turning a structure as it was written into one that is quick to work on."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ugf.hooks.kinds import Quantity
from ugf.model.blocks import Block, Fold, Network, bottom_up
from ugf.model.effectiveness import Summand
from ugf.model.resolved import Model


class Plan(NamedTuple):
    structure: Block | None
    summands: tuple[Summand, ...]
    """The effectiveness index as a weighted sum, where it was given as an expression."""


def plan(model: Model) -> Plan:
    summands = model.effectiveness if isinstance(model.effectiveness, tuple) else ()
    roots = [summand.block for summand in summands] + ([model.structure] if model.structure else [])
    simple = _simplified(Block(members=tuple(roots)), model.quantity).members
    summands = tuple(Summand(summand.weight, block) for summand, block in zip(summands, simple, strict=False))
    return Plan(simple[-1] if model.structure else None, summands)


def _simplified(root: Block, quantity: Quantity) -> Block:
    """Reduce every network, then merge nested folds of one operator."""
    done: dict[Block, Block] = {}
    for block in bottom_up(root):
        new = with_members(block, tuple(done[member] for member in block.members))
        if isinstance(new, Network):
            from ugf.engine.networks.reduction import reduce_network

            new = reduce_network(new, quantity)
        done[block] = new.members[0] if isinstance(new, Fold) and len(new.members) == 1 else new
    return _flattened(done[root])


def with_members(block: Block, members: tuple[Block, ...]) -> Block:
    return block if members == block.members else replace(block, members=members)


def _flattened(root: Block) -> Block:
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
            if (member := waiting.pop()) in absorbed:
                waiting.extend(reversed(member.members))
            else:
                members.append(done[member])
        done[block] = with_members(block, tuple(members))
    return done[root]
