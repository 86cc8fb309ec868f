"""The JSON Schema of a spec, for editors. It is built from the registry, so plugins' keys are in it."""

from typing import Any

from ugf.hooks.registry import BUILT_IN, Registry
from ugf.model.goal import DOWNTIME, FREQUENCY, OVER_DURATION, WITH_REPAIR
from ugf.model.resolved import FORMAT_VERSION, maximizable
from ugf.parsing.time_units import SPELLINGS

_NUMBER = {"type": ["number", "string"], "description": "A number, or an expression in the parameters."}
_PROBABILITY = _NUMBER | {"minimum": 0, "maximum": 1}  # a schema's bounds pass over text
_AMOUNT = _NUMBER | {"minimum": 0}  # only a `balance` is ever negative
_DURATION = _AMOUNT | {"description": "A time, such as `26 h`. A number alone is in the `time_unit`."}
_RATE = _AMOUNT | {"description": "A rate, such as `0.58 per year` or `1200 FIT`."}
_TOTAL = {"properties": {"total": _AMOUNT}, "required": ["total"], "additionalProperties": False}
_USE = _AMOUNT | _TOTAL | {"type": ["number", "string", "object"]}
_COUNT = {"type": ["integer", "string"], "minimum": 0}  # text is an expression
_NAME = {"type": ["string", "integer"]}
_STANDBY = {
    "crews": {"description": "How many of the group's units are repaired at a time: 1 or more."},
    "start": {"description": "The probability that a waiting unit starts."},
}
"""These have no type, since each may be a resource of the spec."""
_BLOCK = {"$ref": "#/$defs/block"}
_GATE = {"$ref": "#/$defs/gate"}
_FILE: dict[str, Any] = {
    "file": {"type": "string"},
    "where": {"type": "object"},
    "sheet": _NAME,
    "range": {"type": "string"},
    "encoding": {"type": "string"},
    "decimal": {"enum": [".", ","]},
}


def _record(properties: dict[str, Any], *required: str) -> dict[str, Any]:
    """The schema of a mapping with these keys and no others."""
    return {
        "type": "object",
        "properties": properties,
        "additionalProperties": False,
        "required": list(required),
    }


def _mapping(values: Any) -> dict[str, Any]:
    """The schema of a mapping from any keys to such values."""
    return {"type": "object", "additionalProperties": values}


def _list(items: Any, **more: Any) -> dict[str, Any]:
    """The schema of a list of such items."""
    return {"type": "array", "items": items, **more}


def _unit(registry: Registry) -> dict[str, Any]:
    """The schema of each key that describes a unit: its resources and its law."""
    known = {"reliability": _PROBABILITY, "unreliability": _PROBABILITY, "states": _mapping(_PROBABILITY)}
    known |= dict.fromkeys(("availability", "unavailability"), _PROBABILITY)
    known |= dict.fromkeys(
        ("mttf", "mtbf", "mttr", "test_interval", "first_test", "overhaul_interval"), _DURATION
    )
    # A name that is new may be a resource of the spec, with a total.
    known |= dict.fromkeys(("diagnostic_coverage", "test_coverage", "beta_detected"), _USE)
    known |= dict.fromkeys(("failure_rate", "fit", "repair_rate"), _RATE)
    known["weibull"] = _record(
        {"shape": _AMOUNT, "scale": _DURATION, "location": _DURATION}, "shape", "scale"
    )
    known["lognormal"] = _record({"median": _DURATION, "sigma": _AMOUNT}, "median", "sigma")
    chain = {
        "levels": _list(_NUMBER),
        "transitions": _list(_list(_AMOUNT, prefixItems=[_NUMBER] * 2, minItems=3, maxItems=3)),
        "initial": _NUMBER,
    }
    known["markov"] = _record(chain, "levels", "transitions")
    known = {key: schema for key, schema in known.items() if key not in registry.own_keys}
    laws = {key: known.get(key, {}) for law in registry.laws.values() for key in (law.name, *law.keys)}
    laws |= dict.fromkeys(registry.yielding(["count"]), _COUNT)
    return {
        # A name that gives way may be a resource of the spec, so it has no type.
        name: {} if quantity.gives_way else _USE if quantity.consumed else _AMOUNT
        for name, quantity in registry.quantities.items()
        if not quantity.binary
    } | laws


def _stateful_key(registry: Registry, kind: str, key: str) -> Any:
    """The schema of a key of a block with a state. Nothing is known of a plugin's."""
    known = {
        "size": _COUNT,
        "circular": {"type": "boolean"},
        "start": _mapping(_NUMBER),
        "step": _mapping(_NUMBER),
    }
    return known.get(key, {}) if registry.owners["blocks", kind] == BUILT_IN else {}


def _copies(pattern: Any) -> dict[str, Any]:
    """The schema of the copies of a block or a gate."""
    return _record({"n": _COUNT, "of": pattern, "sharing": _list(_NAME)}, "n", "of")


def _block(registry: Registry) -> dict[str, Any]:
    """The schema of a block of the structure."""
    members = {"anyOf": [_list(_BLOCK, minItems=1), {"const": "all"}]}
    links = _list({"type": "array", "prefixItems": [_NAME, _NAME, _BLOCK], "minItems": 2, "maxItems": 3})
    network = {"source": {"anyOf": [_NAME, _list(_NAME)]}, "target": _NAME, "nodes": _mapping(_BLOCK)}
    network["terminals"] = {"anyOf": [_list(_NAME, minItems=2), {"const": "all"}]}
    network["loads"] = _mapping({"type": ["number", "string"]})
    ends = [["source", "target"], ["source", "loads"], ["terminals"]]
    network["spurs"] = network["directed"] = {"type": "boolean"}
    network |= _FILE | {"columns": _mapping(_NAME), "links": {"$ref": "#/$defs/component"}}
    kinds = {
        "copies": _copies(_BLOCK),
        **dict.fromkeys(["series", "parallel", *registry.operators], members),
        "k_of_n": _record({"k": _COUNT, "of": members}, "k", "of"),
        **{
            name: _record(
                {key: _stateful_key(registry, name, key) for key in kind.keys} | {"of": members}, "of"
            )
            for name, kind in registry.blocks.items()
        },
        "paths": _list(members, minItems=1),
        "network": _record(network | {"edges": links, "arcs": links})
        | {"anyOf": [{"required": keys} for keys in ends]},
    }
    return {"anyOf": [_NAME, _record(kinds) | {"minProperties": 1, "maxProperties": 1}]}


def _gate() -> dict[str, Any]:
    """The schema of a gate of a fault tree."""
    inputs = _list(_GATE, minItems=1)
    copies_alone = {"type": "object", "required": ["copies"]}
    kinds = {
        "copies": _copies(_GATE),
        "and": inputs,
        "or": inputs,
        "at_least": _record({"k": _COUNT, "of": inputs}, "k", "of"),
        "not": {"anyOf": [_GATE, inputs | {"maxItems": 1}]},
        "xor": _list(_GATE, minItems=1, maxItems=2) | {"anyOf": [{"minItems": 2}, {"items": copies_alone}]},
    }
    return {"anyOf": [_NAME, {"type": "boolean"}, _record(kinds) | {"minProperties": 1, "maxProperties": 1}]}


def json_schema(registry: Registry) -> dict[str, Any]:
    """The schema of a whole spec, with the names that this registry knows."""
    unit = _unit(registry)
    cause = {"components": _list(_NAME, minItems=1), "beta": _PROBABILITY, "beta_detected": _PROBABILITY}
    own_resources = {"additionalProperties": _USE}
    group = {
        "units": {"anyOf": [_COUNT, _record({"min": _COUNT, "max": _COUNT})]},
        "options": _list(_record(unit | {"name": _NAME}, "name") | own_resources, minItems=1),
        "mixing": {"type": "boolean"},
        "redundancy": {"enum": list(registry.redundancies)},
        "needs": _COUNT,
        **({} if "beta" in registry.own_keys else {"beta": _USE}),  # it may be a resource of the spec
        **{
            key: _STANDBY.get(key, {}) if registry.owners["redundancies", name] == BUILT_IN else {}
            for name, kind in registry.redundancies.items()
            for key in kind.keys
        },
    }
    component = _record(unit | group) | own_resources
    index = {"enum": list(dict.fromkeys([*maximizable(registry), "availability", "effectiveness"]))}
    goal = {
        "maximize": index,
        "minimize": _NAME,
        "target": _NUMBER,
        "of": {
            "enum": list(
                dict.fromkeys(
                    [*registry.indices, *OVER_DURATION, DOWNTIME, FREQUENCY, *WITH_REPAIR, "effectiveness"]
                )
            )
        },
        "limits": _mapping(_AMOUNT),
        "prices": _mapping(_AMOUNT),
    }
    text = {"type": "string"}
    catalogue = _record(_FILE | {"columns": _mapping(_NAME), "mixing": {"type": "boolean"}}, "file")
    headers = {"anyOf": [_NAME, _list(_NAME, minItems=1)]}
    timing = {"duration": _DURATION, "timestamp": headers}
    load_curve = _record(_FILE | {"column": headers, "scale": _AMOUNT} | timing, "file")
    scenario = _record(
        {"name": _NAME, "probability": _PROBABILITY, "duration": _DURATION, "set": _mapping({})}
    )
    by_column = {"name": _NAME, "probability": _NAME, "set": _mapping(_NAME)}
    scenario_table = _record(_FILE | by_column | timing, "file", "set")
    durations = {"anyOf": [_AMOUNT, _list(_AMOUNT)]}
    computed_curve = _record(
        {
            "levels": _list(text),
            "columns": _mapping(_list(_NUMBER)),
            "durations": durations,
            "scale": _AMOUNT,
        },
        "levels",
        "columns",
    )
    worths = _record(
        {"of": _list(_NAME), "states": _list(_list(_NUMBER)), "otherwise": _NUMBER}, "of", "states"
    )
    top = {
        "ugf": {"type": "integer", "minimum": 1, "maximum": FORMAT_VERSION},
        "name": _NAME,
        "quantity": {"enum": list(registry.quantities)},
        "resources": _list(_NAME),
        "parameters": _mapping({"type": ["number", "string", "null"]}),
        "time": _DURATION,
        "time_unit": {"enum": list(SPELLINGS)},
        "components": _mapping(component),
        "tables": _list(catalogue),
        "common_causes": _mapping(_record(cause, "components")),
        "blocks": _mapping(_BLOCK),
        "structure": _BLOCK,
        "fault_tree": _record({"top": _GATE, "gates": _mapping(_GATE), "files": _list(text, minItems=1)}),
        "demand": {"anyOf": [_NUMBER, _list(_NUMBER), _mapping(_AMOUNT), load_curve, computed_curve]},
        "scenarios": {"anyOf": [_list(scenario, minItems=1), scenario_table]},
        "effectiveness": {"anyOf": [_NUMBER, worths]},
        "goal": _record(goal),
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "ugf spec",
        **_record(top),
        "$defs": {"block": _block(registry), "gate": _gate(), "component": component},
    }
