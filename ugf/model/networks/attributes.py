"""Reading the attributes of a networkx graph as components."""

import difflib
import itertools
import math
import numbers
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import networkx

from ugf.algebra.triplets.sets import Triplets, as_options
from ugf.errors import SpecError, UgfWarning, nearest
from ugf.model.components.groups import GroupReader
from ugf.model.networks.routes import spelling

# Keys of a unit that are everyday words too, as in `state: Ohio` or `Units: km`.
_EVERYDAY_KEYS = ("states", "life", "units", "options", "needs", "switch", "cost", "weight", "volume")
_COORDINATES = ("x", "y", "z", "lat", "lon", "latitude", "longitude")
_LEAST_LIKENESS = 0.85  # stricter than for a spec's keys, since a graph's own attributes are no fault


class Place(NamedTuple):
    """An edge, which has two ends, or a node, which has one."""

    label: str
    ends: tuple[Hashable, ...]
    attributes: dict[Any, Any]


def components_on(
    graph: "networkx.Graph[Any]", reader: GroupReader, spec: Mapping[str, Any]
) -> tuple[dict[str, Any], Any]:
    """The components that a graph's attributes describe, and a copy of the graph that names them."""
    if not isinstance(graph, networkx.Graph):
        raise SpecError(f"expected a networkx graph, but found {type(graph).__name__}")
    named = graph.copy()
    places = [Place(f"{tail}-{head}", (tail, head), data) for tail, head, data in named.edges(data=True)]
    places += [Place(str(node), (node,), data) for node, data in named.nodes(data=True)]
    components, _, doubts = components_at(places, graph.is_directed(), reader, spec, {})
    for message in doubts:
        warnings.warn(message, UgfWarning, stacklevel=3)
    return components, named


def components_at(
    places: list[Place],
    directed: bool,
    reader: GroupReader,
    spec: Mapping[str, Any],
    link_keys: Mapping[str, Any],
) -> tuple[dict[str, Any], list[Place], list[str]]:
    """The components at these places, the places that are taken to be perfect, and doubts.

    Each place gains its component as `block`. Every edge has the `link_keys` unless it states otherwise.
    """
    places = [place for place in places if "block" not in place.attributes]
    meant = _keys_meant(places, reader)
    doubts: dict[Any, str] = {}  # one for each subject, however many places share it
    units = [
        with_defaults(_unit(place, meant, reader, doubts), link_keys if len(place.ends) == 2 else {}, reader)
        for place in places
    ]

    perfect = [at for at, unit in enumerate(units) if all(key in reader.resources for key in unit)]
    _doubt_perfection([places[at] for at in perfect], meant, reader, doubts)
    if len(perfect) < len(units) or spec.get("components"):
        never_fails = _perfect_unit([*units, *spec.get("components", {}).values()], reader, spec)
        for at in perfect:
            if units[at]:  # it stays a component, so that what it consumes is counted
                units[at] = never_fails | units[at]

    described = [(place, unit) for place, unit in zip(places, units, strict=True) if unit]
    return _name(described, directed, doubts), [places[at] for at in perfect], list(doubts.values())


def with_defaults(
    unit: Mapping[str, Any], defaults: Mapping[str, Any], reader: GroupReader
) -> dict[str, Any]:
    """A unit with the defaults that it does not state. Its own law rules out the keys of other laws."""
    if ruled_out := _keys_of_other_laws(unit, reader):
        ruled_out.add("options")
    if "options" in unit:
        ruled_out = set(reader.unit_keys)
    if any(
        law.multi_state and law.name in unit for law in reader.registry.laws.values()
    ):  # it has its own levels
        ruled_out.update(reader.performances)
    return {key: value for key, value in defaults.items() if key not in ruled_out} | dict(unit)


def _keys_of_other_laws(unit: Mapping[str, Any], reader: GroupReader) -> set[str]:
    """The keys that a unit's law rules out, if it has one. No law may be stated a second time."""
    laws = reader.registry.laws.values()
    stated = next((law for law in laws if law.name in unit), None)
    if stated is None:
        return set()
    return {key for law in laws for key in (law.name, *law.keys)} - set(stated.keys)


def key_meant(attribute: Any, reader: GroupReader) -> str | None:
    """The key that an attribute spells, or nearly spells. Others, such as a position, are not ours."""
    if attribute in reader.all_keys:
        return str(attribute)
    keys = {spelling(key): key for key in reader.all_keys}
    if (spelt := spelling(str(attribute))) in keys:
        return keys[spelt]
    yielding = reader.registry.yielding(reader.all_keys)
    candidates = [spelt_key for spelt_key, key in keys.items() if key not in yielding]
    near = difflib.get_close_matches(spelt, candidates, n=1, cutoff=_LEAST_LIKENESS)
    return keys[near[0]] if near else None


def _keys_meant(places: list[Place], reader: GroupReader) -> dict[Any, str]:
    """The key that each attribute of these places stands for, if any."""
    seen = {attribute for place in places for attribute in place.attributes}
    return {attribute: key for attribute in seen if (key := key_meant(attribute, reader))}


def is_everyday_data(key: str, value: Any) -> bool:
    """Whether a value shows that its attribute only looks like this key, as `State: Ohio` does."""
    return key in _EVERYDAY_KEYS and isinstance(value, str) and not any(map(str.isdigit, value))


def _unit(place: Place, meant: Mapping[Any, str], reader: GroupReader, doubts: dict[Any, str]) -> Any:
    """A place's keys. As in a table's header, case and spacing do not matter."""
    unit = {key: value for key, value in place.attributes.items() if key in reader.all_keys}
    clashing = _keys_of_other_laws(unit, reader)  # a law that is spelt exactly goes first
    for attribute, value in place.attributes.items():
        key = meant.get(attribute)
        if key is None or key == attribute or is_everyday_data(key, value):
            continue
        if spelling(str(attribute)) != spelling(key):
            unit[attribute] = value  # a near miss is kept, so that it is reported
        elif key in unit or key in clashing:
            message = f"{place.label}: {attribute!r} is ignored, since it clashes with another attribute"
            doubts.setdefault(attribute, f"{message}; keep one of them")
        else:
            unit[key] = value
    return _with_options_listed(_without_everyday_data(unit, place, reader, doubts))


def _without_everyday_data(
    unit: dict[str, Any], place: Place, reader: GroupReader, doubts: dict[Any, str]
) -> dict[str, Any]:
    """Graphs carry a `count` or a `start` for their own ends, so such names give way as in `own_names`.

    They are keys only beside a law that gives way too, and is the place's only one.
    """
    yielding = reader.registry.yielding(unit.keys() & reader.all_keys.keys())
    laws = unit.keys() & reader.registry.laws.keys()
    ignored = yielding if not laws or laws - yielding else frozenset()
    for key in sorted(ignored) if laws else ():
        doubts.setdefault(
            key,
            f"{place.label}: {key!r} is taken to be the graph's own data, and ignored; if it describes the "
            "unit, define the unit under `components` and name it here with `block`",
        )
    return {key: value for key, value in unit.items() if key not in ignored}


def _with_options_listed(group: Mapping[str, Any]) -> Mapping[str, Any]:
    """A group whose options, if they are triplets, are written out."""
    options = group.get("options")
    return {**group, "options": as_options(options)} if isinstance(options, Triplets) else group


def _doubt_perfection(
    places: list[Place], meant: Mapping[Any, str], reader: GroupReader, doubts: dict[Any, str]
) -> None:
    """Point out what may be a law under another name: by that name, or by holding only probabilities."""
    found: dict[Any, list[tuple[str, Any]]] = {}
    for place in places:
        for attribute, value in place.attributes.items():
            if attribute not in meant and isinstance(value, numbers.Real):
                found.setdefault(attribute, []).append((place.label, value))
    for attribute, held in found.items():
        values = [value for _, value in held]
        like_probabilities = min(values) >= 0 and max(values) <= 1 and any(0 < value < 1 for value in values)
        like_a_law = nearest(attribute, reader.registry.laws) not in (None, *_EVERYDAY_KEYS)
        if like_a_law or (like_probabilities and spelling(str(attribute)) not in _COORDINATES):
            doubts[attribute] = (
                f"{held[0][0]} is taken to be perfect, since {attribute!r} is not a key of a unit, such as "
                "`reliability`"
            )


def _perfect_unit(groups: list[Any], reader: GroupReader, spec: Mapping[str, Any]) -> dict[str, Any]:
    """A unit that never fails and holds nothing back, in a system of these groups."""
    quantity = reader.registry.quantities.get(spec.get("quantity") or "capacity")
    if quantity is None or quantity.name not in reader.performances:
        return {"reliability": 1}
    groups = [_with_options_listed(group) for group in groups if isinstance(group, Mapping)]
    units = [unit for group in groups for unit in group.get("options") or [group]]
    with_levels = [quantity.name, *(name for name, law in reader.registry.laws.items() if law.multi_state)]
    if not any(key in unit for unit in units for key in with_levels):
        return {"reliability": 1}
    return {
        "reliability": 1,
        quantity.name: "unlimited" if quantity.perfect == math.inf else quantity.perfect,
    }


def _name(described: list[tuple[Place, Any]], directed: bool, doubts: dict[Any, str]) -> dict[str, Any]:
    """Name each component, and write that name into its place as the `block`."""
    components: dict[str, Any] = {}
    first_places: dict[str, Place] = {}
    taken = {str(place.attributes["name"]) for place, _ in described if place.attributes.get("name")}
    # Each label's numbers go on from the last one used, or many parallel links would take quadratic time.
    counts: dict[str, Iterator[int]] = defaultdict(lambda: itertools.count(1))
    for place, unit in described:
        labels = (f"{place.label} ({count})" if count > 1 else place.label for count in counts[place.label])
        name = str(place.attributes.get("name") or next(label for label in labels if label not in taken))
        taken.add(name)
        first = first_places.setdefault(name, place)
        if components.setdefault(name, unit) != unit:
            raise SpecError(
                f"{first.label} and {place.label}: "
                f"two different components in the graph are called {name!r}; rename one"
            )
        is_way_back = directed and place.ends == first.ends[::-1]
        are_nodes = len(first.ends) == len(place.ends) == 1  # the network itself warns of those
        if first is not place and not is_way_back and not are_nodes:
            doubts.setdefault(
                ("name", name),
                f"{first.label} and {place.label} are both called {name!r}, so they are one shared component "
                f"and fail together; rename one, or give it only `block={name!r}` if that is meant",
            )
        place.attributes["block"] = name
    return components
