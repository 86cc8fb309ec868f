"""What is compared: each system that the user gave, named, and worked out at one design."""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any, Literal, NamedTuple

from ugf.allocation.design import Design, by_option
from ugf.allocation.front import best_of
from ugf.allocation.optimize import optimize
from ugf.analysis.evaluation import Evaluation, evaluate, with_goals_frequency, yearly_figures
from ugf.analysis.frequency import FREQUENCY, Frequency, incidental_frequency, means_frequency
from ugf.analysis.results import Subject, subject_of
from ugf.errors import InfeasibleError, SpecError, UgfError
from ugf.model.goal import Aim
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of
from ugf.spec.files import load

Basis = Literal["stated", "given", "best", "best found", "nearest"]
"""Where a design comes from: a spec with no choice, the user, or a search. That may lack a proof, or find the
goal's target out of reach."""


class Variant(NamedTuple):
    """One of the things compared: a system at one design."""

    name: str
    system: System
    design: Mapping[str, Mapping[str, int]]
    basis: Basis
    result: Evaluation
    aim: Aim | None
    """The system's goal, if it states one."""
    frequency: Frequency | None = None
    """Its failure frequency, if the comparison shows it."""

    @property
    def model(self) -> Model:
        return draft_of(self.system)

    @property
    def subject(self) -> Subject:
        return subject_of(self.result)

    def figures(self) -> dict[str, float]:
        """Every figure by its plain name: the indices, the losses, the resources, and any priced total."""
        result, aim = self.result, self.aim
        figures = dict(result.indices)
        if figures.get("mean") == result.reliability and self.subject.quantity == "binary":
            figures.pop("mean", None)
        losses = {"loss_time": result.loss_time, "unserved": result.unserved}
        figures |= {name: loss for name, loss in losses.items() if loss is not None and name not in figures}
        figures |= {**yearly_figures(result), **result.resources}
        if self.frequency is not None:
            figures[FREQUENCY] = self.frequency.frequency
        if aim and aim.minimize and aim.prices and {aim.minimize, *aim.prices} <= figures.keys():
            priced = sum(price * figures[index] for index, price in aim.prices.items())
            figures.setdefault("total", figures[aim.minimize] + priced)
        return {name: float(value) for name, value in figures.items()}


class _Given(NamedTuple):
    """A system, before it is worked out."""

    name: str | None
    system: System
    design: Any = None
    file: Path | None = None


def variants_of(
    things: Sequence[Any], designs: Any, time_limit: float | None, demand_only: bool
) -> list[Variant]:
    """Work out all that `compare` was given."""
    named = _named_things(things)
    if designs is None and len(named) > 1 and all(isinstance(it, Mapping | Design) for _, it in named[1:]):
        named, designs = named[:1], [design for _, design in named[1:]]
    given = [_given(name, thing) for name, thing in named]
    if designs is not None:
        given = _paired(given, designs)
    if len(given) < 2:
        raise SpecError(
            "a comparison needs two or more variants: give several systems, or one system and several "
            "`designs`"
        )
    variants = []
    for name, one in zip(_names(given), given, strict=True):
        try:
            variants.append(_worked_out(name, one.system, one.design, time_limit, demand_only))
        except SpecError as error:
            raise SpecError(f"{name} cannot be calculated:", *error.problems) from None
        except UgfError as error:
            error.args = (f"{name}: {error}", *error.args[1:])
            raise
    return _with_frequencies(variants)


def _with_frequencies(variants: list[Variant]) -> list[Variant]:
    """The variants with their long-run failure frequencies, unless their outages say the same."""
    if all(variant.result.outages_per_year is not None for variant in variants):
        return variants
    return [
        variant._replace(frequency=incidental_frequency(variant.system, variant.design))
        if variant.result.downtime_hours_per_year is not None and means_frequency(variant.model, FREQUENCY)
        else variant
        for variant in variants
    ]


def _named_things(things: Sequence[Any]) -> list[tuple[str | None, Any]]:
    """The arguments, or the members of a single list or mapping."""
    if len(things) == 1 and isinstance(things[0], Mapping):
        return [(str(name), thing) for name, thing in things[0].items()]
    is_listed = len(things) == 1 and isinstance(things[0], Iterable) and not isinstance(things[0], str)
    return [(None, thing) for thing in (things[0] if is_listed else things)]


def _given(name: str | None, thing: Any) -> _Given:
    """A system, the name of its file, or a pair of a system and its design."""
    match thing:
        case System():
            return _Given(name, thing)
        case str() | os.PathLike():
            return _Given(name, load(thing), None, Path(thing))
        case (System() as system, None | Mapping() | Design() as design):
            return _Given(name, system, design)
    raise SpecError(
        f"cannot compare this {type(thing).__name__}; give systems, as in compare(old, new), or a system and "
        "its designs, as in compare(system, designs=[...])"
    )


def _named_designs(designs: Any, components: Collection[str]) -> list[tuple[str | None, Any]]:
    """The designs in a list or under names, or the single one."""
    if isinstance(designs, Mapping):
        # Under a name stands a design. Under a component stand its units, which may be a mapping too.
        has_designs = all(isinstance(value, Mapping | Design) for value in designs.values())
        if has_designs and not all(key in components for key in designs):
            return [(str(name), design) for name, design in designs.items()]
    elif isinstance(designs, Iterable) and not isinstance(designs, str):
        return [(None, design) for design in designs]
    return [(None, designs)]


def _paired(systems: Sequence[_Given], designs: Any) -> list[_Given]:
    """One system with each design, one design for each system, or the two in step."""
    if any(one.design is not None for one in systems):
        raise SpecError("a system that is given together with its design cannot also have `designs`")
    components = {
        name for one in systems for name in (*one.system.spec["components"], *draft_of(one.system).groups)
    }
    choices = _named_designs(designs, components)
    if len(systems) == 1:
        system = systems[0].system
        if len(choices) == 1 and _has_a_best(system):
            [(name, design)] = choices
            return [_Given(name or "given design", system, design), _Given("best design", system)]
        return [_Given(name or f"design {at}", system, it) for at, (name, it) in enumerate(choices, start=1)]
    if len(choices) not in (1, len(systems)):
        raise SpecError(
            f"there are {len(systems)} systems and {len(choices)} designs; give one design for all systems, "
            "or one for each"
        )
    return [one._replace(design=choices[at % len(choices)][1]) for at, one in enumerate(systems)]


def file_names(paths: Sequence[Path]) -> list[str]:
    """Names for files: the shortest kind that tells them apart."""
    kinds = [path.stem for path in paths], [path.name for path in paths], list(map(str, paths))
    numbered = [f"{path.stem} {number}" for number, path in enumerate(paths, start=1)]
    return next(names for names in (*kinds, numbered) if len(set(names)) == len(names))


def _names(given: Sequence[_Given]) -> list[str]:
    """The user's name, else the file's, else the system's own if that tells it apart, else a letter."""
    files = iter(file_names([one.file for one in given if one.file]))
    own = [str(one.system.spec.get("name") or "") for one in given]
    names = []
    for position, one in enumerate(given):
        letter = ascii_uppercase[position] if len(given) <= len(ascii_uppercase) else f"no. {position + 1}"
        unique = own[position] if own.count(own[position]) == 1 else ""
        file = next(files) if one.file else ""
        names.append(one.name or file or unique or letter)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise SpecError(f"two things to compare are called {repeated[0]!r}; give each its own name")
    return names


def _has_a_best(system: System) -> bool:
    """Whether a system leaves a choice, and has a goal to make it by."""
    is_open = not all(group.is_fixed for group in draft_of(system).components.values())
    return is_open and bool(system.spec.get("goal"))


def _worked_out(
    name: str, system: System, design: Any, time_limit: float | None, demand_only: bool
) -> Variant:
    """A system at this design or, if it has none and leaves a choice, at the best for its goal."""
    basis: Basis = "stated" if design is None else "given"
    if design is None and _has_a_best(system):
        design, basis = _searched(system, time_limit)
        demand_only |= design.reliability is not None and design.mean is None  # the rest was too large
    result, draft = evaluate(system, design, demand_only=demand_only), draft_of(system)
    counts = draft.counts(design)
    units = {component: by_option(group, counts[component]) for component, group in draft.components.items()}
    aim = draft.aim() if system.spec.get("goal") else None
    return Variant(name, system, units, basis, with_goals_frequency(result, system, design, aim), aim)


def _searched(system: System, time_limit: float | None) -> tuple[Design, Basis]:
    """The goal's design. If its target is out of reach, the one that comes nearest within its limits."""
    try:
        design = optimize(system, time_limit=time_limit)
    except InfeasibleError as error:
        model = draft_of(system)
        try:
            return optimize(system, **best_of(model, model.aim().index), time_limit=time_limit), "nearest"
        except (SpecError, InfeasibleError):  # there is no most of the units, or the limits allow no design
            raise error from None
    return design, "best" if design.optimal else "best found"
