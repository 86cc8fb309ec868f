"""Putting the tables that a spec names into the spec itself."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ugf.errors import Problem, SpecError
from ugf.hooks.registry import active_registry
from ugf.model.components.groups import key_reader
from ugf.model.parameters import read_time_unit
from ugf.model.resolved import raise_problems
from ugf.parsing.entry import Entry, Key, Locate, reading_of
from ugf.spec.load_curves.curve import read_load_curve
from ugf.spec.tables.catalogue import TABLE_KEYS, read_catalogue
from ugf.spec.tables.columns import UnitsMet

Places = dict[Key, tuple[str, int]]


@dataclass(frozen=True)
class RowLocator:
    """Points to a table's row for what came from one, and to the spec for the rest."""

    places: Places
    otherwise: Locate

    def __call__(self, key: Key) -> tuple[str | None, int | None]:
        for length in (4, 3, 2):  # an option or a bound, then a key of a component, then the component
            if (place := self.places.get(key[:length])) is not None:
                return place if place[0] else self.otherwise(key)
        return self.otherwise(key)


_IN_THE_SPEC = ("", 0)


def with_tables(spec: Entry, folder: Path, encoding: str | None) -> tuple[dict[str, Any], Places]:
    """The spec with plain components and a plain demand. Problems are noted in the entry's reading."""
    data = {key: value for key, value in spec.value.items() if key != "tables"}
    places: Places = {}
    met: UnitsMet = {}
    with suppress(SpecError):  # a faulty unit is reported with the rest of the spec
        read_time_unit(spec)
    if spec.get("tables").value is not None:
        data["components"] = _components(spec, folder, encoding, places, met)
    demand = spec.get("demand")
    if isinstance(demand.value, dict) and ("file" in demand or "column" in demand):
        data["demand"] = None
        with spec.noting():
            data["demand"], rows = read_load_curve(spec, _path(demand, folder), encoding, met)
            places |= rows
    return data, places


def _path(settings: Entry, folder: Path) -> Path:
    """The table's file, which a spec names from its own folder."""
    return folder / settings["file"].text().replace("\\", "/")  # a spec may come from Windows


def _components(
    spec: Entry, folder: Path, encoding: str | None, places: Places, met: UnitsMet
) -> dict[Any, Any]:
    """The components of all tables, then the spec's own. `places` gains the rows they came from."""
    reading = reading_of(spec)
    resources = [each.text() for each in spec.get("resources", ()).elements()]
    tables = spec["tables"].elements()
    components: dict[Any, Any] = {}
    catalogues = []
    for table in tables:
        with reading.noting():
            table.allow(TABLE_KEYS)
            catalogues.append(read_catalogue(_path(table, folder), table, resources, encoding, met))
    for catalogue in catalogues:
        reading.problems.extend(catalogue.problems)
        for name, group in catalogue.components.items():
            if name in components:
                file, row = places["components", name]
                again = catalogue.places["components", name]
                message = f"{name!r} is given twice, first in {file}, row {row}; keep one"
                reading.problems.append(Problem(message, (), *again))
            components[name] = group
        places |= catalogue.places
    if len(catalogues) < len(tables):
        raise_problems(reading)  # without a table's components, the rest would only look faulty
    group_keys = key_reader(active_registry(), resources).group_keys.keys() - {"options"}
    for key, entry in spec.get("components", {}).items():
        if ("components", str(key.value)) in places:
            with reading.noting():
                _add_group_keys(str(key.value), entry, components, group_keys, places)
        else:
            components[key.value] = entry.value
    return components


def _add_group_keys(
    name: str, entry: Entry, components: dict[Any, Any], group_keys: Collection[str], places: Places
) -> None:
    """Add what the spec says of a table's component. It may not overrule the table."""
    file, row = places["components", name]
    for key, value in entry.items():
        if key.value not in group_keys or key.value in components[name]:
            key.fail(
                f"{name!r} is in {file} too, row {row}; here it may only add what the table leaves out "
                f"of {', '.join(sorted(group_keys))}"
            )
        components[name][key.value] = value.value
        places["components", name, key.value] = _IN_THE_SPEC
