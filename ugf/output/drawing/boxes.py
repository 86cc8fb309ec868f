"""What the boxes of a diagram say, and how large that makes them."""

import textwrap
import warnings
from collections.abc import Mapping, Sequence
from functools import lru_cache

from ugf.model.components.groups import Group, UnitType
from ugf.output.drawing.layout import Box, Style
from ugf.output.figures import label

NAME_SIZE = 9.5
DETAIL_SIZE = 7.5
LINE_HEIGHT = 11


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
            text_to_path.get_text_width_height_descent(each, font, False) for each in (f"|{letter}|", "||")
        )
    return float(both[0] - frame[0])


def box(style: Style, name: object, *details: str) -> Box:
    """A box that fits a name over some details. Empty details are left out."""
    lines = (label(name, 40), *(label(detail, 44) for detail in details if detail))
    if style == "node":
        return Box(lines, style, max(17, text_width(lines[0], DETAIL_SIZE) + 10), 17, name_lines=0)
    return _fitted(style, lines[:1], lines[1:])


def narrow_box(style: Style, name: object, *details: str) -> Box:
    """The same with the name over several lines, since a fault tree's events are named by sentences."""
    name_lines = textwrap.wrap(label(name, 100), 24) or [""]
    return _fitted(style, name_lines, [label(detail, 44) for detail in details if detail])


def _fitted(style: Style, name: Sequence[str], details: Sequence[str]) -> Box:
    widths = [text_width(line, NAME_SIZE) for line in name]
    widths += [text_width(line, DETAIL_SIZE) for line in details]
    return Box((*name, *details), style, max(max(widths) + 16, 34), LINE_HEIGHT * len(widths) + 10, len(name))


def style_of(group: Group, counts: Sequence[int] | None, *, is_shared: bool) -> Style:
    """How a component's box looks."""
    if group.maximum == 0 or (counts is not None and sum(counts) == 0):
        return "unused"
    return "shared" if is_shared else "part"


def counted(count: int, noun: str) -> str:
    """Such as "1 gate" or "1,200 gates"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def unit_summary(group: Group, *, is_restored: bool) -> str:
    """What a block diagram says of one of the group's units."""
    stated = group.stated or group  # a box shows the whole unit, with its common share
    return _unit(stated.options, stated.entry.value, "availability " if is_restored else "")


def details(group: Group, counts: Sequence[int] | None, unit: str = "") -> list[str]:
    """The lines under a component's name. `counts` are the chosen units of each option."""
    typed = (group.stated or group).entry.value
    choices = len(typed.get("options", ()))
    if counts is None:
        lines = [_without_design(group, choices, unit)]
    elif not sum(counts):
        return ["left out"]
    elif choices:
        lines = [_times(str(n), each.name) for each, n in zip(group.options, counts, strict=True) if n]
    else:
        lines = [_times(str(counts[0]), unit)]
    notes = []
    if (needs := group.entry.get("needs", 1).count()) > 1:
        notes.append(f"needs {needs}")
    if group.redundancy.name != "hot":
        notes.append(f"{group.redundancy.name} redundancy")
    notes += [f"{key} {typed[key]}" for key in ("start", "crews") if typed.get(key) is not None]
    if group.split is not None and (counts is None or sum(counts) > 1):
        notes.append(f"\N{GREEK SMALL LETTER BETA} = {typed['beta']}")
    return [*lines, ", ".join(notes), *(f"common cause: {name}" for name in group.causes)]


def _without_design(group: Group, choices: int, unit: str) -> str:
    """What the spec alone says: how many units, and of what or of how many options."""
    unit = f"{choices} options" if choices > 1 else unit
    if group.minimum == 1 and group.maximum == 1:
        return unit
    if choices > 1:
        return f"{_range(group)} units, {unit}"
    return _times(_range(group), unit)


def _range(group: Group) -> str:
    """The numbers of units that a component may have."""
    if group.maximum is None:
        return f"{group.minimum}+"
    if group.minimum == group.maximum:
        return str(group.minimum)
    return f"{group.minimum}\N{EN DASH}{group.maximum}"


def _times(count: str, unit: str) -> str:
    """So many of a unit, or just so many units if there is nothing to say of one."""
    if unit:
        return f"{count} \N{MULTIPLICATION SIGN} {unit}"
    return "1 unit" if count == "1" else f"{count} units"


def _unit(options: Sequence[UnitType], typed: Mapping[str, object], prefix: str) -> str:
    """A unit in a few characters, its chance after `prefix`. Nothing if a parameter or the time is open."""
    if not options:
        formula = typed.get("availability" if prefix else "reliability")
        return prefix + formula if isinstance(formula, str) else ""
    levels, probabilities = options[0].states.levels or (0, 1), options[0].states.probabilities
    if len(set(levels)) < len(levels):  # repaired parts in series have many states at the failed level
        levels, probabilities = options[0].terms.levels.tolist(), options[0].terms.probabilities.tolist()
    if len(levels) != 2 or "states" in typed or "markov" in typed:
        return f"{len(levels)} states" if len(levels) > 1 else f"level {float(levels[0]):g}"
    failed, working = map(float, probabilities)
    chance = f"1 \N{MINUS SIGN} {failed:.2g}" if 0 < failed < 1e-4 else f"{working:.4g}"
    return prefix + (chance if levels[1] == 1 else f"{chance} at {float(levels[1]):g}")
