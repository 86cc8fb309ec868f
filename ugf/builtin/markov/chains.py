"""Small Markov chains, solved without a subtraction so that rare states keep their precision."""

import decimal
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, is_symbolic, objects
from ugf.parsing.entry import Entry

Rates = Sequence[Sequence[Any]]
"""`rates[i][j]` is the rate from state i to state j; the diagonal is 0."""

_MOST_STATES = 500


def check_states(count: int, where: Entry) -> None:
    """Refuse a chain that has at least so many states, if that is too many."""
    if count > _MOST_STATES:
        where.fail(
            f"this makes a Markov chain of {count} states or more, and at most {_MOST_STATES} are solved"
        )


def state_probabilities(rates: Rates, initial: Mapping[int, Any], time: Any, where: Entry) -> Sequence[Any]:
    """At `time`, or in the long run if that is None. `initial` has the chance of each state at time 0."""
    check_states(len(rates), where)
    if time is None:
        return _long_run(rates, where)
    if where.exact:
        from ugf.builtin.markov.formulas import transient

        by_start = [
            [share * chance for chance in transient(rates, start, time)] for start, share in initial.items()
        ]
        return [sum(chances) for chances in zip(*by_start, strict=True)]
    times = np.atleast_1d(time)
    # Each time takes a matrix, so they are solved in chunks of about a million entries.
    chunks = np.array_split(times, 1 + len(times) * len(rates) ** 2 // 1_000_000)
    matrix = np.array(rates, dtype=float)
    shares = np.array(list(initial.values()), dtype=float)
    rows = [(shares @ _transient(matrix, chunk)[:, list(initial)]).T for chunk in chunks if len(chunk)]
    found = np.hstack(rows)  # (states, times)
    return list(found if np.ndim(time) else found[:, 0])


def _transient(rates: Array, times: Array) -> Array:
    """exp(Q·t) by uniformization over a short step, which is then squared up to the whole time.

    `rates` is (states, states), and the result (times, from, to). Each time costs up to states + 20 matrix
    products, and log₂(fastest rate × time) more.
    """
    leaving = rates.sum(axis=1)
    fastest = leaving.max() or 1.0

    # Halve each time until about one jump fits. Adding `fastest` to the diagonal leaves nothing negative.
    halvings = np.ceil(np.log2(np.maximum(fastest * times, 1))).astype(int)
    step = (rates + np.diag(fastest - leaving)) * np.ldexp(times, -halvings)[:, None, None]

    # Sum Taylor's series. Scaling each row to 1 stands for the factor exp(-fastest · step).
    term = total = np.broadcast_to(np.eye(len(rates)), step.shape)
    for order in range(1, min(len(rates), 160) + 20):
        term = term @ step / order
        total = total + term
    total /= total.sum(axis=2, keepdims=True)

    # Square each matrix once for each halving of its time.
    for done in range(halvings.max()):
        squared = total[halvings > done] @ total[halvings > done]
        total[halvings > done] = squared / squared.sum(axis=2, keepdims=True)
    return total


def _long_run(rates: Rates, where: Entry) -> list[Any]:
    """State reduction (Grassmann, Taksar and Heyman, 1985) on the one class of states that is never left.

    It costs states³ operations at most, and states² for a chain that moves only between neighbours.
    """
    import networkx

    graph: Any = networkx.empty_graph(len(rates), networkx.DiGraph)
    graph.add_edges_from((i, j) for i, row in enumerate(rates) for j, rate in enumerate(row) if rate != 0)
    closed = [sorted(states) for states in networkx.attracting_components(graph)]
    if len(closed) > 1:
        where.fail(
            f"the chain can end up in {len(closed)} separate sets of states, so it has no single long-run "
            "state; add the missing transitions, or a top-level `time`"
        )
    table = [[rates[i][j] for j in closed[0]] for i in closed[0]]
    shares = _exact_shares(table) if where.exact else _float_shares(np.array(table, dtype=float))
    found = dict(zip(closed[0], shares, strict=True))
    return [found.get(state, 0 * shares[0]) for state in range(len(rates))]


def _exact_shares(rates: Rates) -> list[Any]:
    """The long-run probabilities of an irreducible chain, as fractions or formulas."""
    if any(is_symbolic(rate) for row in rates for rate in row):
        from ugf.builtin.markov.formulas import tree_weights

        if weights := tree_weights(rates):
            return [weight / sum(weights) for weight in weights]
    return list(_reduced(np.array(rates, dtype=object)))


def _float_shares(rates: Array) -> list[float]:
    """The long-run probabilities of an irreducible chain, as floats."""
    try:
        with np.errstate(all="raise"):
            shares = _reduced(rates.copy())
    except FloatingPointError:  # the states' odds span more than floats do; decimals have the range
        with decimal.localcontext(decimal.Context(prec=19)):
            shares = _reduced(objects(map(decimal.Decimal, rates.flat)).reshape(rates.shape))
    return list(map(float, shares))


def _reduced(table: Array) -> Array:
    """Take out one state after another, then put them back. The table of rates is used up."""
    # Each way through the last state becomes a direct rate between the states that are left.
    for last in reversed(range(1, len(table))):
        sources, targets = np.flatnonzero(table[:last, last] != 0), np.flatnonzero(table[last, :last] != 0)
        table[sources, last] /= table[last, targets].sum()
        table[np.ix_(sources, targets)] += np.outer(table[sources, last], table[last, targets])
    # A state's weight is what flows in from the earlier ones.
    weights = table[0] * 0 + 1  # ones, in the table's own kind of number
    for state in range(1, len(table)):
        weights[state] = (weights[:state] * table[:state, state]).sum()
    shares: Array = weights / weights.sum()
    return shares
