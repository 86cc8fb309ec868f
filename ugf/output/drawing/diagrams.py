"""The picture of a system: a block diagram or a fault tree, as the spec has it."""

import os
from typing import TYPE_CHECKING

from ugf.model.goal import DesignLike
from ugf.model.scenarios.merging import as_typed
from ugf.model.system import System, draft_of, outline_of
from ugf.output.drawing.block_diagram import block_diagram
from ugf.output.drawing.fault_tree import fault_tree
from ugf.output.drawing.painting import painted
from ugf.output.labels import label
from ugf.output.pictures import finished
from ugf.parsing.entry import argument

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHAPING_KEYS = ("blocks", "structure", "fault_tree")


def draw(
    system: System,
    path: str | os.PathLike[str] | None = None,
    design: DesignLike | None = None,
    *,
    top: str | None = None,
) -> "Figure":
    """Draw a system as a block diagram or a fault tree, whichever its spec describes.

    Parameters
    ----------
    system : System
        Its parameters need no values, unless a block's structure depends on them.
    path : str or path, optional
        Where to save the picture. The name ends in .png, .svg or .pdf.
    design : mapping or Design, optional
        The units to show, as in `evaluate`. Without it, a decision shows its range.
    top : str, optional
        The one gate or named block to draw.

    Returns
    -------
    matplotlib.figure.Figure
        A figure of just the diagram's size.

    Raises
    ------
    SpecError
        If `design` or `top` does not fit the system, or `path` cannot be written.
    TooLargeError
        If the picture could not be read even when folded, as with a network of hundreds of links.

    Notes
    -----
    In a block diagram, the number of units and a unit's inputs appear under each name, as the spec gives
    them. In a fault tree, a basic event's circle shows the probability that a unit has failed. A component
    that appears in several places is orange and says "shared". Where the whole would be too large to read,
    named blocks or gates are folded, and marked as folded.

    Examples
    --------
    >>> pump = ugf.Component(reliability=0.9)
    >>> pair = ugf.System(components={"main": pump, "spare": pump}, structure=ugf.parallel("main", "spare"))
    >>> figure = ugf.draw(pair, "pair.svg")
    >>> [text.get_text() for text in figure.axes[0].texts]
    ['main', 'reliability 0.9', 'spare', 'reliability 0.9']
    """
    return finished(diagram_of(system, design, top), path)


def diagram_of(
    system: System, design: DesignLike | None, top: str | None = None, *, brief: bool = False
) -> "Figure":
    """What `draw` paints, not yet `finished`. In `brief`, a block with very many members shows only a few."""
    model = as_typed(draft_of(system))
    counts = {} if design is None else outline_of(system).counts(design)
    if any(problem.key[0] in _SHAPING_KEYS for problem in model.reading.missing):
        model = outline_of(system)  # a block that lacks its `n` or its `k` has no shape, unless in a scenario
    root, title = model.structure, label(system.spec.get("name") or "", 80)
    is_tree = model.spec.get("fault_tree").value is not None
    if top is not None:
        if not model.named:
            argument("top", top).fail("this system has no gates or named blocks; leave `top` out")
        if top in model.copies.absent and model.copies.names[top]:  # its copies are all alike
            top = model.copies.names[top][0]
        top = argument("top", top).one_of(model.named, "gate or named block")
        root, title = model.named[top], f"{title}: {label(top, 80)}" if title else label(top, 80)
        is_tree = is_tree and top not in model.named_blocks
    whole, note = (
        fault_tree(model, root, counts) if root and is_tree else block_diagram(model, root, counts, brief)
    )
    if model.scenarios:
        names = dict.fromkeys(name for row in model.spec.value["scenarios"] for name in row.get("set") or ())
        note = f"{note}\n{label('Scenarios change ' + ', '.join(map(str, names)), 80)}.".strip()
    return painted(whole, title, note)
