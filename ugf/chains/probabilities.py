"""A small chain's state probabilities, found with no subtraction so that rare states keep their digits."""

import decimal
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, is_symbolic, objects
from ugf.chains.exponential import transition_matrices
from ugf.parsing.entry import Entry

Rates = Sequence[Sequence[Any]]
"""`rates[i][j]` is the rate from state i to state j; the diagonal is 0."""

_MOST_STATES = 500  # the matrices are dense, so the cost grows as the cube of this
_ENTRIES_AT_ONCE = 1_000_000  # each time takes a matrix, and this bounds their memory


def check_states(count: int, where: Entry) -> None:
    """Check that a chain is small enough for `state_probabilities`, before you build its table of rates.

    Parameters
    ----------
    count : int
        How many states the chain has, at least.
    where : Entry
        The part of the spec that the error points to.

    Raises
    ------
    SpecError
        If there are more than 500 states.

    Examples
    --------
    >>> from ugf.toolkit import check_states
    >>> def spares(units, needs, group):
    ...     check_states(len(units) + 1, group)  # a state for each number of failed units
    ...     rates = [[0] * (len(units) + 1) for _ in range(len(units) + 1)]
    """
    if count > _MOST_STATES:
        where.fail(
            f"this makes a Markov chain of {count} states or more, and at most {_MOST_STATES} are solved; "
            "use fewer units or levels, or give the component a lower `max`"
        )


def state_probabilities(rates: Rates, initial: Mapping[int, Any], time: Any, where: Entry) -> Sequence[Any]:
    """The probability of each state of a Markov chain, at a time or in the long run.

    Parameters
    ----------
    rates : sequence of sequences
        ``rates[i][j]`` is the rate from state i to state j. The diagonal is 0.
    initial : mapping
        The probability at time 0 of each state, by its number. A state that is left out has the probability
        0.
    time : number, array or None
        What ``where.time(required=False)`` gives. None means the long run.
    where : Entry
        The unit or group that is being read. Errors point to it, and it says whether formulas are wanted.

    Returns
    -------
    sequence
        One probability for each state: a float, an array over the times or, if ``where.exact``, a fraction
        or a sympy expression. Even a very small probability keeps its relative accuracy.

    Raises
    ------
    SpecError
        If there are more than 500 states, or if the long run depends on the path that the chain takes.

    Examples
    --------
    >>> from ugf.toolkit import state_probabilities
    >>> def wearing(unit):  # from new (2) to worn (1) to failed (0)
    ...     rate = unit["wearing"].rate()
    ...     rates = [[0, 0, 0], [rate, 0, 0], [0, rate, 0]]
    ...     chances = state_probabilities(rates, {2: 1}, unit.time(), unit)
    ...     return ugf.States(chances, levels=[0, 1, 1], rates=rates, ages=True)
    >>> ugf.register(ugf.Law("wearing", wearing))
    >>> belt = ugf.System(components={"belt": {"wearing": 0.1}}, structure="belt", time=10)
    >>> print(f"{ugf.evaluate(belt).reliability:.4f}")
    0.7358
    """
    check_states(len(rates), where)
    if time is None:
        return _long_run(rates, where)
    if where.exact:
        from ugf.chains.formulas import transient

        by_start = [
            [share * chance for chance in transient(rates, start, time)] for start, share in initial.items()
        ]
        return [sum(chances) for chances in zip(*by_start, strict=True)]
    times = np.atleast_1d(np.asarray(time, dtype=float))
    chunks = np.array_split(times, min(len(times), 1 + len(times) * len(rates) ** 2 // _ENTRIES_AT_ONCE))
    matrix = np.array([rates], dtype=float)
    shares = np.array(list(initial.values()), dtype=float)
    rows = [shares @ transition_matrices(matrix, chunk)[:, list(initial)] for chunk in chunks]
    found = np.vstack(rows).T  # (states, times)
    return list(found if np.ndim(time) else found[:, 0])


def times_divided_exp(factor: Any, points: Sequence[Any]) -> Any:
    """A factor times the divided difference of exp, as a formula that is valid even for equal points.

    For two points a and b the difference is (exp(a) - exp(b)) / (a - b). Such terms make up the closed form
    of any chain that never returns to a state.

    Parameters
    ----------
    factor : number or sympy expression
        It is multiplied in first, since it may cancel a divisor.
    points : sequence of numbers or sympy expressions
        Usually -rate × time, for each state on a path.

    Returns
    -------
    sympy expression
        The explicit formula if no divisor can be close to 0. Otherwise a formula with a `DividedExp`.

    Examples
    --------
    >>> from ugf.toolkit import times_divided_exp
    >>> times_divided_exp(2, [0, -2])
    1 - exp(-2)
    """
    from ugf.chains.formulas import path_term  # sympy is slow to import

    return path_term(factor, points)


def _long_run(rates: Rates, where: Entry) -> list[Any]:
    """State reduction by Grassmann, Taksar and Heyman (1985), on the one class that is never left.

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
        from ugf.chains.formulas import tree_weights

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
