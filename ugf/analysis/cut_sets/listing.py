"""Which failures together bring a system down."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ugf.algebra.terms import Terms, certain
from ugf.analysis.cut_sets.counting import Event
from ugf.analysis.cut_sets.modules import CutSetFinder
from ugf.analysis.cut_sets.ranking import Chances, moments_of
from ugf.analysis.cut_sets.single_points import takes_one_unit
from ugf.analysis.cut_sets.zero_suppressed import EMPTY_SET
from ugf.analysis.results import Result, Subject, for_json
from ugf.display import Displayed
from ugf.engine.common_causes import with_events_apart, without_remnants
from ugf.engine.distribution import Engine
from ugf.engine.simplify import plan
from ugf.model.blocks import Block, Negation, bottom_up, part_names
from ugf.model.components.proof_tests import is_averaged
from ugf.model.frozen import Frozen
from ugf.model.goal import Counts, DesignLike
from ugf.model.resolved import Model
from ugf.model.system import System, outline_of
from ugf.numerals import counted, number_text
from ugf.parsing.entry import argument

_MOST_JSON_DIGITS = 4300  # Python neither writes nor reads a longer integer


class _NamesAndChance(NamedTuple):
    """What a cut set unpacks into."""

    components: tuple[str, ...]
    probability: float


class CutSet(_NamesAndChance):
    """Components and common causes that fail the system together, and the probability that all are down.

    Attributes
    ----------
    components : tuple of str
        Their names, in the order of the spec.
    probability : float
        The probability that all of them are down together.
    levels : mapping of str to float
        For each component with more than two levels, what "down" means: at this level or worse.

    Examples
    --------
    >>> parts = {name: {"reliability": 0.75} for name in "ab"}
    >>> ugf.cut_sets(ugf.System(components=parts, structure=ugf.parallel(*parts))).cut_sets
    [CutSet(components=('a', 'b'), probability=0.0625)]
    """

    levels: Mapping[str, float] = Frozen({})

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        levels = {"levels": for_json(self.levels)} if self.levels else {}
        return {"components": list(self.components), "probability": self.probability, **levels}


@dataclass(frozen=True, repr=False)
class CutSets(Displayed, Result):
    """A system's minimal cut sets. `cut_sets` makes it.

    Attributes
    ----------
    count : int
        How many there are, exactly.
    by_order : list of int
        How many have 1, 2, … components.
    cut_sets : list of CutSet
        The most probable ones, in falling order of probability.
    single_points : list of CutSet
        All the cut sets that the failure of one unit, or one common event, can cause, in the same order.
    demand : float or None
        Where the system has several demands, the hardest demand. The cut sets are for this demand.
    averaged : bool
        Whether the probabilities are long-run averages over proof tests.

    Examples
    --------
    >>> parts = {name: {"reliability": 0.75} for name in "abc"}
    >>> found = ugf.cut_sets(ugf.System(components=parts, structure=ugf.series("a", ugf.parallel("b", "c"))))
    >>> found.by_order, found.single_points
    ([1, 1], [CutSet(components=('a',), probability=0.25)])
    """

    count: int
    by_order: list[int]
    cut_sets: list[CutSet]
    single_points: list[CutSet]
    _units: Mapping[str, int] = field(compare=False)
    demand: float | None = None
    averaged: bool = False
    _subject: Subject = field(default=Subject(), compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {
            "count": number_or_text(self.count, _MOST_JSON_DIGITS),
            "by_order": [number_or_text(count, _MOST_JSON_DIGITS) for count in self.by_order],
            "cut_sets": [cut_set.to_dict() for cut_set in self.cut_sets],
            "single_points": [cut_set.to_dict() for cut_set in self.single_points],
            **({} if self.demand is None else {"demand": for_json(self.demand)}),
            **({"averaged": True} if self.averaged else {}),
        }

    def __repr__(self) -> str:
        singles = counted(len(self.single_points), "single point")
        return f"<ugf.CutSets: {Decimal(self.count):,} in all, {singles}>"


def number_or_text(count: int, most_digits: int) -> int | str:
    """A count as it is or, where a format could not hold so long a number, as the text of all its digits."""
    digits = str(Decimal(count))
    return count if len(digits) <= most_digits else digits


def units_of(result: CutSets) -> Mapping[str, int]:
    """The number of units in each component, so that a redundant group is not mistaken for one part."""
    return result._units


def cut_sets(system: System, design: DesignLike | None = None, *, most: int = 20) -> CutSets:
    """Count the minimal cut sets exactly, and list the most probable.

    A component counts once, even if it has several units. A common cause is a separate event. If there are
    several demands, the cut sets are for the hardest demand.

    Parameters
    ----------
    system : System
        The system.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.
    most : int
        How many sets to list.

    Returns
    -------
    CutSets
        With proof tests and no `time`, each probability in it is a long-run average. With scenarios, it is
        the weighted average over them.

    Raises
    ------
    SpecError
        If a failure can make the system better, the system fails with every component working, or scenarios
        change its levels or its blocks.
    TooLargeError
        If a diagram or the list would exceed a size limit.

    Notes
    -----
    Each module's decision diagram is turned into a zero-suppressed one (Rauzy, 1993), so the work depends on
    the size of the diagrams and not on the number of sets.

    Examples
    --------
    >>> parts = {name: {"reliability": 0.75} for name in "abc"}
    >>> found = ugf.cut_sets(ugf.System(components=parts, structure=ugf.k_of_n(2, *parts)), most=1)
    >>> found.count, found.cut_sets[0].probability
    (3, 0.0625)
    """
    return find_cut_sets(outline_of(system), design, argument("most", most).count())


def find_cut_sets(model: Model, design: DesignLike | None, most: int, within_reach: bool = False) -> CutSets:
    """The cut sets at the hardest demand, or at the hardest that is `within_reach` of the sound system."""
    counts = model.counts(design)
    moments, averaged = moments_of(model, counts), is_averaged(model, counts)
    model, counts = with_events_apart(model, counts)
    structure, fails_high = _structure(without_remnants(model)), model.quantity.better == "lower"
    weights, at_first = next(moments)
    parts = _parts(model, counts, structure, at_first)

    demands = model.demand.shares.nonzero()[0][:: 1 if fails_high else -1]  # their places, the hardest first
    hardest = demands[0]
    if within_reach and len(demands) > 1:
        sound = {name: certain(terms.levels[0 if fails_high else -1]) for name, terms in parts.items()}
        [best] = Engine(sound).distribution(structure).levels
        hardest = next((at for at in demands if (best >= model.demand.edges[at]) != fails_high), hardest)
    demand = float(model.demand.levels[hardest]) if len(demands) > 1 else None

    finder, edge = CutSetFinder(model, structure, parts), float(model.demand.edges[hardest])
    root, families = finder.root(edge), finder.families
    if root == EMPTY_SET:
        model.refuse_scenarios(
            "at the hardest of their demands the system fails with every component working"
        )
        when = "" if demand is None else f"at the hardest demand, {number_text(demand)}, "
        (model.spec["demand"] if model.demand.stated else model.structure_entry).fail(
            f"{when}the system fails even with every component working, so it has no cut sets to list; "
            + ("check the demand" if demand is None else "use a demand that it can meet (--set demand=…)")
            + ", and check that the design gives units to every needed component"
        )

    by_order = families.by_order(root)
    chances = Chances(families.events(), chain([(weights, at_first)], moments), model, edge)
    alone = families.single_events(root)
    singles = ([event] for event in alone if takes_one_unit(model, counts, event, parts[event.name]))
    return CutSets(
        sum(by_order),
        by_order,
        _ranked(chances.most_probable(families, root, by_order, most), chances, parts)[:most],
        _ranked(singles, chances, parts),
        {name: sum(counts[name]) for name in parts},
        demand,
        averaged,
        Subject.of(model),
    )


def _structure(model: Model) -> Block:
    """The structure, simplified and with its common causes."""
    if model.structure is None:
        model.spec["effectiveness"].fail("cut sets need a `structure`, which says when the system has failed")
    _refuse_negation(model, model.structure)
    structure = plan(model).structure
    assert structure is not None
    return structure


def _refuse_negation(model: Model, structure: Block) -> None:
    """Fail at the lowest named gate that has a `not` or an `xor` in it, if the top event rests on one."""
    negating: dict[Block, None] = {}  # from the bottom up
    for block in bottom_up(structure):
        if isinstance(block, Negation) or any(member in negating for member in block.members):
            negating[block] = None
    if negating:
        gates = model.structure_entry.get("gates", {}).items()
        entries = {
            model.named[name]: gate for key, gate in gates for name in model.copies.standing_for(key.text())
        }
        next((entries[block] for block in negating if block in entries), model.structure_entry).fail(
            "with `not` or `xor` a failure can prevent the top event, so minimal cut sets are not defined; "
            "leave that condition out of the gate, or use `evaluate` and `importance`"
        )


def _parts(model: Model, counts: Counts, structure: Block, batch: Mapping[str, Terms]) -> dict[str, Terms]:
    """The levels of the structure's components, in the order of the spec. Their chances do not matter."""
    used, parts = set(part_names(structure)), {}
    for name, (levels, _) in batch.items():
        if name in used:
            # With too few units, a group's failure is no event, but a fact of the design.
            kept = 1 if sum(counts[name]) < model.groups[name].needs else len(levels)
            parts[name] = Terms(levels[:kept], np.full(kept, 1 / kept))
    return parts


def _ranked(sets: Iterable[list[Event]], chances: Chances, parts: Mapping[str, Terms]) -> list[CutSet]:
    """The sets by falling probability, then by size. Names, and equal sets, are in the order of `parts`."""
    place = {name: position for position, name in enumerate(parts)}

    def made(events: list[Event]) -> CutSet:
        events = sorted(events, key=lambda event: place[event.name])
        cut_set = CutSet(tuple(name for name, _ in events), chances.of(events))
        if levels := {name: level for name, level in events if len(parts[name].levels) > 2}:
            cut_set.levels = Frozen(levels)
        return cut_set

    def rank(cut_set: CutSet) -> tuple[float, int, list[int]]:
        # Twelve digits, so that rounding does not reorder sets that are equally probable.
        places = [place[name] for name in cut_set.components]
        return -float(f"{cut_set.probability:.12g}"), len(places), places

    return sorted(map(made, sets), key=rank)
