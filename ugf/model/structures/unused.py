"""Warnings of components, blocks and gates on which no result depends."""

from ugf.model.blocks import Block, bottom_up, part_names
from ugf.model.resolved import Model


def warn_of_unused(model: Model) -> None:
    """Warn of what is in neither the structure nor the effectiveness, but not again of all that it holds."""
    if not model.reading.warns or callable(model.effectiveness) or model.reading.missing:
        return  # what is used cannot be told
    roots = [summand.block for summand in model.effectiveness or ()]
    if model.structure is not None:
        roots.append(model.structure)
    everything = Block(members=(*roots, *model.named.values()))
    held = {member for block in bottom_up(everything) if block is not everything for member in block.members}
    held.update(roots)

    blocks = model.spec.get("blocks", {}).items()
    gates = model.spec.get("fault_tree", {}).get("gates", {}).items()
    for definitions, message in (
        (blocks, "nothing uses this block; its components' resources still count"),
        (gates, "this gate does not lead to the top event"),
    ):
        for key, _ in definitions:
            if model.named[key.text()] not in held:
                key.warn(message)

    mentioned = set(part_names(everything))
    for name, group in model.components.items():
        if name not in mentioned:
            group.entry.warn("nothing uses this component; its resources still count")
