"""What ugf does not read: an error where it could change the top event's probability, else a warning."""

from collections.abc import Collection

from ugf_open_psa.definitions import EVENT_TREES, PHASES, Definition, Definitions, Scope
from ugf_open_psa.elements import Element
from ugf_open_psa.gates import REFERENCES

_MONOTONE = ("hypothesis", "and", "or", "atleast", "basic-event", "event")


def report_unsupported(model: Definitions, used: Collection[Definition]) -> None:
    """Name each kind of thing that is left out. `used` are the events under the top event."""
    warned = set()
    for element, scope in model.unsupported:
        if element.tag == "define-substitution":
            kind, matters = "substitutions", _may_apply(element, scope, model, used)
        elif element.tag in PHASES:
            kind, matters = "phases", _sets_something(element, scope, model, used)
        else:
            kind, matters = "event trees" if element.tag in EVENT_TREES else "extern functions", False
        named = f"{kind} are not supported, and <{element.tag}>"
        if matters:
            with element.entry().noting():
                element.fail(
                    f"{named} can change the top event's probability; remove it, or model it in gates"
                )
        elif kind not in warned:
            warned.add(kind)
            element.entry().warn(f"{named} is left out; the result is the fault tree's own probability")


def _may_apply(substitution: Element, scope: Scope, model: Definitions, used: Collection[Definition]) -> bool:
    """Whether a cut set might meet the hypothesis. It cannot if that needs an event from outside the tree."""
    parts = [each for part in substitution.children if part.tag == "hypothesis" for each in part.walk()]
    events = [model.events.get(each["name"], scope) for each in parts if each.tag in REFERENCES]
    is_monotone = all(each.tag in _MONOTONE for each in parts)
    return not is_monotone or any(each in used or (each and each.kind != "basic-event") for each in events)


def _sets_something(phases: Element, scope: Scope, model: Definitions, used: Collection[Definition]) -> bool:
    """Whether a phase has any instruction but to set a house event from outside the tree."""
    return any(
        each.tag != "set-house-event" or model.events.get(each["name"], scope) in used
        for phase in phases.children
        for each in phase.children
    )
