"""Orders in which a two-state module may read its inputs. No one rule is best for every structure."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping

from ugf.engine.decomposition import Module
from ugf.model.blocks import Block, bottom_up

_MOST_STEPS = 2_000_000  # for a rule whose cost is quadratic


def promising_orders(module: Module) -> Iterator[list[Block]]:
    """A few orders of the inputs, each worked out when it is asked for."""
    uses = Counter(member for gate in module.gates for member in gate.members)
    height = dict.fromkeys(module.inputs, 0)
    # The inputs below each block, as an integer with one bit for each.
    below = {block: 1 << position for position, block in enumerate(module.inputs)}
    for gate in module.gates:
        height[gate] = 1 + max(height[member] for member in gate.members)
        below[gate] = 0
        for member in gate.members:
            below[gate] |= below[member]

    def tallest_first(gate: Block) -> list[Block]:
        return sorted(gate.members, key=lambda member: (-height[member], -uses[member]))

    def most_shared_first(gate: Block) -> list[Block]:
        return sorted(gate.members, key=lambda member: (not height[member], -uses[member]))

    yield _depth_first(module, tallest_first)
    if len(module.inputs) * uses.total() <= _MOST_STEPS:
        yield _heaviest_first(module)
        yield _most_read_first(module, below, uses)
    yield _depth_first(module, most_shared_first)


def _depth_first(module: Module, members: Callable[[Block], Iterable[Block]]) -> list[Block]:
    """The inputs as a walk meets them, which takes each gate's members in the given order."""
    inputs = set(module.inputs)
    walk = bottom_up(module.root, lambda block: () if block in inputs else members(block))
    return [block for block in walk if block in inputs]


def _most_read_first(module: Module, below: Mapping[Block, int], uses: Mapping[Block, int]) -> list[Block]:
    """Depth-first, into the member that has the smallest share of its inputs still unread."""
    read = 0

    def novelty(member: Block) -> tuple[float, int, int]:
        size = below[member].bit_count()
        return (below[member] & ~read).bit_count() / size, -uses[member], -size

    def members(gate: Block) -> Iterator[Block]:
        nonlocal read
        waiting = list(gate.members)
        while waiting:
            member = min(waiting, key=novelty)
            waiting.remove(member)
            yield member
            read |= below[member]

    return _depth_first(module, members)


def _heaviest_first(module: Module) -> list[Block]:
    """Each gate shares its weight among its unread members. Read the heaviest input, and weigh again."""
    order = []
    waiting = list(module.inputs)
    unread = {gate: list(gate.members) for gate in module.gates}
    while waiting:
        weights = dict.fromkeys([*waiting, *unread], 0.0) | {module.root: 1.0}
        for gate, members in reversed(unread.items()):
            share = weights[gate] / len(members)
            for member in members:
                weights[member] += share
        order.append(max(waiting, key=weights.__getitem__))
        waiting.remove(order[-1])
        done = {order[-1]}
        for gate, members in list(unread.items()):
            if not done.isdisjoint(members):
                members[:] = [member for member in members if member not in done]
                if not members:
                    done.add(gate)
                    del unread[gate]
    return order
