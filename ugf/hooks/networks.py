"""How a quantity behaves in a network that series and parallel steps cannot reduce."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.errors import PluginError, UgfError
from ugf.hooks.machines import MemberReader

SOURCE, TARGET = 0, 1
"""The slots of the terminals. Every other node holds a slot from its first link to its last."""


class Link(NamedTuple):
    """A connection between two nodes, which carries only from tail to head if it is `one_way`."""

    tail: Hashable
    head: Hashable
    one_way: bool


class Wiring(NamedTuple):
    """A network without its levels, which a `NetworkRule` receives.

    Its members are the joints, and then the failing nodes.

    Parameters
    ----------
    joints : sequence of sequences of (tail, head, one_way)
        The links of each member, which all have that member's level.
    failing : sequence
        The nodes that have a level. There are none unless the rule's `nodes` is "own".
    source, target : hashable
        The two nodes between which the level is wanted.
    terminals : sequence, optional
        Nodes that must all be connected. Then `source` and `target` are None.

    Examples
    --------
    >>> arcs, nodes = ugf.Wiring([[("s", "m", True)], [("m", "t", False)]], (), "s", "t").arcs()
    >>> arcs.tolist(), nodes
    ([[0, 2, 0], [2, 1, 1], [1, 2, 1]], 3)
    """

    joints: Sequence[Sequence[Link]]
    failing: Sequence[Hashable]
    source: Hashable
    target: Hashable
    terminals: Sequence[Hashable] = ()

    def arcs(self) -> tuple[Array, int]:
        """The links as numbers, with an arc for each direction.

        Returns
        -------
        arcs : numpy.ndarray
            Rows of (tail, head, member). The source and the target, or the terminals, are numbered first.
        nodes : int
            How many nodes there are.
        """
        first = self.terminals or (self.source, self.target)
        others = (node for joint in self.joints for link in joint for node in link[:2])
        numbers = {node: number for number, node in enumerate(dict.fromkeys([*first, *others]))}
        arcs = []
        for member, joint in enumerate(self.joints):
            for tail, head, one_way in joint:
                arcs.append((numbers[tail], numbers[head], member))
                if not one_way:
                    arcs.append((numbers[head], numbers[tail], member))
        return np.array(arcs), len(numbers)


class FrontierStep(NamedTuple):
    """One step of a `Frontier`: it takes in one member of the network.

    Parameters
    ----------
    links : sequence of (int, int, bool)
        The member's links, as (the tail's slot, the head's slot, whether it is one-way).
    leaving : sequence of int
        The slots whose nodes have their last link in this step. A later node may take such a slot.
    terminals : sequence of int, optional
        The slots of the wiring's `terminals` that have their first link in this step.

    Examples
    --------
    >>> ugf.FrontierStep(links=[(ugf.Frontier.SOURCE, 2, False)], leaving=[]).links
    [(0, 2, False)]
    """

    links: Sequence[tuple[int, int, bool]]
    leaving: Sequence[int]
    terminals: Sequence[int] = ()


class Frontier(MemberReader):
    """The state of a partly read network: all that later steps need to know about the earlier links.

    ugf reads the members in an order that keeps few nodes open, and merges equal states after each step. The
    run time therefore depends on the number of distinct states, not on the number of combinations of the
    members' levels. An open node has a numbered slot. States are one array, whose last axis runs over them.

    Parameters
    ----------
    moves : sequence of FrontierStep
        All the steps, in order.
    slots : int
        How many slots they use.
    levels : sequence of numpy.ndarray
        The levels that each step's member can have.
    cap : float or None
        Results from this level up do not need to be distinguished.

    Attributes
    ----------
    SOURCE, TARGET : int
        The slots of the two ends, 0 and 1, which no other node takes.

    Examples
    --------
    The shortest route, where a state is the distance between each two slots:

    >>> import numpy as np
    >>> class Distances(ugf.Frontier):
    ...     def __init__(self, moves, slots, levels, cap):
    ...         self.apart = np.where(np.eye(slots), 0, np.inf)[:, :, None]
    ...
    ...     def start(self):
    ...         return self.apart
    ...
    ...     def moved(self, states, move, level):
    ...         for tail, head, one_way in move.links:
    ...             for start, end in [(tail, head), (head, tail)][: 2 - one_way]:
    ...                 states = np.minimum(states, states[:, start, None] + level + states[None, end])
    ...         for slot in set(move.leaving) - {self.SOURCE, self.TARGET}:
    ...             states[slot] = states[:, slot] = self.apart[slot]
    ...         return states
    ...
    ...     def levels(self, states):
    ...         return states[self.SOURCE, self.TARGET]
    >>> frontier = Distances([], 2, [], None)
    >>> step = ugf.FrontierStep([(0, 1, True)], [])
    >>> frontier.levels(frontier.moved(frontier.start(), step, 5))
    array([5.])
    """

    SOURCE: ClassVar[int] = SOURCE
    TARGET: ClassVar[int] = TARGET

    @abstractmethod
    def __init__(
        self, moves: Sequence[FrontierStep], slots: int, levels: Sequence[Array], cap: float | None
    ) -> None: ...

    @abstractmethod
    def moved(self, states: Array, move: FrontierStep, level: Any) -> Array:
        """What each state becomes in one step.

        Parameters
        ----------
        states : numpy.ndarray
            The states before the step, which must be left as they are.
        move : FrontierStep
            The step.
        level : float or numpy.ndarray
            The level of its member. Where ugf samples or lists given states, and the rule has no `solve`,
            this is an array with a level for each of the `states`.

        Returns
        -------
        numpy.ndarray
            The states after it, in the same order.
        """


class NetworkRule:
    """How to calculate the level of a network that series and parallel steps cannot reduce.

    A subclass has a `frontier`, or overrides `solve`, or both. An instance is a `Quantity`'s `network`.

    Attributes
    ----------
    frontier : type of Frontier, optional
        Without a frontier, all joint levels of the irreducible part are listed, and given to `solve`.
    nodes : {"own", "split", "series", "switch"}
        How a node that can fail is treated. "own" leaves the node to `solve`. "split" makes it an arc between
        its two halves. "series" puts it in series with each of its links. "switch" is like "series", but only
        for a node that is either perfect or failed. A rule with a `frontier` needs one of the last three.
    one_way : bool, default True
        Whether the rule can take one-way links.
    monotone : bool, default False
        A promise that a better member never makes the network worse. Pruning and first failures need it.
    adds : bool, default False
        A promise that the level is built by sums, minima and maxima alone, so that it may be capped.
    least_cut : bool, default False
        A promise that the level is the minimum sum of levels across a cut, as a maximum flow is. A node whose
        link from the source has many levels is then solved separately where possible.
    ordinal : bool, default False
        A promise that the level is always one of the members' levels, and depends on their order alone.

    Examples
    --------
    >>> class WorstLink(ugf.NetworkRule):
    ...     monotone = ordinal = True
    ...
    ...     def solve(self, wiring, levels):
    ...         return levels.min(axis=0)
    >>> ugf.register(ugf.Quantity("purity", series=min, parallel=min, network=WorstLink()))
    >>> ends = [["s", 1], ["s", 2], [1, 2], [1, "t"], [2, "t"]]
    >>> pipes = {name: {"reliability": 0.5, "purity": 1} for name in "abcde"}
    >>> mesh = {"source": "s", "target": "t", "edges": [[*end, name] for end, name in zip(ends, pipes)]}
    >>> ugf.evaluate(ugf.System(quantity="purity", components=pipes, structure={"network": mesh})).mean
    0.03125
    """

    frontier: ClassVar[type[Frontier] | None] = None
    nodes: ClassVar[Literal["split", "series", "switch", "own"]] = "own"
    one_way: ClassVar[bool] = True
    monotone: ClassVar[bool] = False
    adds: ClassVar[bool] = False
    least_cut: ClassVar[bool] = False
    ordinal: ClassVar[bool] = False

    def solve(self, wiring: Wiring, levels: Array) -> Array | None:
        """The network's level in many joint states of its members.

        Parameters
        ----------
        wiring : Wiring
            The network.
        levels : numpy.ndarray
            The members' levels, of the shape (members, joint states).

        Returns
        -------
        numpy.ndarray or None
            A level for each joint state. With None, the frontier is run on each.
        """
        return None

    def likely_states(self, wiring: Wiring, width: int) -> float:
        """A low estimate of the number of frontier states, used to reject a too large network early.

        Parameters
        ----------
        wiring : Wiring
            The network.
        width : int
            The maximum number of nodes that are open at a time.

        Returns
        -------
        float
            The estimate, which is 1 unless this is overridden.
        """
        return 1

    def among_terminals(self) -> "NetworkRule | None":
        """The rule for a wiring that has `terminals`.

        Returns
        -------
        NetworkRule or None
            None if the quantity has no meaning among more than two nodes.
        """
        return None


@dataclass(frozen=True)
class GraphRule(NetworkRule):
    """A plugin's function of one state of the network, as a networkx graph."""

    function: Callable[[Any, Hashable, Hashable], float]

    def solve(self, wiring: Wiring, levels: Array) -> Array:
        import networkx

        links = [joint[0] for joint in wiring.joints]
        directed = any(link.one_way for link in links)

        def level_in(state: list[float]) -> float:
            graph = networkx.MultiDiGraph() if directed else networkx.MultiGraph()
            for (tail, head, one_way), level in zip(links, state, strict=False):
                graph.add_edge(tail, head, level=level)
                if directed and not one_way:
                    graph.add_edge(head, tail, level=level)
            for node, level in zip(wiring.failing, state[len(links) :], strict=True):
                graph.nodes[node]["level"] = level
            return self.function(graph, wiring.source, wiring.target)

        return np.array([level_in(state) for state in levels.T.tolist()], dtype=float)


@contextmanager
def blaming_rule(rule: NetworkRule) -> Iterator[None]:
    """In a ``with`` block, whatever a rule or its frontier raises becomes an error that names the rule."""
    try:
        yield
    except (UgfError, MemoryError):
        raise
    except Exception as error:
        named = rule.function if isinstance(rule, GraphRule) else type(rule).__name__
        raise PluginError(f"the network rule {named!r} failed: {error!r}") from error
