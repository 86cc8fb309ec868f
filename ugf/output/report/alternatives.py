"""The front in a report: its picture, the designs that can be pointed at, and the chosen one's neighbours."""

import json
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array
from ugf.allocation.design import Design
from ugf.allocation.front import Front
from ugf.analysis.results import name_in, subject_of
from ugf.numerals import typeset_number
from ugf.output.labels import heading, labelled, printable, units_text
from ugf.output.plots.fronts import resources_shown
from ugf.output.plots.results import plot
from ugf.output.report.exhibits import Picture, TypesetTable, picture, typeset, value_text
from ugf.output.report.findings import Findings
from ugf.output.report.words import broken_limits, listed, resource_sign
from ugf.output.tables import Chance, ResultTable
from ugf.output.tables.designs import design_figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEIGHBOURS = 3  # on each side
_MOST_CHANGES = 6  # in one cell; the rest are counted
_MOST_DATA_BYTES = 700_000  # of the designs to point at, so that the page can still be mailed


@dataclass(frozen=True)
class Alternatives:
    """The part of the page that shows the front."""

    resource: str
    picture: Picture
    neighbours: TypesetTable
    pointing: dict[str, Any]
    """What the page's script reads."""
    notes: list[str]


def alternatives(found: Findings, designs: Front) -> Alternatives:
    """Lay out a front around the chosen design, if there is one."""
    figure = plot(designs, chosen=found.chosen)
    image = picture(
        figure, f"The {name_in(designs, designs.of)} of each design, by its {resources_shown(designs)[0]}"
    )
    pointing = _pointing(found, designs, _places(figure, len(designs)))
    notes = []
    if not designs.complete:
        notes.append(
            f"These alternatives are not complete: the search stopped early (time limit: {found.seconds:g} "
            "s). The results of each design are exact, but better designs may exist."
        )
    if (count := len(pointing["designs"])) < len(designs):
        notes.append(
            f"To keep this file small, only {count:,} of the {len(designs):,} designs show details when you "
            "point at them."
        )
    return Alternatives(resources_shown(designs)[0], image, _neighbours(found, designs), pointing, notes)


def _places(figure: "Figure", count: int) -> Array:
    """Where each design's dot is, as shares of the saved picture from its top left: (designs, 2)."""
    axes = figure.axes[0]
    dots = next(
        marks.get_offsets() for marks in axes.collections if np.shape(marks.get_offsets())[0] == count
    )
    shares = (axes.transData - figure.transFigure).transform(dots)
    return np.column_stack([shares[:, 0], 1 - shares[:, 1]]).round(4)


def _pointing(found: Findings, designs: Front, places: Array) -> dict[str, Any]:
    """Each design's place, figures and units, for as many as fit. A text of units is stored only once."""
    texts: dict[str, int] = {}

    def described(design: Design) -> dict[str, Any]:
        units = [texts.setdefault(_units(name, design), len(texts)) for name in found.model.components]
        return {
            "figures": [value_text(value) for value in _figures(designs, design).values()],
            "units": units,
        }

    first = found.chosen or designs[0]
    start = described(first)
    # Beyond what the first design takes, each needs its place, and longer numbers for its units' texts.
    most = max(2, _MOST_DATA_BYTES // (len(json.dumps(start)) + 2 * len(start["units"]) + 30))
    drawn = np.flatnonzero(np.isfinite(places).all(axis=1))
    drawn = drawn[np.argsort(places[drawn, 0], kind="stable")]
    rows = drawn[np.linspace(0, len(drawn) - 1, min(len(drawn), most)).round().astype(int)].tolist()
    return {
        "designs": [{"place": places[row].tolist(), **described(designs[row])} for row in rows],
        "chosen": start if found.chosen else None,
        "figures": [heading(printable(name)) for name in _figures(designs, first)],
        "components": [printable(name) for name in found.model.components],
        "units": [printable(text) for text in texts],
    }


def _figures(designs: Front, design: Design) -> dict[str, Any]:
    """A design's resources and its index, by the names that the reader knows."""
    figures = {name: design.resources[name] for name in resources_shown(designs) if name in design.resources}
    if designs.of == "reliability":
        figures["reliability"] = Chance(design.reliability, design.unreliability)
    shown = _judged_by(designs)
    figures[shown] = design_figures(design)[shown]
    return {labelled(subject_of(designs), name): value for name, value in figures.items()}


def _judged_by(designs: Front) -> str:
    """The front's index or, for the reliability, its complement, which keeps its digits."""
    return "unreliability" if designs.of == "reliability" else designs.of


def _units(component: str, design: Design) -> str:
    """One component's units, as in "3" or "2 × small + 1 × large"."""
    return units_text(component, design.design[component], " ")


def _neighbours(found: Findings, designs: Front) -> TypesetTable:
    """The nearest steps down and up in the first resource, each the best design that so much of it buys."""
    chosen, resource, index = found.chosen, resources_shown(designs)[0], _judged_by(designs)
    model = found.model
    sign = 1 if model.criteria()[index].better == "lower" else -1
    direction = resource_sign(model, resource)
    # Both are signed so that less is better. Shape (design,).
    spent, losses = direction * designs.columns[resource], sign * designs.columns[index]
    order = np.lexsort([losses, spent])
    # The staircase: each design that is better than all that use less.
    steps = order[losses[order] < np.minimum.accumulate(np.append(np.inf, losses[order]))[:-1]]
    if chosen is None:
        rows = [
            [*_figures(designs, designs[row]).values(), _changes(designs[row], None)]
            for row in steps.tolist()
        ]
        headers = [*_figures(designs, designs[0]), "units"]
        return typeset(ResultTable(f"The best design for each {resource}", headers, rows, "spaced"))
    own_spent, own_loss = direction * chosen.resources[resource], sign * design_figures(chosen)[index]
    less = steps[spent[steps] < own_spent - TOLERANCE * abs(own_spent)][-_NEIGHBOURS:]
    is_better = losses[steps] < own_loss - TOLERANCE * abs(own_loss)
    more = steps[(spent[steps] > own_spent + TOLERANCE * abs(own_spent)) & is_better][:_NEIGHBOURS]

    def row(design: Design) -> list[Any]:
        figures = _figures(designs, design).values()
        if design is chosen:
            return ["Chosen", *figures, ""]
        extra = design.resources[resource] - chosen.resources[resource]
        broken = broken_limits(model, found.aim, design.resources) if found.aim else []
        remark = f" (over the limit on {listed(broken)})" if broken else ""
        return [
            f"{typeset_number(abs(extra))} {'more' if extra > 0 else 'less'}",
            *figures,
            _changes(design, chosen) + remark,
        ]

    shown = [*(designs[at] for at in less.tolist()), chosen, *(designs[at] for at in more.tolist())]
    headers = ["step", *_figures(designs, chosen), "what changes"]
    note = "" if len(more) else f"No better design was found for a little more {resource}."
    table = ResultTable(
        "The nearest steps down and up", headers, [row(design) for design in shown], note=note
    )
    return replace(typeset(table, 4), marked=len(less))


def _changes(design: Design, chosen: Design | None) -> str:
    """The components in which a design differs from the chosen one; all of them if there is none."""
    changes = [
        f"{name}: {'' if chosen is None else _units(name, chosen) + ' → '}{_units(name, design)}"
        for name in design.design
        if chosen is None or design.design[name] != chosen.design[name]
    ]
    if len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES:] = [f"and {len(changes) - _MOST_CHANGES} more"]
    return "; ".join(changes)
