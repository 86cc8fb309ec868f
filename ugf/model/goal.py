"""Reading what a design should achieve, and which design is meant."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction

from ugf.algebra.numbers import as_fraction, is_symbolic, number_text
from ugf.model.groups import Group
from ugf.parsing.entry import Entry

Counts = Mapping[str, tuple[int, ...]]
"""For each component, the number of units of each of its options."""


@dataclass(frozen=True)
class Aim:
    """A goal in numbers: the highest `index` within `limits`, or the least `minimize` for a `target`."""

    index: str
    limits: Mapping[str, float]
    minimize: str | None
    target: float | Fraction
    """A reliability near 1 is a fraction, since as a float 1 - 1e-18 is 1."""
    entry: Entry

    @property
    def asks_certainty(self) -> bool:
        return self.minimize is not None and self.index == "reliability" and self.target == 1

    @property
    def target_text(self) -> str:
        text = number_text(float(self.target))
        return f"1 - {number_text(float(1 - self.target))}" if text == "1" and self.target < 1 else text


def read_aim(goal: Entry, indices: Collection[str], resources: Collection[str]) -> Aim:
    """Read a goal that may name these indices, of which the first is the default, and resources."""
    goal.allow(("maximize", "minimize", "target", "of", "limits"))
    default_index = next(iter(indices), None)
    limits = {}
    for resource, bound in goal.get("limits", {}).items():
        with goal.noting():
            most = bound.constant(at_least=0, infinite=True)
            limits[resource.one_of(resources, "resource in use called")] = most
    if "minimize" not in goal:
        for key in ("target", "of"):
            if key in goal:
                goal[key].fail("this goes with `minimize`; say which resource to minimize")
        index = goal.get("maximize", default_index).one_of(indices, "index to maximize called")
        return Aim(index, limits, None, 0, goal)
    if "maximize" in goal:
        goal["minimize"].fail("a goal has `maximize` or `minimize`, not both")
    minimize = goal["minimize"].one_of(resources, "resource in use called")
    index = goal.get("of", default_index).one_of(indices, "index to aim at called")
    if index == "reliability":
        _, risk = goal["target"].probability()
        if not is_symbolic(risk) and risk < 0.5:
            return Aim(index, limits, minimize, 1 - as_fraction(risk), goal)
    return Aim(index, limits, minimize, goal["target"].constant(), goal)


def read_counts(design: Entry, groups: Mapping[str, Group]) -> Counts:
    """Read a design. It may leave out the components that offer no choice."""
    chosen = {name.one_of(groups, "component"): choice for name, choice in design.items()}
    counts = {}
    for name, group in groups.items():
        if name in chosen:
            counts[name] = _group_counts(chosen[name], group)
        elif group.is_fixed:
            counts[name] = (group.minimum,) * len(group.options)
        else:
            group.entry.fail(
                "this component is a design decision; state a design (--design, or design= in Python), "
                "or let `optimize` choose one"
            )
    return counts


def _group_counts(choice: Entry, group: Group) -> tuple[int, ...]:
    """The units of each option, from counts by option, an option's name or a bare number."""
    names = dict.fromkeys(option.name for option in group.options)
    if isinstance(choice.value, dict):
        given = {name.one_of(names, "option"): count.count() for name, count in choice.items()}
    elif isinstance(choice.value, str) or len(names) > 1:
        given = {choice.one_of(names, "option"): max(1, group.minimum)}
    else:
        given = dict.fromkeys(names, choice.count())
    total = sum(given.values())
    if total < group.minimum or (group.maximum is not None and total > group.maximum):
        allowed = (
            f"{group.minimum} or more" if group.maximum is None else f"{group.minimum} to {group.maximum}"
        )
        choice.fail(f"this is {total} units, but the component takes {allowed}")
    if not group.mixing and sum(count > 0 for count in given.values()) > 1:
        choice.fail("this mixes options, but the component has no `mixing: true`")
    return tuple(given.get(name, 0) for name in names)
