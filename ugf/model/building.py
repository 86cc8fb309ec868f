"""The parts of a spec, for writing one in Python. Each is the plain data that a spec file holds."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from ugf.algebra.operators import Operator
from ugf.errors import SpecError
from ugf.model.networks.naming import named_ends, named_wiring, node_names
from ugf.model.networks.routes import dead_ends

if TYPE_CHECKING:
    import networkx

Structure = str | Mapping[Any, Any]
"""The name of a component or of a block, or a block that is written out."""


class _UnitKeys(TypedDict, total=False):
    """The keys that describe one unit, which options and components share."""

    reliability: Any
    unreliability: Any
    availability: Any
    unavailability: Any
    states: Any
    failure_rate: Any
    mttf: Any
    mtbf: Any
    fit: Any
    repair_rate: Any
    mttr: Any
    weibull: Mapping[str, Any]
    lognormal: Mapping[str, Any]
    markov: Mapping[str, Any]
    life: Any
    test_interval: Any
    first_test: Any
    diagnostic_coverage: Any
    test_coverage: Any
    overhaul_interval: Any
    beta_detected: Any
    count: Any
    capacity: Any
    resistance: Any
    capacitance: Any
    conductance: Any
    lifetime: Any
    cost: Any
    weight: Any
    volume: Any


class Option(_UnitKeys, total=False):
    """A unit type to choose from. This is a dictionary whose keys an editor can complete.

    A unit has one probability law, a performance, and resources. Any number may be an expression in the
    system's parameters, and a time or a rate may have its unit, as in "26 h". For a plugin's keys or your own
    resources, write a plain dictionary.

    Attributes
    ----------
    name : str
        What a design calls it.
    reliability, unreliability : float or str
        The probability that it works, or that it has failed.
    availability, unavailability : float or str
        The same, for a unit that is repaired.
    states : mapping
        The probability of each level.
    failure_rate, fit, mttf, mtbf : float or str
        A constant failure rate: as such, in failures per 10⁹ hours, or by the mean time.
    repair_rate, mttr : float or str
        With a constant failure rate, the unit is repaired.
    weibull, lognormal, markov : mapping
        A life by its distribution's parameters, or a Markov chain over levels.
    life : distribution
        Any other life, such as one of `scipy.stats`.
    test_interval, first_test : float or str
        Its failures stay hidden until a proof test.
    diagnostic_coverage : float or str
        The share of a constant failure rate that is detected at once.
    test_coverage, overhaul_interval : float or str
        The share of the undetected failures that a proof test finds. An overhaul finds the rest.
    beta_detected : float or str
        The component's `beta` for detected failures.
    count : int or str
        The unit is so many of this part, all needed.
    capacity, resistance, capacitance, conductance, lifetime : float or str
        Its level while it works, under the name of the system's quantity.
    cost, weight, volume : float, str or mapping
        What one unit consumes, or ``{"total": expression}`` for all of them.

    Examples
    --------
    >>> ugf.Option(name="small", reliability=0.95, cost=2)
    {'name': 'small', 'reliability': 0.95, 'cost': 2}
    """

    name: str


class Component(_UnitKeys, total=False):
    """A group of units that back each other up. This is a dictionary whose keys an editor can complete.

    It has the keys of one unit, which are those of an `Option` without its name, or else `options`.

    Attributes
    ----------
    units : int, str or mapping
        How many there are, 1 by default; or a decision, ``{"min": 1, "max": 4}``.
    options : sequence of Option
        The unit types to choose from.
    mixing : bool
        Whether the group may hold several options at once.
    needs : int or str
        How many units must work, 1 by default.
    beta : float or str
        The share of failures that is a common cause of all its units.
    redundancy : str
        "hot", the default; "cold" or "warm" standby; or a plugin's kind.
    start, switch, standby_rate : float or str
        In standby: the chances that a spare starts and is switched in, and a warm spare's failure rate.
    crews : int or str
        How many units are repaired at a time; all by default.

    Examples
    --------
    >>> ugf.Component(reliability=0.9, units={"min": 1, "max": 4})
    {'reliability': 0.9, 'units': {'min': 1, 'max': 4}}
    """

    units: Any
    options: Sequence[Mapping[str, Any]]
    mixing: bool
    redundancy: str
    needs: int | str
    beta: Any
    crews: int | str
    start: Any
    switch: Any
    standby_rate: Any


def series(*blocks: Structure) -> Structure:
    """Blocks in series: all must work. Levels combine by the quantity's operator, so capacities by the least.

    Parameters
    ----------
    *blocks : str or dict
        Names of components or of named blocks, or further blocks.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Examples
    --------
    >>> ugf.series("intake", ugf.parallel("left", "right"))
    {'series': ['intake', {'parallel': ['left', 'right']}]}
    """
    return {"series": list(blocks)}


def parallel(*blocks: Structure) -> Structure:
    """Blocks in parallel: one must work. Levels combine by the quantity's operator, so capacities add up.

    Parameters
    ----------
    *blocks : str or dict
        Names of components or of named blocks, or further blocks.
        One that is named twice is shared; for independent ones, see `copies`.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Examples
    --------
    >>> ugf.parallel("left", "right")
    {'parallel': ['left', 'right']}
    """
    return {"parallel": list(blocks)}


def k_of_n(k: int | str, *blocks: Structure) -> Structure:
    """Blocks of which at least `k` must work; with levels, the k-th best.

    Parameters
    ----------
    k : int or str
        From 1 to the number of blocks, or an expression in the system's parameters.
    *blocks : str or dict
        Names of components or of named blocks, or further blocks.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Examples
    --------
    >>> ugf.k_of_n(2, "a", "b", "c")
    {'k_of_n': {'k': 2, 'of': ['a', 'b', 'c']}}
    """
    return {"k_of_n": {"k": k, "of": list(blocks)}}


def window(size: int | str, *blocks: Structure, circular: bool = False) -> Structure:
    """Every run of `size` neighbours in parallel, and all the runs in series.

    With two states that is a consecutive-k-out-of-n:F system, and with capacities a sliding window.

    Parameters
    ----------
    size : int or str
        From 1 to the number of blocks, or an expression in the system's parameters.
    *blocks : str or dict
        Names of components or of named blocks, or further blocks, in their order.
    circular : bool
        Whether the last block is a neighbour of the first.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Examples
    --------
    >>> ugf.window(2, "a", "b", "c")
    {'window': {'size': 2, 'of': ['a', 'b', 'c']}}
    """
    return {"window": {"size": size, "of": list(blocks)} | ({"circular": circular} if circular else {})}


def sequence(
    *blocks: Structure,
    start: Mapping[str, float | str],
    step: Mapping[str, float | str],
    fails: str | None = None,
    gives: float | str | None = None,
) -> Structure:
    """Blocks that are read in order, each of which moves a state on.

    Parameters
    ----------
    *blocks : str or dict
        Names of components or of named blocks, or further blocks, in their order.
    start : mapping
        Each variable of the state, and its first value.
    step : mapping
        A variable's new value, as an expression in the old ones and the member's ``level``.
    fails : str, optional
        A test of the new values. Once it is true, the block has the quantity's failed level.
    gives : float or str, optional
        The block's level otherwise, as an expression in the last values. By default it is 1.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Examples
    --------
    >>> ugf.sequence("a", "b", start={"sum": 0}, step={"sum": "sum + level"}, gives="sum")
    {'sequence': {'of': ['a', 'b'], 'start': {'sum': 0}, 'step': {'sum': 'sum + level'}, 'gives': 'sum'}}
    """
    keys = {"of": list(blocks), "start": start, "step": step, "fails": fails, "gives": gives}
    return {"sequence": {key: value for key, value in keys.items() if value is not None}}


def copies(n: int | str, of: Structure, *, sharing: Sequence[str] = ()) -> Structure:
    """Independent copies of a block, to stand among the members of another, or among a gate's inputs.

    Each has components, costs and decisions of its own, with names such as "pump#2". What stands only in a
    pattern is not itself installed.

    Parameters
    ----------
    n : int or str
        How many, or an expression in the system's parameters.
    of : str or dict
        The pattern: the name of a component, a block or a gate, or one that is written out.
    sharing : sequence of str, optional
        The components, named blocks, gates and common causes that stay one thing for all the copies.

    Returns
    -------
    dict
        The copies, as a spec file has them.

    Examples
    --------
    >>> parts = {"server": {"reliability": 0.5}, "power": {"reliability": 0.8}}
    >>> sites = ugf.copies(3, ugf.series("server", "power"), sharing=["power"])
    >>> round(ugf.evaluate(ugf.System(components=parts, structure=ugf.parallel(sites))).reliability, 6)
    0.7
    """
    shared = sharing if isinstance(sharing, str) else list(sharing)  # a bare name is for the spec to report
    return {"copies": {"n": n, "of": of, **({"sharing": shared} if shared else {})}}


def paths(*routes: Sequence[Structure]) -> Structure:
    """The best of several success paths.

    Parameters
    ----------
    *routes : sequence of str or dict
        The blocks of each path, which are in series. Paths may share blocks.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Examples
    --------
    >>> ugf.paths(["supply", "left"], ["supply", "right"])
    {'paths': [['supply', 'left'], ['supply', 'right']]}
    """
    return {"paths": list(routes)}


def combine(operator: str | Operator | Callable[..., Any], *blocks: Structure) -> Structure:
    """Blocks whose levels are combined from the left by any operator.

    Parameters
    ----------
    operator : str, Operator or callable
        A registered name, an `Operator`, or a plain function of two levels.
    *blocks : str or dict
        Names of components or of named blocks, or further blocks.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Examples
    --------
    >>> parts = {"a": {"states": {2: 1}}, "b": {"states": {3: 0.5, 4: 0.5}}}
    >>> system = ugf.System(components=parts, structure=ugf.combine(lambda x, y: x**y, "a", "b"))
    >>> ugf.evaluate(system).mean
    12.0
    """
    return {operator: list(blocks)}


def network(
    graph: "networkx.Graph[Any]",
    source: Hashable | list[Hashable] = None,
    target: Hashable = None,
    *,
    terminals: Iterable[Hashable] | None = None,
    loads: Mapping[Any, Any] | None = None,
) -> Structure:
    """A networkx graph as a block.

    Parameters
    ----------
    graph : networkx.Graph
        Of any kind. The attribute ``block`` of an edge or a node says what stands there; without it, it is
        perfect. The edges of a directed graph carry one way, unless they have ``two_way=True``.
        A graph may have dead ends, and its nodes ``1`` and ``"1"`` are two.
    source : node or list of nodes, optional
        Where the network is fed.
    target : node, optional
        Where its level is taken.
    terminals : iterable of nodes or "all", optional
        In place of `source` and `target`: the nodes that must all be connected.
    loads : mapping, optional
        In place of `target`: the amount that each of some nodes takes.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Raises
    ------
    SpecError
        If `graph` is no networkx graph. The rest is checked when the `System` is made.

    Examples
    --------
    >>> import networkx
    >>> graph = networkx.Graph([("in", "out", {"block": "pipe"})])
    >>> ugf.network(graph, "in", "out")
    {'network': {'source': 'in', 'target': 'out', 'edges': [['in', 'out', 'pipe']]}}
    """
    if not hasattr(graph, "is_directed"):
        raise SpecError(f"expected a networkx graph, but found {type(graph).__name__}")
    names = node_names(graph)
    ends = named_ends(graph, names, source, target, terminals, loads)
    wiring, links = named_wiring(graph, names)
    stops = [ends.get("source"), ends.get("target")]
    for key in ("source", "terminals", "loads"):
        if isinstance(ends.get(key), list | dict):
            stops.extend(ends[key])
    if ends.get("terminals") != "all" and dead_ends(links, stops):  # a real topology has leaves
        wiring["spurs"] = True
    return {"network": ends | wiring}
