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

    A unit has one failure model, a performance, and resources. Any number may be an expression in the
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
        A constant failure rate: per unit of time, in failures per 10⁹ hours (FIT), or as a mean time.
    repair_rate, mttr : float or str
        The repair rate, or the mean time to repair.
    weibull, lognormal, markov : mapping
        A life by its distribution's parameters, or a Markov chain over levels.
    life : distribution
        Any other life, such as one of `scipy.stats`.
    test_interval, first_test : float or str
        The time between proof tests, and the time of the first test. Failures stay hidden until a test.
    diagnostic_coverage : float or str
        The share of a constant failure rate that is detected at once.
    test_coverage, overhaul_interval : float or str
        The share of the undetected failures that a proof test finds. An overhaul finds the rest.
    beta_detected : float or str
        The component's `beta` for detected failures.
    count : int or str
        The number of identical parts in the unit. All of them must work.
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

    It has either `options`, or the keys of an `Option` without `name`.

    Attributes
    ----------
    units : int, str or mapping
        The number of units, 1 by default. To let `optimize` choose, give a range such as
        ``{"min": 1, "max": 4}``.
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
        In standby: the probabilities that a spare starts and is switched in, and a warm spare's failure rate.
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
    """Blocks in series: all must work. The quantity's operator combines levels: for capacities, the minimum.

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
    """Blocks in parallel: one must work. The quantity's operator combines levels: for capacities, the sum.

    Parameters
    ----------
    *blocks : str or dict
        Names of components or of named blocks, or further blocks.
        A block that is named twice is shared. For independent blocks, see `copies`.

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
    """Blocks of which at least `k` must work. With levels, the result is the k-th best level.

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

    With two states, this is a consecutive-k-out-of-n:F system. With capacities, it is a sliding window.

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
    """Blocks that are read in order, where each block updates a set of variables.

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
    """Independent copies of a block, to use as members of another block or as inputs of a gate.

    Each copy has components, costs and decisions of its own, with names such as "pump#2". A component that
    appears only in a pattern is not itself installed.

    Parameters
    ----------
    n : int or str
        How many, or an expression in the system's parameters.
    of : str or dict
        The pattern: the name of a component, a block or a gate, or a block that is written in full.
    sharing : sequence of str, optional
        The components, named blocks, gates and common causes that all the copies share.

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
        Of any kind. The attribute ``block`` of an edge or a node names the block at that place. An edge or a
        node without this attribute is perfect. The edges of a directed graph carry one way, unless they have
        ``two_way=True``. A graph may have dead ends, and its nodes ``1`` and ``"1"`` are different nodes.
    source : node or list of nodes, optional
        The node or nodes that supply the network.
    target : node, optional
        The node at which the network's level is measured.
    terminals : iterable of nodes or "all", optional
        In place of `source` and `target`: the nodes that must all be connected.
    loads : mapping, optional
        In place of `target`: the amount that each load node takes.

    Returns
    -------
    dict
        The block, as a spec file has it.

    Raises
    ------
    SpecError
        If `graph` is not a networkx graph. The rest is checked when the `System` is made.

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
