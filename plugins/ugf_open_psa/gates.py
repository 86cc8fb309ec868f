"""Open-PSA's Boolean formulas as the gates of a spec."""

from collections.abc import Callable
from typing import Any

import ugf
from ugf.toolkit import XmlElement
from ugf_open_psa.definitions import Definition, NameSpace
from ugf_open_psa.elements import ignored_attributes, only_child, truth, walk, whole_number

REFERENCES = ("gate", "basic-event", "house-event", "event")
_CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply")
_FIXED_COUNTS = {"not": 1, "imply": 2}  # of arguments; the other connectives take one or more

Naming = Callable[[Any], Any]
"""Makes a formula a gate of its own, and gives that gate's name."""


def inputs_of(gate: Definition, events: NameSpace) -> dict[XmlElement, Definition]:
    """The event behind each reference in a gate's formula. Problems are noted, and all are looked for."""
    found = {}
    for element in walk(gate.element):
        if element.tag in REFERENCES:
            try:
                found[element] = events.find(element, gate.container)
            except ugf.SpecError:
                with element.entry().noting():
                    raise
    return found


def formula_of(gate: Definition, inputs: dict[XmlElement, Definition], named: Naming) -> Any:
    """A gate's formula in expressions of `and`, `or`, `at_least`, `not` and `xor`."""
    root = only_child(gate.element, "formula")
    connectives = [] if root.tag in REFERENCES else [root]
    for element in connectives:  # the list grows, so that each comes before those inside it
        connectives += [child for child in element.children if child.tag not in REFERENCES]
    formulas: dict[XmlElement, Any] = {element: event.name for element, event in inputs.items()}
    for element in reversed(connectives):
        # A reference that is missing here has been reported.
        formulas[element] = _connect(element, [formulas.get(child) for child in element.children], named)
    formula = formulas.get(root)
    return formula if isinstance(formula, dict) else {"or": [formula]}


def _connect(element: XmlElement, arguments: list[Any], named: Naming) -> Any:
    """One connective, given the formulas of its arguments."""
    tag = element.tag
    if tag == "constant":
        return truth(element)
    if tag not in _CONNECTIVES:
        element.entry(tag).one_of((*_CONNECTIVES, "constant", *REFERENCES), "formula")
    if not arguments or len(arguments) != _FIXED_COUNTS.get(tag, len(arguments)):
        element.fail(f"<{tag}> takes {_FIXED_COUNTS.get(tag, '1 or more')}, not {len(arguments)} arguments")
    match tag:
        case "and" | "or":
            return {tag: arguments}
        case "nand" | "nor":
            return {"not": {tag[1:]: arguments}}
        case "not":
            return {"not": arguments[0]}
        case "imply":
            return {"or": [{"not": arguments[0]}, arguments[1]]}
        case "xor":
            return _odd(arguments)
        case "iff":  # each of the n - 1 steps is a negated xor
            return _odd(arguments) if len(arguments) % 2 else {"not": _odd(arguments)}
    least = whole_number(element, "min")
    most = whole_number(element, "max") if tag == "cardinality" else len(arguments)
    if least > min(most, len(arguments)):
        fault = f"`min` is {least}, but at most {min(most, len(arguments))} arguments can count"
        element.fail(fault + ignored_attributes(element))
    if most >= len(arguments):
        return _at_least(least, arguments)
    # The arguments stand twice, and nested copies of them would double at each level.
    arguments = [named(formula) if isinstance(formula, dict) else formula for formula in arguments]
    return {"and": [_at_least(least, arguments), {"not": _at_least(most + 1, arguments)}]}


def _at_least(count: int, arguments: list[Any]) -> Any:
    """So many of the arguments are true, or more."""
    return {"at_least": {"k": count, "of": list(arguments)}} if count else {"or": [True, *arguments]}


def _odd(arguments: list[Any]) -> Any:
    """An odd number of the arguments are true. Halving keeps the depth logarithmic."""
    if len(arguments) == 1:
        return arguments[0]
    half = len(arguments) // 2
    return {"xor": [_odd(arguments[:half]), _odd(arguments[half:])]}
