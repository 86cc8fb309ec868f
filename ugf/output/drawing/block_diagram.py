"""Reliability block diagrams."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ugf.errors import TooLargeError
from ugf.model.availability import is_restored
from ugf.model.blocks import Block, Constant, Fold, Network, Part, Vote, bottom_up, part_names
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of, model_of
from ugf.output.drawing import layout
from ugf.output.drawing.boxes import DETAIL_SIZE, LINE_HEIGHT, NAME_SIZE, box, details, text_width
from ugf.output.drawing.layout import GAP, Box, Piece, Point, Style
from ugf.output.drawing.networks import network
from ugf.output.figures import finished, label, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_BOXES = 600
MOST_INCHES = 200
MOST_PIXELS = 25_000_000
MARGIN = 16
TITLE_SIZE = 12
ARROWHEAD = (4, -4 + 3j, -4 - 3j)
"""The corners of one that points to the right."""
INK, WIRE = "#1b2733", "#55626f"
COLOURS: Mapping[Style, tuple[str, str]] = {
    "part": ("#e8f1fa", "#2f6497"),
    "shared": ("#fdf0d9", "#b56a00"),
    "unused": ("#ffffff", "#9aa4ad"),
    "summary": ("#f1f3f5", WIRE),
    "operator": ("#ffffff", INK),
    "node": ("#ffffff", WIRE),
}
"""The face and the edge of each kind of box."""


def draw(
    system: System, path: str | os.PathLike[str] | None = None, design: Mapping[str, Any] | None = None
) -> "Figure":
    """The system's block diagram, from left to right, saved as PNG, SVG or PDF if there is a `path`.

    Under each name stand the number of units and a unit's reliability, or its availability, which is
    marked so. With a `design` these are the chosen units; without one, a decision shows its range.
    A component that appears in several places is orange and says "shared".

    >>> pump = ugf.Component(reliability=0.9)
    >>> pair = ugf.System(components={"main": pump, "spare": pump}, structure=ugf.parallel("main", "spare"))
    >>> figure = ugf.draw(pair, "pair.svg")
    >>> [text.get_text() for text in figure.axes[0].texts]
    ['main', '0.9', 'spare', '0.9']
    """
    return finished(_painted(_laid_out(system, design), label(system.spec.get("name") or "", 80)), path)


def _laid_out(system: System, design: Mapping[str, Any] | None) -> Piece:
    """The whole diagram, built from the components' boxes upwards."""
    model = draft_of(system)
    root = model.structure or Block(members=tuple(map(Part, model.components)))
    uses = _appearances(root)
    counts = {} if design is None else model_of(system).counts(design)
    boxes = {
        name: _component_box(model, name, counts.get(name), is_shared=times > 1)
        for name, times in uses.items()
    }
    if model.structure is None:
        return layout.series([layout.alone(each) for each in boxes.values()], wired=False)
    pieces: dict[Block, Piece] = {}
    for block in bottom_up(root, lambda each: () if isinstance(each, Network) else each.members):
        if isinstance(block, Network):
            pieces[block] = _network(block, boxes)
        elif isinstance(block, Part):
            pieces[block] = layout.alone(boxes[block.name])
        else:
            pieces[block] = _joined(block, [pieces[member] for member in block.members])
    terminal = layout.alone(Box((), "operator", 6, 6))
    return layout.row([terminal, pieces[root], terminal])


def _component_box(model: Model, name: str, counts: Sequence[int] | None, *, is_shared: bool) -> Box:
    """A component's box. `counts` are a design's units of each option, if there is a design."""
    group = model.groups[name]
    chosen = None if group.is_fixed else counts
    style: Style = "shared" if is_shared else "part"
    if group.maximum == 0 or (chosen is not None and sum(chosen) == 0):
        style = "unused"
    lines = details(group, chosen, is_restored=is_restored(model, group))
    return box(style, name, *lines, "shared" if is_shared else "")


def _appearances(root: Block) -> dict[str, int]:
    """How often each component stands in the structure, once that is written out in full."""
    blocks = list(bottom_up(root))
    times = Counter({root: 1})
    for block in reversed(blocks):
        for member in block.members:
            times[member] = min(times[member] + times[block], MOST_BOXES + 1)
    uses = {block.name: times[block] for block in blocks if isinstance(block, Part)}
    if sum(uses.values()) > MOST_BOXES or times.total() > 30 * MOST_BOXES:
        raise TooLargeError(
            f"the diagram would have over {MOST_BOXES:,} blocks, too many to read; draw a part of the system."
        )
    return uses


def _kind(block: Block) -> str:
    """What a block is called in the diagram."""
    if isinstance(block, Vote):
        return f"{block.k} of {len(block.members)}"
    return block.label if isinstance(block, Fold) else "network"


def _joined(block: Block, members: list[Piece]) -> Piece:
    """A block's members in series, in parallel, or side by side ahead of a box that names the operator."""
    if _kind(block) == "series":
        return layout.series(members)
    if _kind(block) in ("parallel", "paths"):
        return layout.parallel(members)
    return layout.row([layout.parallel(members), layout.alone(box("operator", _kind(block)))])


def _network(block: Network, boxes: Mapping[str, Box]) -> Piece:
    """A network, in which a whole block on a link or a node is summed up in one box."""

    def shown(member: Block) -> Box:
        if isinstance(member, Part):
            return boxes[member.name]
        names = part_names(member)
        lines = [f"{name} (shared)" if boxes[name].style == "shared" else name for name in names]
        if len(lines) > 6:
            lines[5:] = [f"and {len(lines) - 5} more"]
        return box("summary", _kind(member), *lines)

    nodes = {node: box("node", node) for link in block.links for node in link[:2]}
    on_links, on_nodes = block.members[: len(block.links)], block.members[len(block.links) :]
    for node, member in zip(block.failing, on_nodes, strict=True):
        inner = shown(member)
        note = "" if str(node) == inner.lines[0] else f"node {node}"
        nodes[node] = box(inner.style, *inner.lines, note)
    return network(block, nodes, [None if isinstance(each, Constant) else shown(each) for each in on_links])


def _painted(whole: Piece, title: str) -> "Figure":
    """The diagram on a figure of just its size."""
    width = max(whole.width, text_width(title, TITLE_SIZE)) + 2 * MARGIN
    title_height = 1.5 * GAP if title else 0
    top, bottom = whole.top - MARGIN - title_height, whole.bottom + MARGIN
    inches = width / 72, (bottom - top) / 72
    if max(inches) > MOST_INCHES:
        raise TooLargeError(
            f"the diagram would be {max(inches):,.0f} inches long, too large to read; "
            "draw a part of the system."
        )
    figure = new_figure(*inches)
    # One unit on the axes must stay one point, so that texts fit their boxes.
    figure.set_layout_engine("none")
    figure.set_dpi(min(figure.dpi, math.sqrt(MOST_PIXELS / math.prod(inches))))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=((whole.width - width) / 2, (whole.width + width) / 2), ylim=(bottom, top))
    axes.set_axis_off()
    if title:
        axes.text(whole.width / 2, top + MARGIN, title, size=TITLE_SIZE, color=INK, ha="center", va="center")
    _paint_pieces(axes, whole)
    return figure


def _paint_pieces(axes: "Axes", whole: Piece) -> None:
    """Paint every box, and all wires and arrowheads behind them."""
    from matplotlib.collections import LineCollection, PolyCollection

    wires, arrows = [], []
    for origin, piece in whole.flattened():
        wires += [[_xy(origin + point) for point in wire] for wire in piece.wires]
        for at, course in piece.arrows:
            arrows.append([_xy(origin + at + course * corner) for corner in ARROWHEAD])
        for at, each in piece.boxes:
            _paint_box(axes, origin + at, each)
    axes.add_collection(LineCollection(wires, colors=WIRE, linewidths=1.1, zorder=1), autolim=False)
    axes.add_collection(PolyCollection(arrows, facecolors=WIRE, zorder=1), autolim=False)


def _xy(point: Point) -> tuple[float, float]:
    """A point as matplotlib takes it."""
    return point.real, point.imag


def _paint_box(axes: "Axes", centre: Point, shown: Box) -> None:
    """Paint one box and its lines of text."""
    from matplotlib.patches import FancyBboxPatch

    face, edge = COLOURS[shown.style]
    rounding = min(shown.width, shown.height) / 2 if shown.style in ("node", "operator") else 3
    patch = FancyBboxPatch(
        _xy(centre - complex(shown.width, shown.height) / 2),
        shown.width,
        shown.height,
        boxstyle=f"round,pad=0,rounding_size={rounding}",
        facecolor=face,
        edgecolor=edge,
        linestyle="--" if shown.style == "unused" else "-",
        zorder=2,
    )
    axes.add_artist(patch)
    for row, line in enumerate(shown.lines):
        size, colour = (DETAIL_SIZE, WIRE) if row or shown.style == "node" else (NAME_SIZE, INK)
        baseline = centre.imag + LINE_HEIGHT * (row - (len(shown.lines) - 1) / 2) + 0.35 * size
        axes.text(centre.real, baseline, line, size=size, color=colour, ha="center")
