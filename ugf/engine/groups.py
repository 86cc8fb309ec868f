"""The distribution of a group of units: for one choice of counts, or for a whole table of choices."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ugf.algebra.compose import compose, copies
from ugf.algebra.numbers import Array
from ugf.algebra.operators import SUM, Operator
from ugf.algebra.pareto import logarithm
from ugf.algebra.terms import Terms, batch_shape, capped, collect, spread
from ugf.engine.common_causes import chances, event_of, is_mixed_apart, struck, struck_options
from ugf.hooks.kinds import Quantity, States
from ugf.limits import check_size
from ugf.model.components.groups import Group
from ugf.model.components.plugin_calls import Blaming, checked, checked_states
from ugf.model.components.proof_tests import is_averaged, refuse_tests
from ugf.model.components.units import as_terms
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.parsing.entry import reading_of

_LEAST_LOGARITHM = -1e6
"""Stands for the logarithm of 0: its exponential is 0, and so is its product with a count of 0."""


def part_terms(model: Model, counts: Counts) -> dict[str, Terms]:
    """Each group's distribution, by name, with these counts of units."""
    model.refuse_scenarios()
    if is_averaged(model, counts):  # a system's average does not follow from its units' averages
        reason = "this analysis cannot average over the tests; specify a `time`, or use the exact `evaluate`"
        refuse_tests(model, counts, reason)
    return {name: group_terms(group, model.quantity, counts[name]) for name, group in model.groups.items()}


def group_terms(group: Group, quantity: Quantity, counts: Sequence[int]) -> Terms:
    """A group's distribution with `counts[i]` units of its option i.

    Like units are composed by repeated squaring where the operator is associative, so n of them cost about
    log n compositions. A k-out-of-n group counts its working units, up to k.
    """
    present = [(option, int(count)) for option, count in zip(group.options, counts, strict=True) if count]
    if sum(counts) < group.needs:
        return _failed(group, quantity)
    if is_mixed_apart(group, counts):
        return _mixed_apart(group, quantity, counts)
    if group.split is not None and sum(counts) > 1:
        event = chances(event_of(group.split.events, counts), quantity)
        return struck(group_terms(group.split.own, quantity, counts), event, quantity)
    if group.redundancy.function is not None:
        return as_terms(group_states(group, counts), reading_of(group.entry))
    if sum(counts) == 1:  # as each row of a parts list is
        return present[0][0].terms
    operator = SUM if group.needs > 1 else quantity.parallel
    by_option = (
        copies(option.terms, count, operator, group.needs if group.needs > 1 else None)
        for option, count in present
    )
    total = reduce(lambda left, right: compose(left, right, operator), by_option)
    return _enough(total, group.needs) if group.needs > 1 else total


def _mixed_apart(group: Group, quantity: Quantity, counts: Sequence[int]) -> Terms:
    """A mixture over the sets of options whose units the group's common event has left down."""
    assert group.split is not None
    own, cases = group.split.own, []
    for down, chance in struck_options(group.split.events, counts, quantity).items():
        options = (
            replace(option, terms=_failed(own, quantity)) if position in down else option
            for position, option in enumerate(own.options)
        )
        levels, probabilities = group_terms(replace(own, options=tuple(options)), quantity, counts)
        cases.append(Terms(levels, probabilities * chance))
    batch = batch_shape(*cases)
    tables = [np.broadcast_to(probabilities, (len(levels), *batch)) for levels, probabilities in cases]
    return collect(np.concatenate([levels for levels, _ in cases]), np.concatenate(tables))


def group_states(group: Group, counts: Sequence[int]) -> States:
    """What the group's kind of redundancy makes of these units."""
    kind, units = group.redundancy, _units(group, counts)
    assert kind.function is not None
    who = f"the redundancy kind {kind.name!r}"
    return _with_levels(checked_states(who, kind.function, units, group.needs, group.entry_for_kind), units)


def with_rates(states: States, group: Group, counts: Sequence[int]) -> States:
    """A group's states as a Markov chain, if they age without rates and its kind declares a `chain`."""
    kind = group.redundancy
    if states.rates is not None or not states.ages or kind.chain is None or kind.function is None:
        return states
    who, units = f"the chain of the redundancy kind {kind.name!r}", _units(group, counts)
    with Blaming(who, group.entry):
        chain = kind.chain(units, group.needs, group.entry_for_kind)
    return states if chain is None else _with_levels(checked(who, chain), units)


def _units(group: Group, counts: Sequence[int]) -> list[States]:
    """Each unit of a design, as a kind of redundancy is given them."""
    pairs = zip(group.options, counts, strict=True)
    return [option.timed_states for option, count in pairs for _ in range(count)]


def _with_levels(states: States, units: Sequence[States]) -> States:
    """A group that names no levels has those of its first unit, failed and working."""
    if states.levels is not None:
        return states
    levels = units[0].levels or ()
    is_on_or_off = len(set(levels[:-1])) == 1  # as a chain of repaired parts is
    return replace(states, levels=(levels[0], levels[-1]) if is_on_or_off else levels)


def _failed(group: Group, quantity: Quantity) -> Terms:
    """The distribution of a group that is sure to fail, in the shape and number type of its units'."""
    levels = np.array([0.0, 1.0] if quantity.binary else [quantity.failed])
    like = group.options[0].terms.probabilities
    probabilities = np.zeros((len(levels), *like.shape[1:]), like.dtype)
    probabilities[0] = 1
    return Terms(levels, probabilities)


def _enough(working: Terms, needs: int) -> Terms:
    """From the distribution of the number of working units, that of whether `needs` of them work."""
    enough = working.levels >= needs
    sides = [working.probabilities[side].sum(axis=0, keepdims=True) for side in (~enough, enough)]
    return Terms(np.array([0.0, 1.0]), np.concatenate(sides))


def is_plain_binary(group: Group, quantity: Quantity) -> bool:
    """Whether the group fails exactly when all its independent units do."""
    side_by_side_units = group.redundancy.function is None and group.split is None
    has_logarithm = not group.is_remnant  # whose weight may be below 0
    return quantity.binary and side_by_side_units and group.needs == 1 and has_logarithm


def log_failures(group: Group) -> Array:
    """The logarithm of each binary option's unreliability, kept finite so that no unit at all adds 0."""
    failed, working = np.array([option.terms.probabilities for option in group.options]).T
    return np.maximum(logarithm(failed, working), _LEAST_LOGARITHM)


def group_table(group: Group, quantity: Quantity, counts: Array, cap: float | None = None) -> Terms:
    """One distribution for each row of `counts`, which is (designs, options).

    The probabilities are (levels, designs). Levels from `cap` up need not be told apart. Where units add
    freely, each count of each option is composed once and all the designs look it up; otherwise each design
    is worked out on its own.
    """
    if group.split is not None and not group.split.is_coupled:
        return _table_with_event(group, quantity, counts, cap)
    if is_plain_binary(group, quantity):
        logarithms = counts @ log_failures(group)
        return Terms(np.array([0.0, 1.0]), np.array([np.exp(logarithms), -np.expm1(logarithms)]))
    operator = SUM if group.needs > 1 else quantity.parallel
    if not _adds_freely(group, quantity):
        return capped(side_by_side([group_terms(group, quantity, row) for row in counts.tolist()]), cap)
    if group.needs > 1:
        inner_cap: float | None = group.needs
    elif operator.acts_as:
        inner_cap = cap
    else:  # an unknown operator may tell apart levels above the cap
        inner_cap = None
    no_units = Terms(np.array([quantity.failed]), np.ones(1))
    by_option = []  # for each option, the distribution of each count from 0 up
    for option, column in zip(group.options, counts.T, strict=True):
        by_count = [no_units]
        for _ in range(column.max(initial=0)):
            by_count.append(capped(compose(by_count[-1], option.terms, operator), inner_cap))
        by_option.append(by_count)
    if (np.count_nonzero(counts, axis=1) > 1).any():
        total = _mixed_table(by_option, counts, operator, inner_cap)
    else:
        levels, table = side_by_side([terms for by_count in by_option for terms in by_count])
        starts = np.cumsum([0, *map(len, by_option)])
        total = Terms(levels, table.take(starts[counts.argmax(axis=1)] + counts.max(axis=1), axis=1))
    return _enough(total, group.needs) if group.needs > 1 else capped(total, cap)


def _mixed_table(
    by_option: Sequence[Sequence[Terms]], counts: Array, operator: Operator, cap: float | None
) -> Terms:
    """Compose the options in turn. Designs that agree in all the options so far share one column."""
    no_units = by_option[0][0]
    total = Terms(no_units.levels, np.ones((1, 1)))
    places = np.zeros(len(counts), dtype=np.intp)  # each design's column in the total
    for by_count, column in zip(by_option, counts.T, strict=True):
        levels, table = side_by_side(by_count)
        beginnings, places = np.unique(places * len(by_count) + column, return_inverse=True)
        earlier, added = np.divmod(beginnings, len(by_count))
        so_far = Terms(total.levels, total.probabilities.take(earlier, axis=1))
        total = capped(compose(so_far, Terms(levels, table.take(added, axis=1)), operator), cap)
    return Terms(total.levels, total.probabilities.take(places, axis=1))


def _table_with_event(group: Group, quantity: Quantity, counts: Array, cap: float | None) -> Terms:
    """`group_table` for a group with a `beta`, which changes only the designs of several units."""
    assert group.split is not None
    several = counts.sum(axis=1) > 1
    events = np.column_stack([chances(event, quantity) for event in group.split.events])  # (2, options)
    own = group_table(group.split.own, quantity, counts[several], cap)
    together = struck(own, events[:, counts[several].argmax(axis=1)], quantity)
    alone = group_table(replace(group, split=None), quantity, counts[~several], cap)
    levels = np.union1d(together.levels, alone.levels)
    table = np.zeros((len(levels), len(counts)))
    table[:, several], table[:, ~several] = spread(together, levels), spread(alone, levels)
    return Terms(levels, table)


def _adds_freely(group: Group, quantity: Quantity) -> bool:
    """Whether units are independent and add in any order, and a failed one is the same as none."""
    if group.redundancy.function is not None or group.split is not None:
        return False
    operator = quantity.parallel
    levels = np.concatenate([option.terms.levels for option in group.options])
    return (
        operator.associative
        and operator.commutative
        and np.allclose(operator(levels, quantity.failed), levels)
    )


def side_by_side(columns: Sequence[Terms]) -> Terms:
    """Several distributions as one table over all their levels: (levels, distributions, any further axes)."""
    if not columns:
        return Terms(np.zeros(1), np.zeros((1, 0)))
    levels = np.unique(np.concatenate([terms.levels for terms in columns]))
    values = len(levels) * len(columns) * columns[0].probabilities[:1].size
    check_size(
        "memory", 8 * values, "a table of a component's designs", "Give the component's `units` a `max`."
    )
    return Terms(levels, np.stack([spread(terms, levels) for terms in columns], axis=1))
