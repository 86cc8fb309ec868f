"""The work behind `Triplets`: pairing two tables member by member, and dropping the dominated rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ugf.algebra.bellman import additive_losses, best_pairs
from ugf.algebra.numbers import Array, as_fraction, is_symbolic, margin, objects, without_noise
from ugf.algebra.operators import Operator
from ugf.algebra.pareto import nondominated, ranks
from ugf.algebra.symbolic import simplest, surely_at_most
from ugf.algebra.terms import distinct
from ugf.errors import SpecError
from ugf.limits import check_size, chunks

Member = str | None
"""A resource's name, or None for the reliability."""

PairStates = frozenset[tuple[int, int]]
"""The states of two parts, 0 for failed and 1 for working, in which the pair works."""

BOTH: PairStates = frozenset({(1, 1)})
EITHER: PairStates = frozenset({(0, 1), (1, 0), (1, 1)})
ALL_STATES: PairStates = EITHER | {(0, 0)}

_VALUES_PER_PAIR = 4  # about: its two probabilities, its number and a resource
_REMEDY = "To get fewer triplets, use pruning, tighter limits, or operators that are declared monotone."


# A `Triplets` holds tables and steps, so pickles and sweep checkpoints rest on the names of both classes.
class Table(NamedTuple):
    """Triplets as columns of shape (triplets,). Columns of objects hold fractions or sympy expressions."""

    columns: dict[Member, Array]
    failures: Array
    """1 - reliability, kept apart so that it has all its digits where it is small."""
    choices: Array

    def take(self, rows: Any) -> "Table":
        """The triplets in the given rows, in that order."""
        columns = {member: column[rows] for member, column in self.columns.items()}
        return Table(columns, self.failures[rows], self.choices[rows])


@dataclass(frozen=True)
class Step:
    """One composition of two tables."""

    works_in: PairStates
    operators: Mapping[Member, Operator]
    """For each resource, and for the reliability if that does not follow from `works_in`."""
    higher_is_better: frozenset[Member]
    optional: frozenset[Member]
    """The members that a part may lack, leaving the other's value as it is. It has 0 of any other."""
    limits: Mapping[Member, Any]
    prune: bool

    def unordered(self) -> frozenset[Member]:
        """The members in which a better part may make a worse pair."""
        members = {member for member, operator in self.operators.items() if not operator.monotone}
        repairs_help = all({(1, right), (left, 1)} <= self.works_in for left, right in self.works_in)
        return frozenset(members if repairs_help or None in self.operators else {*members, None})


Recipe = tuple[Table | Step, ...]
"""How a table came about, in postfix order: each step composes the two results before it."""


def replayed(recipe: Recipe) -> Table:
    """A recipe's result, with nothing pruned on the way that a later step could have used.

    Ahead of an operator that is not monotone, only a triplet that equals another in that member may drop it.
    """
    # From the last step back, hand down the members that some later step does not keep in order.
    waiting: list[frozenset[Member]] = [frozenset()]
    unordered_later = []
    for item in reversed(recipe):
        unordered_later.append(members := waiting.pop())
        if isinstance(item, Step):
            waiting += [members | item.unordered()] * 2
    results: list[Table] = []
    for item, members in zip(recipe, reversed(unordered_later), strict=True):
        if isinstance(item, Step):
            right, left = results.pop(), results.pop()
            results.append(composed(left, right, item, members))
        else:
            results.append(item)
    return results[0]


def composed(left: Table, right: Table, step: Step, unordered: frozenset[Member] = frozenset()) -> Table:
    """Pair all triplets, and keep those within the limits that no other dominates.

    This is Kettelle's (1962) step with Ushakov's operators. It costs an operation for each pair and member,
    and the Pareto filter. Values of the `unordered` members are compared only for equality.
    """
    width = len(right.choices)
    count = len(left.choices) * width
    check_size("pairs", count, "combining two sets of triplets", _REMEDY)
    kept = np.zeros(0, dtype=np.intp)  # pair k is left row k // width with right row k % width
    best = _by_table(left, right, step) if count and step.prune and not unordered else None
    all_pairs = (np.arange(run.start, run.stop) for run in chunks(count, _VALUES_PER_PAIR))
    for pairs in all_pairs if best is None else [best]:
        table = _paired(left, right, np.concatenate([kept, pairs]), step)
        for member, limit in step.limits.items():
            table = table.take(_within(table.columns[member], limit, member in step.higher_is_better))
        if step.prune:
            table = table.take(_undominated(table, step.higher_is_better, unordered))
        kept = table.choices
        check_size("terms", len(kept) * len(table.columns), "a set of triplets", _REMEDY)
    return table._replace(choices=left.choices[kept // width] + right.choices[kept % width])


def _by_table(left: Table, right: Table, step: Step) -> Array | None:
    """The only pairs that can matter, if all resources add up and fit in Bellman's table."""
    names = list(step.operators)
    adds_up = all(
        operator.acts_as == "sum" and name not in step.higher_is_better
        for name, operator in step.operators.items()
    )
    if not names or not adds_up or step.works_in not in (BOTH, EITHER):
        return None
    sides = []
    for table in (left, right):
        lacks_a_resource = len(table.columns) <= len(names)  # one column is the reliability
        if lacks_a_resource or any(column.dtype == object for column in table.columns.values()):
            return None
        losses = additive_losses(table.columns[None], table.failures, in_series=step.works_in == BOTH)
        sides += [np.column_stack([table.columns[name] for name in names]), losses]
    if not all(np.isfinite(array).all() for array in sides):
        return None
    left_uses, left_losses, right_uses, right_losses = sides
    best = best_pairs(left_uses, left_losses, right_uses, right_losses, np.full(len(names), np.inf))
    return None if best is None else np.asarray(best[0] * len(right.choices) + best[1])


def _paired(left: Table, right: Table, pairs: Array, step: Step) -> Table:
    """The members of the given pairs. Each pair's number stands in for its choice."""
    left_rows, right_rows = np.divmod(pairs, len(right.choices))
    left, right = left.take(left_rows), right.take(right_rows)
    reliabilities, failures = _reliabilities(left, right, step)
    columns: dict[Member, Array] = {None: reliabilities}
    for member, operator in step.operators.items():
        if member is None:
            continue
        sides = [side.columns[member] for side in (left, right) if member in side.columns]
        if len(sides) == 1 and member in step.optional:
            columns[member] = sides[0]
            continue
        nothing = np.zeros(len(pairs))
        values = operator(left.columns.get(member, nothing), right.columns.get(member, nothing))
        columns[member] = _tidy(values)
    return Table(columns, failures, pairs)


def _tidy(values: Array) -> Array:
    """Values in their simplest form, so that equal ones compare as equal."""
    return objects(map(simplest, values)) if values.dtype == object else without_noise(values)


def _reliabilities(left: Table, right: Table, step: Step) -> tuple[Array, Array]:
    """The probability that each pair works, and that it fails."""
    if operator := step.operators.get(None):
        works = _tidy(operator(left.columns[None], right.columns[None]))
        if wrong := [value for value in works.tolist() if not is_symbolic(value) and not 0 <= value <= 1]:
            raise SpecError(
                f"the operator {operator.name!r} gives {wrong[0]}, which is not a valid reliability"
            )
        return works, 1 - works
    sides = [(side.failures, side.columns[None]) for side in (left, right)]  # by state: 0, then 1
    exact = object in (left.failures.dtype, right.failures.dtype)
    if exact:
        in_fractions = [objects(map(as_fraction, side.columns[None])) for side in (left, right)]
        sides = [(1 - works, works) for works in in_fractions]

    def chance(states: PairStates) -> Array:
        products = (sides[0][first] * sides[1][second] for first, second in sorted(states))
        return np.asarray(sum(products, np.zeros_like(sides[0][0])))

    fails_in = ALL_STATES - step.works_in
    if not exact:
        return np.minimum(chance(step.works_in), 1), chance(fails_in)
    # The side with fewer states gives the shorter formula.
    works = _tidy(chance(step.works_in) if len(step.works_in) <= 2 else 1 - chance(fails_in))
    return works, 1 - works


def _within(values: Array, limit: Any, higher_is_better: bool) -> Array:
    """A mask of the values that are no worse than the limit, or are not known to be."""
    sign = -1 if higher_is_better else 1
    if values.dtype != object and not is_symbolic(limit):
        return np.asarray(sign * values <= sign * float(limit) + margin(float(limit), among=values))
    worst = sign * as_fraction(limit)
    losses = [sign * as_fraction(value) for value in values]
    return np.array([_may_be_at_most(loss, worst) for loss in losses], dtype=bool)


def _may_be_at_most(left: Any, right: Any) -> bool:
    if is_symbolic(left) or is_symbolic(right):
        return left == right or not (left - right).expand().is_extended_positive
    return bool(left <= right)


def _undominated(table: Table, higher_is_better: frozenset[Member], unordered: frozenset[Member]) -> Array:
    """The rows that no other is known to match or beat in every member, in order of their resources."""
    if len(table.choices) <= 1:
        return np.arange(len(table.choices))
    losses, formulas, resources = [], [], []
    for member, column in table.columns.items():
        sign = -1 if member in higher_is_better else 1
        if member is None and column.dtype != object:
            with np.errstate(divide="ignore"):  # the odds are precise whichever side is the unlikely one
                positions = ranks((np.log(column) - np.log(table.failures))[:, None])[:, 0]
        else:
            values, positions = distinct(column)
        if member is not None:
            resources.append(sign * positions)
        if member in unordered:
            losses += [positions, -positions]
        elif column.dtype == object and any(map(is_symbolic, values)):
            formulas.append(sign * values[positions])
        else:
            losses.append(sign * positions)
    order = np.lexsort(resources[::-1]) if resources else np.arange(len(table.choices))
    ranked = np.array(losses, dtype=float).reshape(len(losses), len(order)).T[order]  # (rows, columns)
    kept = _unbeaten(ranked, [column[order] for column in formulas]) if formulas else nondominated(ranked)
    return np.asarray(order[kept])


def _unbeaten(losses: Array, formulas: Sequence[Array]) -> Array:
    """`nondominated` where further columns of losses hold formulas, at a cost of rows² comparisons."""
    at_most = cache(surely_at_most)
    kept = np.ones(len(losses), dtype=bool)
    for row in reversed(range(len(losses))):  # from the end, so that the first of equals stays
        kept[row] = False
        rivals = np.flatnonzero(kept & (losses <= losses[row]).all(axis=1))
        kept[row] = not any(
            all(at_most(column[rival], column[row]) for column in formulas) for rival in rivals
        )
    return np.flatnonzero(kept)
