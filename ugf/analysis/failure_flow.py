"""The flow of probability from a system's working states into its failed ones, at a batch of moments.

It is a sum over every move of a unit for the worse: how often that happens, times the probability that it
brings the system down. A unit declares its moves by `rates` or by a `hazard`. All components together cost
one evaluation and one pass back through it, and a group's distribution for each state of each kind of unit.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.terms import Terms, above, add_up, batch_shape, expectation, nearest_positions
from ugf.analysis.conditionals import component_worths
from ugf.analysis.indices import CHANCES, caps_for
from ugf.engine.distribution import Engine
from ugf.engine.groups import group_states, group_terms, with_rates
from ugf.engine.simplify import plan
from ugf.hooks.kinds import States
from ugf.model.blocks import Negation, Network, Stateful, bottom_up, is_monotone
from ugf.model.components.groups import Group, UnitType
from ugf.model.components.parts import transitions
from ugf.model.goal import Counts
from ugf.model.resolved import Model

_UNDECLARED = (
    "a failure frequency needs to know how often this fails: a `life` must have a `pdf`, and a plugin's "
    "failure model or kind of redundancy must declare `rates` or a `hazard`"
)


def failure_intensity(
    model: Model, counts: Counts, parts: Mapping[str, Terms], steps: Array | None = None
) -> Array:
    """The system's failures for each unit of time: in the long run, or at each of the model's times.

    They are those that the groups in `counts` start, and any `steps` of the demand.
    """
    of_demand = np.zeros(batch_shape(*parts.values())) if steps is None else _demand_flow(model, parts, steps)
    return np.asarray(sum(group_flows(model, counts, parts).values(), of_demand))


def group_flows(model: Model, counts: Counts, parts: Mapping[str, Terms]) -> dict[str, Array]:
    """The system failures that each group in `counts` starts for each unit of time, in the batch's shape."""
    _, worths = component_worths(model, parts, "unreliability")
    batch = batch_shape(*parts.values())
    flows = {name: np.zeros(batch) for name in counts}
    for name in flows:
        for count, states, given in _chains(model, model.groups[name], counts[name]):
            tails = [_tails(terms, parts[name].levels) for terms in given]
            for start, end, rate in _falls(model, states):
                gained = _gained(tails[start], tails[end])  # (levels - 1,), and perhaps the moments
                gained = gained[:, None] if gained.ndim <= len(batch) else gained
                # The structure is monotone, so only rounding could make the added risk negative.
                added_risk = np.maximum((gained * worths[name].steps).sum(axis=0), 0)
                exposed = count * states.probabilities[start] * added_risk
                # A hazard rate may be infinite. An unused option may have more moments than the batch.
                flows[name] = flows[name] + exposed * np.where(exposed > 0, rate, 0)
    return flows


def _demand_flow(model: Model, parts: Mapping[str, Terms], steps: Array) -> Array:
    """The system failures that steps of the demand start for each unit of time.

    A system that stays at one level fails at each step from a demand that it meets to one that it misses.
    `steps` are those of `demand_steps`, so their sum over the demands that a level misses counts these.
    """
    structure = plan(model).structure
    assert structure is not None
    levels, probabilities = Engine(parts, caps=caps_for(model, parts, CHANCES)).distribution(structure)
    crossings = replace(model.demand, shares=steps).unmet(levels)
    return np.asarray(expectation(probabilities, crossings) / model.demand.duration)


def is_plain(unit: UnitType) -> bool:
    """Whether a unit has only probabilities, which do not say how often it fails."""
    return not unit.single.ages and unit.single.rates is None and unit.single.hazard is None


def check_fails_once(model: Model, what: str) -> None:
    """Failure must be one event: one demand, and no block that a worse member can improve."""
    if len(model.demand.levels) > 1:
        model.spec.get("demand").fail(
            f"{what} needs at most one demand level, because it is not solved for a load that changes; "
            "give one level, such as the peak, or ask for the failure frequency"
        )
    check_monotone(model, what)


def check_monotone(model: Model, what: str) -> None:
    """There must be a structure, in which no failure is a change for the better."""
    if model.structure is None:
        model.spec.get("demand").fail(f"{what} needs a structure")
    for block in bottom_up(model.structure):
        if isinstance(block, Negation):
            model.structure_entry.fail(
                f"{what} needs a tree without `not` and `xor`. With these gates, a failure can end the top "
                "event and a repair can cause it. `evaluate` and `over_time` give the top event's "
                "probability at any time"
            )
        if isinstance(block, Stateful) and not is_monotone(block):
            block.entry.fail(
                f"{what} needs blocks that no failure can make better, and this `{block.label}` is not known "
                "to be monotone; `evaluate` and `over_time` give its probability at any time"
            )
        rule = model.quantity.network
        if not is_monotone(block) or (isinstance(block, Network) and rule is not None and not rule.monotone):
            model.structure_entry.fail(f"{what} needs a structure whose operators are declared monotone")


def level_changes(model: Model, states: States) -> list[tuple[int, int, float, bool]]:
    """Each transition between two levels: from, to, its rate, and whether it is for the worse."""
    levels = states.levels or ()
    sign = 1 if model.quantity.better == "higher" else -1
    return [
        (start, end, rate, sign * levels[end] < sign * levels[start])
        for start, end, rate in transitions(states.rates)
        if levels[start] != levels[end]
    ]


def _falls(model: Model, states: States) -> list[tuple[int, int, Any]]:
    """Each move for the worse: from, to, and its rate at the model's times."""
    if states.rates is not None or states.hazard is None:
        return [(start, end, rate) for start, end, rate, worse in level_changes(model, states) if worse]
    first, *others = states.levels or ()
    return [(start, 0, states.hazard) for start, level in enumerate(others, 1) if level != first]


def _chains(model: Model, group: Group, counts: Sequence[int]) -> Iterator[tuple[int, States, list[Terms]]]:
    """Each kind of chain in a group: how many, and the group's distribution given each state of one."""
    if sum(counts) < group.needs:
        return
    always = np.ones_like(group.options[0].terms.probabilities[:1])  # (1, ...), over the model's times

    def pinned_at(level: float) -> Terms:
        return Terms(np.array([level], float), always)

    if group.redundancy.function is not None:
        states = with_rates(group_states(group, counts), group, counts)
        _check_declared(
            group, states, [unit for unit, count in zip(group.options, counts, strict=True) if count]
        )
        yield 1, states, [pinned_at(level) for level in states.levels or ()]
        return
    for position, (option, count) in enumerate(zip(group.options, counts, strict=True)):
        if count:
            _check_declared(group, option.states, [option])
            # Take one unit out, and put it back as an option of its own that is pinned to each level in turn.
            others = list(counts)
            others[position] -= 1
            given = []
            for level in option.states.levels or ():
                pinned = replace(option, terms=pinned_at(level))
                with_pinned = replace(group, options=(*group.options, pinned))
                given.append(group_terms(with_pinned, model.quantity, [*others, 1]))
            yield count, option.states, given


def _check_declared(group: Group, states: States, units: Sequence[UnitType]) -> None:
    """What is made of units that fail in time must say how often it does."""
    if states.rates is not None or states.hazard is not None or all(map(is_plain, units)):
        return
    if sum(bool(np.any(chance)) for chance in states.probabilities) > 1:
        is_standby = group.redundancy.function is not None and group.redundancy.standby
        group.entry.fail(
            "the failure frequency of standby needs units with constant failure rates; give each unit an "
            "`mttf`"
            if is_standby
            else _UNDECLARED
        )


def _tails(terms: Terms, levels: Array) -> Array:
    """(2, levels - 1, ...): the probability below each step between two of `levels`, and that above it."""
    chances = add_up(nearest_positions(levels, terms.levels), terms.probabilities, len(levels))
    return np.array([chances.cumsum(axis=0), above(chances)])[:, :-1]


def _gained(before: Array, after: Array) -> Array:
    """The probability gained above each step, taken from the smaller tail, which has the digits."""
    below_is_smaller = before[0] + after[0] < before[1] + after[1]
    return np.asarray(np.where(below_is_smaller, before[0] - after[0], after[1] - before[1]))
