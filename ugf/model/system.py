"""The System: a checked, immutable spec."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from ugf.display import Displayed
from ugf.errors import SpecError, suggestion
from ugf.hooks.registry import Registry, active_registry
from ugf.model.building import Structure, network
from ugf.model.frozen import freeze, thaw
from ugf.model.groups import key_reader
from ugf.model.resolved import Model, raise_problems, resolve
from ugf.model.symbols import parameter_names, resolve_exactly
from ugf.parsing.entry import Locate, Reading, nowhere

if TYPE_CHECKING:
    import networkx


class System(Displayed):
    """A system, described by the keys of a spec. It is checked when it is made, and never changes.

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

    __slots__ = ("_locate", "_registry", "_resolved", "_spec")

    def __init__(
        self,
        *,
        components: Mapping[str, Mapping[str, Any]],
        structure: Structure | None = None,
        name: str | None = None,
        quantity: str | None = None,
        resources: Sequence[str] | None = None,
        parameters: Mapping[str, Any] | None = None,
        time: Any = None,
        demand: Any = None,
        effectiveness: Any = None,
        goal: Mapping[str, Any] | None = None,
    ) -> None:
        spec = dict(name=name, quantity=quantity, resources=resources, parameters=parameters, time=time)  # noqa: C408
        spec.update(components=components, structure=structure, demand=demand)
        spec.update(effectiveness=effectiveness, goal=goal)
        self._take(
            {key: value for key, value in spec.items() if value is not None}, active_registry(), nowhere
        )

    @classmethod
    def from_dict(cls, spec: Mapping[str, Any]) -> Self:
        """The system that a spec's data describes."""
        return cls._made(spec, active_registry(), nowhere)

    @classmethod
    def from_graph(
        cls, graph: "networkx.Graph[Any]", source: Hashable | list[Hashable], target: Hashable, **keys: Any
    ) -> Self:
        """A system whose components are the attributes of a graph's edges and nodes.

        `keys` are further keys of a spec. The attribute ``name`` names an edge or a node.
        One that has no probability law is perfect.
        """
        from ugf.model.attributes import components_on

        reader = key_reader(active_registry(), keys.get("resources", ()))
        components, named = components_on(graph, reader, keys)
        components |= keys.get("components", {})
        return cls.from_dict({**keys, "components": components, "structure": network(named, source, target)})

    @property
    def spec(self) -> Mapping[str, Any]:
        """The description, read-only."""
        spec: Mapping[str, Any] = self._spec
        return spec

    def to_dict(self) -> dict[str, Any]:
        """A copy of the description, as dictionaries and lists."""
        spec: dict[str, Any] = thaw(self._spec)
        return spec

    def to_graph(self) -> "networkx.MultiGraph[Hashable]":
        """The structure between the nodes "source" and "target", in the form that `network` takes."""
        from ugf.model.graphs import as_graph

        return as_graph(thaw(self._resolved.spec["structure"].value), self._spec["components"])

    def replace(self, **keys: Any) -> Self:
        """A system with other values for some top-level keys. None removes one; `parameters` are merged."""
        if keys.get("parameters") is not None:
            known = parameter_names(self._resolved)
            for name in keys["parameters"]:
                if name not in known:
                    raise SpecError(f"the system has no parameter {name!r}; {suggestion(name, known)}")
            keys["parameters"] = {**(self._spec.get("parameters") or {}), **keys["parameters"]}
        spec = {key: value for key, value in {**self._spec, **keys}.items() if value is not None}
        return self._made(
            spec, self._registry, self._locate, warns="structure" in keys or "components" in keys
        )

    @classmethod
    def _made(cls, spec: Any, registry: Registry, locate: Locate, warns: bool = True) -> Self:
        system = cls.__new__(cls)
        system._take(spec, registry, locate, warns)
        return system

    def _take(self, spec: Any, registry: Registry, locate: Locate, warns: bool = True) -> None:
        self._spec, self._registry, self._locate = freeze(spec), registry, locate
        self._resolved = resolve(self._spec, registry, Reading(locate, warns=warns))

    def _model(self) -> Model:
        """The system in numbers; only now is it a fault if a parameter or the time has no value."""
        raise_problems(self._resolved.spec._reading)
        return self._resolved

    def _model_at(self, time: Any) -> Model:
        """The same at an array of times, or in the long run."""
        reading = Reading(self._locate, time=time)
        model = resolve(self._spec, self._registry, reading, own_time=False)
        raise_problems(reading)
        return model

    def _exact_model(self, symbols: Collection[str] | None) -> Model:
        """The same in fractions and symbols."""
        return resolve_exactly(self._resolved, symbols)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made, (self._spec, self._registry, self._locate, False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, System):
            return NotImplemented
        return {**self._spec, "ugf": None} == {**other._spec, "ugf": None}

    def __hash__(self) -> int:
        return hash(frozenset(self._spec["components"]))

    def __repr__(self) -> str:
        name = f" {self._spec['name']!r}" if "name" in self._spec else ""
        count = len(self._spec["components"])
        return f"<ugf.System{name}: {count} component{'s' * (count > 1)}, {self._resolved.quantity.name}>"
