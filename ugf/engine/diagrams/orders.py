"""Orders in which a two-state module may read its inputs. No one rule is best for every structure."""

from collections import Counter
from collections.abc import Callable, Iterator

from ugf.engine.decomposition import Module
from ugf.engine.diagrams.sharing import input_order
from ugf.model.blocks import Block, bottom_up


def promising_orders(module: Module) -> Iterator[list[Block]]:
    """Depth-first orders of the inputs, the one that is most often best first."""
    inputs = set(module.inputs)
    uses = Counter(member for gate in module.gates for member in gate.members)

    def depth_first(key: Callable[[Block], tuple[float, ...]]) -> list[Block]:
        walk = bottom_up(module.root, lambda block: () if block in inputs else sorted(block.members, key=key))
        return [block for block in walk if block in inputs]

    yield depth_first(lambda block: (block in inputs, -uses[block]))
    yield input_order(module)
