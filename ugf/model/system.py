"""The System: a checked, immutable spec."""

import os
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar

from ugf.display import Displayed
from ugf.errors import SpecError
from ugf.hooks.registry import Registry, active_registry
from ugf.model.building import Structure, network
from ugf.model.components.groups import key_reader
from ugf.model.frozen import are_equal_specs, thaw
from ugf.model.replacing import in_one_scenario, read_at, read_draft, replaced
from ugf.model.resolved import Model
from ugf.model.resolving import resolve_exactly
from ugf.model.scenarios.merging import plain_if_single
from ugf.model.structures.patterns import meant_by_all
from ugf.parsing.entry import with_value
from ugf.parsing.reading import Locate, Reading, nowhere, raise_problems

if TYPE_CHECKING:
    import networkx


class System(Displayed):
    """A system, described by the keys of a spec. It is checked when it is made, and never changes.

    Any number may be an expression in the `parameters`, and a time or a rate may have its unit, as in "26 h".
    A parameter, or the time, needs a value only when you ask for a result.

    Parameters
    ----------
    components : mapping of str to Component
        The components, by name.
    structure : str or dict, optional
        How they are joined: a name, or what `series`, `parallel`, `k_of_n`, `paths`, `combine` or `network`
        gives. A system needs this, a `fault_tree` or an `effectiveness`.
    name : str, optional
        A title.
    quantity : str, optional
        What the levels are; "capacity" by default. If no unit has levels, they are 0 and 1.
    resources : sequence of str, optional
        What units consume, besides "cost", "weight" and "volume".
    parameters : mapping, optional
        The values of the names in expressions. A parameter may use the parameters before it.
    time : float or str, optional
        The mission time, at which time-dependent failure models are evaluated.
    time_unit : str, optional
        The unit of time for results, and for times and rates that are written without a unit. The default is
        "hour".
    demand : float, str, mapping or sequence, optional
        What the system's level must meet: one level, levels with their durations, or a load curve.
    effectiveness : str, mapping or callable, optional
        The worth of each state: an expression in the components' levels, a table, or a function.
    goal : mapping, optional
        What a design should achieve, in the keywords of `optimize`.
    common_causes : mapping, optional
        Events that fail several components, by name.
    blocks : mapping, optional
        Parts of a structure, by name.
    fault_tree : mapping, optional
        In place of `structure`: its ``gates`` and its ``top`` event.
    scenarios : sequence of mapping, optional
        Operating conditions, such as the weather. Every result is averaged over them. Each scenario has a
        ``probability`` or a ``duration``, and an optional ``name``. Under ``set`` it gives values for
        parameters, the demand or addresses.

    Attributes
    ----------
    spec : mapping
        The description, read-only.

    Raises
    ------
    SpecError
        If the spec is not valid. The error lists every mistake with its key.

    Warns
    -----
    UgfWarning
        If something is valid but probably not what was meant.

    Examples
    --------
    >>> station = ugf.System(
    ...     components={
    ...         "intake": ugf.Component(reliability=0.99, capacity=120),
    ...         "pumps": ugf.Component(reliability=0.9, capacity=50, units=3),
    ...     },
    ...     structure=ugf.series("intake", "pumps"),
    ...     demand=100,
    ... )
    >>> round(ugf.evaluate(station).reliability, 6)
    0.96228
    >>> round(ugf.evaluate(station.replace(demand=50)).reliability, 6)
    0.98901
    """

    __slots__ = ("_draft",)

    def __init__(
        self,
        *,
        components: Mapping[str, Any],
        structure: Structure | None = None,
        name: str | None = None,
        quantity: str | None = None,
        resources: Sequence[str] | None = None,
        parameters: Mapping[str, Any] | None = None,
        time: Any = None,
        time_unit: str | None = None,
        demand: Any = None,
        effectiveness: Any = None,
        goal: Mapping[str, Any] | None = None,
        common_causes: Mapping[str, Any] | None = None,
        blocks: Mapping[str, Structure] | None = None,
        fault_tree: Mapping[str, Any] | None = None,
        scenarios: Sequence[Mapping[str, Any]] | None = None,
    ) -> None:
        spec = {
            "name": name,
            "quantity": quantity,
            "resources": resources,
            "parameters": parameters,
            "time": time,
            "time_unit": time_unit,
            "components": components,
            "common_causes": common_causes,
            "blocks": blocks,
            "structure": structure,
            "fault_tree": fault_tree,
            "demand": demand,
            "scenarios": scenarios,
            "effectiveness": effectiveness,
            "goal": goal,
        }
        given = {key: value for key, value in spec.items() if value is not None}
        self._draft = read_draft(given, active_registry(), Reading(warns=True))

    @classmethod
    def from_dict(cls, spec: Mapping[str, Any]) -> Self:
        """The system that a spec's data describes.

        Parameters
        ----------
        spec : mapping
            The keys that `System` takes, as `to_dict` gives them.

        Returns
        -------
        System

        Raises
        ------
        SpecError
            If the spec is not valid. The error lists every mistake.

        Examples
        --------
        >>> ugf.System.from_dict({"components": {"pump": {"reliability": 0.9}}, "structure": "pump"})
        <ugf.System: 1 component, binary>
        """
        return make_system(spec, active_registry(), nowhere, warns=True, kind=cls)

    @classmethod
    def from_graph(
        cls,
        graph: "networkx.Graph[Any]",
        source: Hashable | list[Hashable] = None,
        target: Hashable = None,
        *,
        terminals: Iterable[Hashable] | None = None,
        loads: Mapping[Any, Any] | None = None,
        **keys: Any,
    ) -> Self:
        """A system whose components are the attributes of a graph's edges and nodes.

        Parameters
        ----------
        graph : networkx.Graph
            Its attributes are the keys of a `Component`, and ``name`` names an edge or a node.
            An edge or a node without a failure model is perfect.
        source, target, terminals, loads : optional
            What the network joins, as in `network`.
        **keys
            Further keys of a spec, such as `demand`.

        Returns
        -------
        System

        Raises
        ------
        SpecError
            If `graph` is not a networkx graph, or the system that it describes is not valid.

        Examples
        --------
        >>> import networkx
        >>> cables = networkx.MultiGraph([("in", "out", {"reliability": 0.5})] * 2)
        >>> ugf.evaluate(ugf.System.from_graph(cables, "in", "out")).reliability
        0.75
        """
        from ugf.model.networks.attributes import components_on

        reader = key_reader(active_registry(), keys.get("resources", ()), keys.get("quantity"))
        components, named = components_on(graph, reader, keys)
        components |= keys.get("components", {})
        structure = network(named, source, target, terminals=terminals, loads=loads)
        return cls.from_dict({**keys, "components": components, "structure": structure})

    @property
    def spec(self) -> Mapping[str, Any]:
        """The description, read-only."""
        spec: Mapping[str, Any] = self._draft.spec.value
        return spec

    def to_dict(self) -> dict[str, Any]:
        """A copy of the description, which may be changed and given to `from_dict`.

        Returns
        -------
        dict
            The spec's keys, in dictionaries and lists.

        Examples
        --------
        >>> ugf.System(components={"pump": {"reliability": 0.9}}, structure="pump").to_dict()
        {'components': {'pump': {'reliability': 0.9}}, 'structure': 'pump'}
        """
        spec: dict[str, Any] = thaw(self.spec)
        return spec

    def to_graph(self) -> "networkx.MultiGraph[Hashable]":
        """The structure between the nodes "source" and "target", in the form that `network` takes.

        Returns
        -------
        networkx.MultiGraph
            Series and parallel blocks are expanded into edges. Any other block, and any named block, is the
            ``block`` of one edge. Each copy from `copies` is also one edge, with one copy of its pattern. In
            a fault tree, an `or` is laid out in series and an `and` in parallel.

        Raises
        ------
        SpecError
            If there is no structure, or a fault tree has `not`, `xor` or a house event.

        Examples
        --------
        >>> pump = ugf.System(components={"pump": {"reliability": 0.9}}, structure="pump")
        >>> list(pump.to_graph().edges(data="block"))
        [('source', 'target', 'pump')]
        """
        from ugf.model.networks.graphs import as_graph, tree_as_graph

        if self.spec.get("fault_tree") is not None:
            assert self._draft.structure is not None
            return tree_as_graph(self._draft.structure, self._draft.structure_entry, self._draft.named_blocks)
        structure = self._draft.spec["structure"]
        return as_graph(
            thaw(structure.value), meant_by_all(self.spec), count=lambda n: with_value(structure, n).count()
        )

    def replace(self, **keys: Any) -> Self:
        """A system with other values for some top-level keys.

        Parameters
        ----------
        **keys
            Any keys that `System` takes. None removes a key. `parameters` are merged with the existing
            parameters. A parameter that has a unit stays a time or a rate when it is given a number without a
            unit. Instead of a parameter's name, you can give the address of a component's key, such as
            "pumps.mttr", or of an option's, such as "pumps.large.cost".

        Returns
        -------
        System
            A new system. The original system is not changed.

        Raises
        ------
        SpecError
            If the system has no such parameter or address, or the new spec is not valid.

        Examples
        --------
        >>> pump = ugf.System(components={"pump": {"reliability": "p"}}, structure="pump")
        >>> ugf.evaluate(pump.replace(parameters={"p": 0.5})).reliability
        0.5
        >>> ugf.evaluate(pump.replace(parameters={"p": 0.5, "pump.units": 2})).reliability
        0.75
        """
        return system_of(replaced(self._draft, keys), type(self))

    def in_scenario(self, name: str | int) -> Self:
        """The system in just one of its scenarios, for a question that has no average over them.

        Parameters
        ----------
        name : str or int
            The scenario's ``name``, or else its place in the list, from 1.

        Returns
        -------
        System
            A system without scenarios. It has no goal either, because a goal applies to all scenarios
            together.

        Raises
        ------
        SpecError
            If there is no such scenario.

        Examples
        --------
        >>> weather = [{"probability": 0.9}, {"name": "storm", "probability": 0.1, "set": {"line.mttf": 50}}]
        >>> line = ugf.System(components={"line": {"mttf": 900}}, structure="line", scenarios=weather)
        >>> round(ugf.mean_time_to_failure(line.in_scenario("storm")), 6)
        50.0
        """
        return system_of(in_one_scenario(self._draft, name), type(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return make_system, (self.spec, self._draft.registry, self._draft.reading.locate, False, type(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, System):
            return NotImplemented
        return are_equal_specs(self.spec, other.spec)

    def __hash__(self) -> int:
        return hash(frozenset(self.spec["components"]))

    def __repr__(self) -> str:
        name = f" {self.spec['name']!r}" if "name" in self.spec else ""
        count = len(self._draft.components) if self._draft.copies.names else len(self.spec["components"])
        noun = "components" if count > 1 else "component"
        return f"<ugf.System{name}: {count} {noun}, {self._draft.quantity.name}>"


# ugf's own way into a system. These are functions so that they stay out of the class's public surface.

_Kind = TypeVar("_Kind", bound=System)


def make_system(spec: Any, registry: Registry, locate: Locate, warns: bool, kind: type[_Kind]) -> _Kind:
    """A system of that `kind`, from a spec with given plugins whose keys `locate` finds in their files."""
    return system_of(read_draft(spec, registry, Reading(locate, warns=warns)), kind)


def draft_of(system: System) -> Model:
    """The system as far as it can be read. A unit whose parameter or time has no value is missing."""
    if not isinstance(system, System):
        raise SpecError(f"this needs a `ugf.System`, and got {_how_to_make_a_system(system)}")
    return system._draft


def _how_to_make_a_system(given: object) -> str:
    """What was given in place of a system, and the call that makes one from it."""
    if isinstance(given, str | os.PathLike):
        return f"a file's name; read the file first, with ugf.load({os.fspath(given)!r})"
    if isinstance(given, Mapping):
        return "a spec's data; make a system of it first, with ugf.System.from_dict(...)"
    return f"{type(given).__name__!r}; make one with ugf.System(...), or read one with ugf.load(...)"


def outline_of(system: System) -> Model:
    """The system in numbers, with any scenarios. Only here is it a fault if a value is missing.

    It is for callers that average over `Model.by_scenario`, or need only names, counts and the goal.
    """
    draft = draft_of(system)
    raise_problems(draft.reading)
    return plain_if_single(draft)


def model_of(system: System) -> Model:
    """The same for any other caller, which would miss the scenarios. So a system that has some is refused."""
    model = outline_of(system)
    model.refuse_scenarios()
    return model


def scenario_systems(system: System) -> list[tuple[float, System]]:
    """Each scenario's share, and the system in it. A system without scenarios is its only one."""
    draft = draft_of(system)
    if lacking := [problem for problem in draft.reading.missing if problem.key[:1] == ("scenarios",)]:
        raise SpecError(*lacking)
    return [(share, system_of(model)) for share, model in draft.by_scenario()]


def system_of(draft: Model, kind: type[_Kind] = System) -> _Kind:  # type: ignore[assignment]
    """The system that has this draft."""
    system = kind.__new__(kind)
    system._draft = draft
    return system


def model_at(system: System, time: Any) -> Model:
    """The system in numbers at an array of times, or in the long run if `time` is None."""
    return read_at(draft_of(system), time)


def exact_model_of(system: System, symbols: Collection[str] | None) -> Model:
    """The system in fractions, with those parameters as sympy symbols."""
    return resolve_exactly(draft_of(system), symbols)
