"""The inputs in a report: what the spec states, with units, and the files and columns that it came from."""

from collections import defaultdict
from collections.abc import Mapping
from numbers import Real
from pathlib import PurePath
from typing import Any

from ugf.analysis.results import parameter_unit
from ugf.model.parameters import is_derived
from ugf.model.system import System, draft_of
from ugf.numerals import counted, typeset_number
from ugf.output.labels import unit_of, with_unit
from ugf.output.report.exhibits import TypesetTable, typeset
from ugf.output.stated import Stated, without_long_decimals
from ugf.output.tables import ResultTable
from ugf.parsing.origins import Origin
from ugf.spec.plain import one_line, plain_spec

_MOST_COMPONENTS_LISTED = 200  # the inputs are there to be checked by eye, so a large model's are cut
_MOST_LEVELS_LISTED = 12  # a longer demand is a load curve, which is better known by its range


def input_tables(system: System) -> list[TypesetTable]:
    """A row for each option of each component, then the other keys, then the columns that were read."""
    spec = plain_spec(system, text_keys=True, nulls=False, to_show=True)
    stated = Stated(draft_of(system))
    origin = stated.model.reading.locate
    rows = []
    for name, group in zip(system.spec["components"], spec.pop("components").values(), strict=True):
        here = ("components", name)
        keys = {key: value for key, value in group.items() if key != "options"}
        rows.append((str(name), _unit_text(stated, keys), _source(system, here)))
        for position, option in enumerate(group.get("options") or ()):
            keys = {key: value for key, value in option.items() if key != "name"}
            source = _source(system, (*here, "options", position))
            rows.append((f"↳ {option.get('name', 'option')}", _unit_text(stated, keys), source))
    note = ""
    if len(rows) > _MOST_COMPONENTS_LISTED:
        note = f"The first {_MOST_COMPONENTS_LISTED} of {len(rows):,} rows."
    settings = [
        (key, _setting_text(stated, key, value), _source(system, (key,)))
        for key, value in spec.items()
        if key not in ("ugf", "name")
    ]
    tables = [
        ResultTable(
            "",
            ("component", "as stated", "from"),
            rows[:_MOST_COMPONENTS_LISTED],
            note=note,
            optional=["from"],
        ),
        ResultTable("", ("setting", "as stated", "from"), settings, optional=["from"]),
    ]
    return [typeset(table.without_blanks()) for table in (*tables, _columns(origin))]


def _source(system: System, key: tuple[Any, ...]) -> str:
    """The file and the row that a key was read from, unless that is the spec itself."""
    origin = draft_of(system).reading.locate
    if not isinstance(origin, Origin):
        return ""
    file, row = origin(key)
    if key == ("demand",):  # its levels are on many rows
        file, row = next((column.file for column in origin.columns if column.key == "demand"), None), None
    elif key == ("scenarios",) and origin((*key, 0))[0] != file:
        file, row = origin((*key, 0))[0], None
    elif file == origin(())[0]:
        return ""
    loaded, now = origin.spec, system.spec
    try:
        for step in key:
            loaded, now = loaded[step], now[step]
    except LookupError:
        return ""
    if file is None:
        return ""
    place = PurePath(file).name + (f", row {row}" if row else "")
    return place if loaded == now else f"changed since it was read from {place}"


def _columns(origin: object) -> ResultTable:
    """Which column of which file gave each key."""
    headers: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for column in origin.columns if isinstance(origin, Origin) else ():
        headers[PurePath(column.file).name, column.key][column.header] = None
    rows = [(file, _typed(list(names)), key) for (file, key), names in headers.items()]
    return ResultTable("", ("file", "column", "read as"), rows)


def _unit_text(stated: Stated, keys: Mapping[str, Any]) -> str:
    """A unit's keys. An expression is followed by its value."""

    def text(key: str, value: Any) -> Any:
        if isinstance(value, dict) and key in ("weibull", "lognormal"):
            return {name: text(name, member) for name, member in value.items()}
        if isinstance(value, bool) or not isinstance(value, Real | str):
            return value
        shown = stated.text(key, value)
        is_worked_out = isinstance(value, str) and stated.value(key, value) != value and is_derived(value)
        return f"{value} = {shown}" if is_worked_out else shown

    return _typed({key: text(key, value) for key, value in keys.items()})


def _setting_text(stated: Stated, key: str, value: Any) -> str:
    """A top-level key's value."""
    if key == "parameters":
        return _typed(
            {name: _with(number, parameter_unit(stated.model, name)) for name, number in value.items()}
        )
    if key == "scenarios" and len(value) > _MOST_LEVELS_LISTED:
        return f"{len(value):,} of them, the first with {_typed(value[0])}"
    if key == "demand" and isinstance(value, dict | list):
        return _levels_text(stated, value)
    has_a_unit = isinstance(value, Real | str) and stated.unit(key)
    return stated.text(key, value) if has_a_unit else _typed(value)


def _levels_text(stated: Stated, value: Any) -> str:
    """A demand of several levels. A long one is summed up."""
    demand, subject = stated.model.demand, stated.subject
    if isinstance(value, dict) and isinstance(value.get("columns"), dict):
        rows = counted(len(next(iter(value["columns"].values()))), "row")
        scale = f", times {value['scale']}" if "scale" in value else ""
        return f"{', '.join(value['levels'])}, for each of {rows} of a table{scale}"
    if stated.model.scenarios:  # the model's demand pools theirs
        return _typed(value)
    if demand.duration:
        if len(value) > _MOST_LEVELS_LISTED:
            low, high = (typeset_number(float(level)) for level in demand.levels[[0, -1]])
            span = counted(demand.duration, subject.time_unit)
            return f"{len(value):,} levels from {low} to {with_unit(high, subject.level_unit)}, over {span}"
        if isinstance(value, dict):
            unit = unit_of(subject, "loss_time")
            return ", ".join(
                f"{with_unit(level, subject.level_unit)} for {_with(length, unit)}"
                for level, length in value.items()
            )
    return _typed(value)


def _with(value: Any, unit: str) -> str:
    """A bare number with its unit, and anything else as it is."""
    return with_unit(typeset_number(float(value), 10), unit) if isinstance(value, Real) else str(value)


def _typed(value: Any) -> str:
    return without_long_decimals(one_line(value))
