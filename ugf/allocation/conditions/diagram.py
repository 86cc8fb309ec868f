"""Scenarios of an index that is no sum of products: their diagrams side by side, as one to search.

Each scenario has nodes of its own, and at each layer all take the same design. Where a group differs between
the scenarios, its layer has rows for the levels in each of them. A node follows the rows of its own scenario,
and the others lead to a *sink* that is worth nothing. So the index is still linear in each stage's
probabilities, which is all that the searches and their bounds rest on.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ugf.algebra.designs import Chosen, Designs, Joined
from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms
from ugf.allocation.candidates.composition import leaf_designs
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.candidates.moments import DesignCurves
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.search.diagram.layers import Layers, index_layers
from ugf.allocation.search.products.form import FEWER
from ugf.engine.diagrams.diagram import Diagram
from ugf.errors import TooLargeError
from ugf.limits import check_size

_MOST_DIGITS = 250  # of the sink's mass, which each layer multiplies by its number of scenarios


class _OwnDiagram(NamedTuple):
    """One scenario's diagram, without the layers in which nothing can happen."""

    start: Array
    layers: dict[str, tuple[Array, Array]]
    """By group: its table, (levels, nodes), and its designs' probabilities, (levels, designs)."""
    worths: Array
    """(1 or 2, final nodes): their values and any complements, times the scenario's share."""

    @classmethod
    def of(cls, share: float, whole: Layers) -> Self:
        """A layer of one level only renames the nodes, so the one before it can do that."""
        start = whole.start
        layers: dict[str, tuple[Array, Array]] = {}
        for layer, (stage, table) in enumerate(zip(whole.stages, whole.diagram.tables, strict=True)):
            if len(table) > 1:
                assert isinstance(stage.origin, Chosen)
                layers[str(stage.origin.key)] = table, stage.terms.probabilities
            elif layers:
                name, (earlier, chances) = layers.popitem()
                layers[name] = table[0][earlier], chances
            else:
                start = np.bincount(table[0], start, whole.diagram.width(layer + 1))
        worths = [whole.values] if whole.complements is None else [whole.values, whole.complements]
        return cls(start, layers, share * np.array(worths))


def scenario_layers(problem: AllocationProblem, curves: DesignCurves, tick: Callable[[], None]) -> Layers:
    """The diagram of an average over scenarios, with a layer for each group."""
    order: dict[str, None] = {}
    scenarios = []
    for position, (share, own) in enumerate(problem.by_scenario):
        tick()
        sets = leaf_designs(own.top, curves.in_scenario(position), len(problem.budget))
        whole = index_layers(own, sets, Preferences(own, None), (), order)
        scenarios.append(_OwnDiagram.of(share, whole))

    read = [name for name in order if any(name in scenario.layers for scenario in scenarios)]
    unused = _idle_stages([designs for name, designs in curves.designs.items() if name not in read], problem)
    stages: list[Designs] = []
    tables: list[Array] = []
    widths = [scenario.worths.shape[1] for scenario in scenarios]  # from the last layer up
    for name in reversed(read):
        table, chances, widths = _layer([scenario.layers.get(name) for scenario in scenarios], widths)
        stages.insert(0, replace(curves.designs[name], terms=Terms(np.arange(len(table)), chances)))
        tables.insert(0, table)
    if math.fsum(math.log10(stage.terms.probabilities[:, 0].sum()) for stage in stages) > _MOST_DIGITS:
        raise TooLargeError(
            "too many components change with too many scenarios; merge the scenarios that are similar"
        )
    worths = np.hstack(
        [*(scenario.worths for scenario in scenarios), np.zeros((len(scenarios[0].worths), 1))]
    )
    tables += [np.arange(worths.shape[1])[None, :]] * len(unused)
    start = np.concatenate([*(scenario.start for scenario in scenarios), [0.0]])
    complements = worths[1] if problem.aim.is_chance else None
    return Layers(stages + unused, Diagram((), tables, worths[0]), start, complements, whole.has_tiny_target)


def _idle_stages(idle: Sequence[Designs], problem: AllocationProblem) -> list[Designs]:
    """Stages of one level for the groups that no layer reads. Those that leave no choice are one together."""
    fixed = [designs for designs in idle if len(designs) == 1]
    uses = sum((designs.uses for designs in fixed), np.zeros((1, len(problem.budget))))
    origin = Joined(tuple((designs.origin, np.zeros(1, np.intp)) for designs in fixed))
    choices = [Designs.unmeasured(designs.uses, designs.origin) for designs in idle if len(designs) > 1]
    return [*choices, Designs.unmeasured(uses, origin)]


def _layer(
    layers: Sequence[tuple[Array, Array] | None], later_widths: Sequence[int]
) -> tuple[Array, Array, list[int]]:
    """One group's table and probabilities over all scenarios, and each scenario's number of nodes there.

    A scenario that does not read the group has None, and passes its nodes straight on. The sink comes last.
    """
    distinct = {layer[1].tobytes(): layer[1] for layer in layers if layer}  # alike scenarios share their rows
    first_rows = dict(zip(distinct, np.cumsum([0, *map(len, distinct.values())]).tolist(), strict=False))
    chances, usual = np.vstack(list(distinct.values())), next(iter(distinct.values()))
    own = [
        layer or (np.tile(np.arange(width), (len(usual), 1)), usual)
        for layer, width in zip(layers, later_widths, strict=True)
    ]
    widths = [table.shape[1] for table, _ in own]
    check_size("memory", 64 * len(chances) * sum(widths), "the diagram of all scenarios", FEWER)
    whole = np.full((len(chances), sum(widths) + 1), sum(later_widths))
    node = child = 0
    for (table, probabilities), later_width in zip(own, later_widths, strict=True):
        row = first_rows[probabilities.tobytes()]
        whole[row : row + len(table), node : node + table.shape[1]] = child + table
        node, child = node + table.shape[1], child + later_width
    return whole, chances, widths
