"""Putting the catalogues, load curves and scenarios that a spec names into the spec itself."""

from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from ugf.errors import Problem, SpecError
from ugf.hooks.registry import active_registry
from ugf.model.components.groups import key_reader
from ugf.model.parameters import read_parameters, read_time_unit
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.reading import Key, Locate, Reading, raise_problems
from ugf.spec.load_curves.curve import read_load_curve
from ugf.spec.load_curves.scenarios import read_scenario_table
from ugf.spec.locating import Locations, Locator
from ugf.spec.tables.catalogue import CATALOGUE_KEYS, Catalogue, read_catalogue
from ugf.spec.tables.dimensions import UnitsMet
from ugf.spec.text import named_file


def with_tables(spec: Entry, folder: Path, encoding: str | None) -> tuple[dict[str, Any], Locate]:
    """The spec with plain components and a plain demand, and what finds its keys.

    Problems are noted in the entry's reading.
    """
    data = {key: value for key, value in spec.value.items() if key != "tables"}
    locations: Locations = {}
    stated: dict[Key, Key] = {}
    met: UnitsMet = {}
    with suppress(SpecError):  # a faulty unit is reported with the rest of the spec
        read_time_unit(spec)
    _note_parameters(spec)
    if spec.get("tables").value is not None:
        resources = [name.text() for name in spec.get("resources", ()).elements()]
        catalogue = _all_tables(spec, resources, folder, encoding, met)
        stated = _add_own_components(spec, resources, catalogue)
        data["components"], locations = catalogue.components, catalogue.locations

    def read(table: Entry, reader: Callable[..., tuple[Any, Locations]], place: Key = ()) -> Any:
        """What the table gives, which has this `place` in the spec. None if it is at fault."""
        with spec.noting():
            value, rows = reader(table, named_file(table["file"], folder), encoding, met)
            locations.update({(*place, *key): row for key, row in rows.items()})
            return value
        return None

    if _names_a_curve(spec.value):
        data["demand"] = read(spec["demand"], read_load_curve)
    scenarios = spec.get("scenarios", ())
    if isinstance(scenarios.value, dict):
        data["scenarios"] = read(scenarios, read_scenario_table)
    for position, row in enumerate(scenarios.elements() if isinstance(scenarios.value, list) else ()):
        if isinstance(row.value, dict) and _names_a_curve(row.value.get("set")):
            curve = read(row["set"]["demand"], read_load_curve, ("scenarios", position, "set"))
            data["scenarios"][position] = row.value | {"set": row.value["set"] | {"demand": curve or 0}}
    locate = reading_of(spec).locate
    return data, Locator(locations, locate, stated) if locations else locate


def _note_parameters(spec: Entry) -> None:
    """Note the parameters' names and dimensions. Their values are left to the model, where they can vary."""
    reading = reading_of(spec)
    trial = Reading(time_unit=reading.time_unit)
    with suppress(SpecError):  # a fault is reported with the rest of the spec
        read_parameters(Entry(spec.value, trial))
    reading.parameters, reading.dimensions = dict.fromkeys(trial.parameters), trial.dimensions


def _names_a_curve(keys: Any) -> bool:
    """Whether the `demand` among these keys is to be read from a table."""
    demand = keys.get("demand") if isinstance(keys, dict) else None
    return isinstance(demand, dict) and ("file" in demand or "column" in demand)


def _all_tables(
    spec: Entry, resources: Collection[str], folder: Path, encoding: str | None, met: UnitsMet
) -> Catalogue:
    """The components of all the spec's `tables`, as one catalogue."""
    reading, tables = reading_of(spec), spec["tables"].elements()
    catalogues = []
    for table in tables:
        with reading.noting():
            table.allow(CATALOGUE_KEYS)
            source, quantity = named_file(table["file"], folder), spec.get("quantity").value
            catalogues.append(read_catalogue(source, table, resources, encoding, met, quantity))
    whole = Catalogue()
    for catalogue in catalogues:
        reading.problems.extend(catalogue.problems)
        for name in filter(whole.components.__contains__, catalogue.components):
            file, row = whole.locations["components", name]
            message = f"{name!r} is given twice, first in {file}, row {row}; keep one"
            reading.problems.append(Problem(message, (), *catalogue.locations["components", name]))
        whole.components |= catalogue.components
        whole.locations |= catalogue.locations
    if len(catalogues) < len(tables):
        raise_problems(reading)  # without a table's components, the rest would only look faulty
    return whole


def _add_own_components(spec: Entry, resources: Collection[str], catalogue: Catalogue) -> dict[Key, Key]:
    """Add the spec's `components`. One that a table has only gains keys: those are returned, as `stated`."""
    group_keys = key_reader(active_registry(), resources).group_keys.keys() - {"options"}
    stated: dict[Key, Key] = {}
    for label, group in spec.get("components", {}).items():
        name = str(label.value)
        if ("components", name) not in catalogue.locations:
            catalogue.components[label.value] = group.value
            continue
        file, row = catalogue.locations["components", name]
        with spec.noting():
            for key, value in group.items():
                if key.value not in group_keys or key.value in catalogue.components[name]:
                    key.fail(
                        f"{name!r} is in {file} too, row {row}; here you may only add these keys, and only "
                        f"if the table leaves them out: {', '.join(sorted(group_keys))}"
                    )
                catalogue.components[name][key.value] = value.value
                stated["components", name, key.value] = ("components", label.value, key.value)
    return stated
