"""What the boxes of a diagram say, in the user's own terms, and how large that makes them."""

import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, lru_cache
from itertools import groupby
from numbers import Real
from typing import Any

from ugf.algebra.numbers import as_fraction
from ugf.analysis.averages.long_run import unit_terms
from ugf.model.blocks import Block, Network, Part
from ugf.model.components.groups import Group, UnitType
from ugf.model.resolved import Model
from ugf.numerals import counted, typeset_chance, typeset_number
from ugf.output.drawing.layout import Box, Style
from ugf.output.labels import label, with_unit
from ugf.output.stated import Stated

NAME_SIZE, DETAIL_SIZE, LINE_HEIGHT = 9.5, 7.5, 11  # small, yet still readable in print
_LONGEST_NAME, _LONGEST_DETAIL = 40, 44  # characters; one long text must not stretch the whole picture
_MOST_COPIES, _FEW_COMPONENTS = 6, 60  # up to these, the eye takes in the copies better than their number

# How a box words each key of a unit's law, and in which order.
_CHANCES = {key: f"{key} {{}}" for key in ("reliability", "unreliability", "availability", "unavailability")}
_TIMES = {"mttf": "MTTF {}", "mtbf": "MTBF {}", "mttr": "MTTR {}"}
_RATES = {"failure_rate": "failure rate {}", "repair_rate": "repair rate {}"}
_TESTS = {
    "diagnostic_coverage": "diagnostic coverage {}",
    "test_interval": "tested every {}",
    "first_test": "first test at {}",
    "test_coverage": "test coverage {}",
    "overhaul_interval": "overhauled every {}",
}
_PHRASES = _CHANCES | {"fit": "failure rate {}"} | _RATES | _TIMES | _TESTS
_LIVES = {"weibull": "Weibull", "lognormal": "lognormal"}
_LAWS = (*_CHANCES, "fit", "failure_rate", "mttf", "mtbf", *_LIVES)
_ORDER = (*_LAWS, "repair_rate", "mttr", *_TESTS)


def text_width(text: str, size: float) -> float:
    """The width of a text in points, at this font size."""
    return size * sum(map(_letter_width, text))


@lru_cache(maxsize=4096)
def _letter_width(letter: str) -> float:
    """A letter's width at font size 1. It is measured between two bars, so that a space counts too."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a missing glyph is reported when it is drawn
        font = FontProperties(size=1)
        both, frame = (
            text_to_path.get_text_width_height_descent(text, font, False) for text in (f"|{letter}|", "||")
        )
    return float(both[0] - frame[0])


def box(style: Style, name: object, *details: str) -> Box:
    """A box that fits a name over some details. Empty details are left out."""
    lines = (label(name, _LONGEST_NAME), *(label(detail, _LONGEST_DETAIL) for detail in details if detail))
    if style == "node":
        return Box(lines, style, max(17, text_width(lines[0], DETAIL_SIZE) + 10), 17, name_lines=0)
    return _fitted(style, lines[:1], lines[1:])


def narrow_box(style: Style, name: object, *details: str) -> Box:
    """The same with the name over several lines, since a fault tree's events are named by sentences."""
    name_lines = textwrap.wrap(label(name, 100), 24) or [""]
    return _fitted(style, name_lines, [label(detail, _LONGEST_DETAIL) for detail in details if detail])


def _fitted(style: Style, name: Sequence[str], details: Sequence[str]) -> Box:
    widths = [text_width(line, NAME_SIZE) for line in name]
    widths += [text_width(line, DETAIL_SIZE) for line in details]
    return Box((*name, *details), style, max(max(widths) + 16, 34), LINE_HEIGHT * len(widths) + 10, len(name))


def names_of(model: Model) -> dict[Block, str]:
    """What each gate or named block is called. One with several names shows them all."""
    names: dict[Block, list[str]] = {}
    for name, block in model.named.items():
        if not isinstance(block, Part):
            names.setdefault(block, []).append(name)
    return {block: " = ".join(aliases) for block, aliases in names.items()}


@dataclass(frozen=True, eq=False)
class MoreCopies(Block):
    """Stands for the copies of a pattern that are not drawn."""

    count: int

    @property
    def text(self) -> str:
        """What its box says."""
        return f"and {self.count:,} more {'copy' if self.count == 1 else 'copies'}"


def abridger(model: Model) -> Callable[[Block], tuple[Block, ...]]:
    """A function that gives a block's members, in which a long run of copies is its first and a count."""
    most = _MOST_COPIES if len(model.components) <= _FEW_COMPONENTS else 1

    @cache
    def abridged(block: Block) -> tuple[Block, ...]:
        if isinstance(block, Network):  # each member has its link
            return block.members
        members: list[Block] = []
        for pattern, neighbours in groupby(block.members, key=model.copies.patterns.get):
            run = list(neighbours)
            members += run if pattern is None or len(run) <= most else (run[0], MoreCopies(len(run) - 1))
        return tuple(members)

    return abridged


def folding_note(count: int, noun: str) -> str:
    """The line under a diagram in which so many blocks or gates are folded."""
    if not count:
        return ""
    return (
        f"Folded to save space: {counted(count, noun)}, shown dashed. To see inside one, draw it with --top "
        "NAME."
    )


def component_box(
    model: Model, group: Group, counts: Sequence[int] | None, *, is_shared: bool, is_event: bool = False
) -> Box:
    """A component's name over its units. `counts` are a design's units of each option, if there is one.

    As an event of a fault tree it leaves out a bare chance, which the circle under it shows.
    """
    counts = None if group.is_fixed else counts
    style: Style = "shared" if is_shared else "part"
    if counts is not None and not sum(counts):
        style, lines = "unused", ["left out"]
    else:
        style = "unused" if group.maximum == 0 else style
        figures = _unit_lines(model, group, counts) if not is_event or _has_a_life(group.entry.value) else []
        lines = [*_count_lines(group, counts), *figures, *_rule_lines(model, group, counts)]
    return (narrow_box if is_event else box)(style, group.name, *lines, "shared" if is_shared else "")


def options_in_use(group: Group, counts: Sequence[int] | None) -> list[UnitType]:
    """The options that a design uses, or all of them. Each is a whole unit, with its common share."""
    options = (group.stated or group).options
    if counts is None or group.is_fixed:
        return list(options)
    return [option for option, count in zip(options, counts, strict=True) if count]


def _typed(group: Group) -> Mapping[str, Any]:
    """The component's keys as the user wrote them."""
    keys: Mapping[str, Any] = (group.stated or group).entry.value
    return keys


def _count_lines(group: Group, counts: Sequence[int] | None) -> list[str]:
    """How many units there are, and of which options."""
    choices = _typed(group).get("options") or ()
    if not choices or counts is None:
        return [_how_many(group, counts), f"{len(choices)} options" if len(choices) > 1 else ""]
    chosen = zip(options_in_use(group, counts), filter(None, counts), strict=True)
    lines = [f"{count} \N{MULTIPLICATION SIGN} {option.name}" for option, count in chosen]
    # Where one unit is enough, the options' counts say it all.
    return lines if group.entry.get("needs", 1).count() == 1 else [_how_many(group, counts), *lines]


def _rule_lines(model: Model, group: Group, counts: Sequence[int] | None) -> list[str]:
    """How the units stand by, are repaired and fail together, where that is not simply on their own."""
    typed, stated = _typed(group), Stated(model)
    kind = "" if group.redundancy.name == "hot" else f"{group.redundancy.name} redundancy"
    rules = [
        f"{key} {stated.text(key, typed[key])}"
        for key in ("switch", "start", "crews")
        if typed.get(key) is not None
    ]
    if group.split is not None and (counts is None or sum(counts) > 1):
        shares = {"beta": "\N{GREEK SMALL LETTER BETA}", "beta_detected": "\N{GREEK SMALL LETTER BETA}D"}
        rules += [
            f"{symbol} = {stated.text(key, typed[key])}"
            for key, symbol in shares.items()
            if typed.get(key) is not None and key not in model.registry.own_keys
        ]
    causes = (name for name in group.causes if not model.groups[name].is_remnant)
    return [kind, ", ".join(rules), *(f"common cause: {name}" for name in causes)]


def _how_many(group: Group, counts: Sequence[int] | None) -> str:
    """Such as "2 units", "1 to 4 units" or "3 of 4 needed". Nothing for a fixed single unit."""
    least, most = (group.minimum, group.maximum) if counts is None else (sum(counts), sum(counts))
    if least == most:
        number = f"{least:,}"
    else:
        number = f"{least:,} or more" if most is None else f"{least:,} to {most:,}"
    if (needs := group.entry.get("needs", 1).count()) > 1:
        return f"{needs:,} of {number} needed" if least == most else f"{number} units, {needs:,} needed"
    if group.minimum == group.maximum == 1:
        return ""
    return "1 unit" if number == "1" else f"{number} units"


def _has_a_life(typed: Mapping[str, Any]) -> bool:
    """Whether a component states times or rates, and not just a chance."""
    return any(key in typed for key in _ORDER if key not in _CHANCES)


def _unit_lines(model: Model, group: Group, counts: Sequence[int] | None) -> list[str]:
    """What one unit is like, unless there are several kinds."""
    options, choices = options_in_use(group, counts), _typed(group).get("options") or [_typed(group)]
    if len(options) == 1:
        return _figure_lines(model, options[0].entry.value, options[0])
    return _figure_lines(model, choices[0], None) if len(choices) == 1 else []


def _figure_lines(model: Model, typed: Mapping[str, Any], unit: UnitType | None) -> list[str]:
    """A line for each of a unit's figures. There is no `unit` while a parameter or the time is open."""
    typed = {key: value for key, value in typed.items() if value is not None and key not in model.resources}
    stated = Stated(model)
    lines = [_phrase(stated, key, typed[key]) for key in _ORDER if key in typed]
    if unit is not None and typed.keys().isdisjoint(_LAWS):
        lines.insert(0, _worked_out(model, unit))
    if typed.get("count", 1) != 1:
        lines.insert(0, f"{stated.text('count', typed['count'])} parts, each")
    if (quantity := model.quantity.name) in typed:
        lines.append(f"{quantity} {stated.text(quantity, typed[quantity])}")
    return lines


def _phrase(stated: Stated, key: str, value: Any) -> str:
    """One figure with its name and its unit."""
    if key in _LIVES:
        shape = value.items() if isinstance(value, Mapping) else ()
        return f"{_LIVES[key]} " + ", ".join(f"{name} {stated.text(name, number)}" for name, number in shape)
    if key in _CHANCES and isinstance(chance := stated.value(key, value), Real | Decimal):
        return f"{key} {typeset_chance(float(chance), float(1 - as_fraction(chance)))}"
    return _PHRASES[key].format(stated.text(key, value))


def _worked_out(model: Model, unit: UnitType) -> str:
    """For a law that is too long to show: the unit's levels, or its chance of working."""
    terms = unit_terms(unit)
    levels, chances = terms.levels.tolist(), terms.probabilities.tolist()
    if len(levels) == 2 and not unit.law.multi_state:
        fails, works = map(float, chances if model.quantity.better == "higher" else chances[::-1])
        return f"works with probability {typeset_chance(works, fails, 4)}"
    low = typeset_number(float(levels[0]))
    high = with_unit(typeset_number(float(levels[-1])), Stated(model).subject.level_unit)
    if len(levels) == 2:
        return f"level {low} or {high}"
    return f"{len(levels)} levels, {low} to {high}" if len(levels) > 1 else f"level {high}"
