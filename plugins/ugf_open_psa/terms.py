"""Open-PSA's expressions as a spec's numbers and laws. Parameters keep their names wherever they can."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ugf_open_psa.definitions import Definition, Names, Scope, bottom_up
from ugf_open_psa.elements import Element, size_limit, too_large
from ugf_open_psa.operations import ARGUMENT_COUNTS, COMPARISONS, MISSION_TIME, count_fault
from ugf_open_psa.plugin import LAW

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^", "and": "and", "or": "or", **COMPARISONS}
_PATTERNS = {
    "neg": "-{}",
    "not": "not {}",
    "ite": "{1} if {0} else {2}",
    "exponential": "1 - exp(-{} * {})",
    **{name: name + "({})" for name in ("abs", "exp", "log", "sqrt")},
}
_COUNTS = ARGUMENT_COUNTS | {
    **dict.fromkeys(("float", "int", "bool", "pi", "parameter"), (0,)),
    **dict.fromkeys(("mean", "switch", "histogram"), ()),
    **dict.fromkeys(("uniform-deviate", "normal-deviate", "gamma-deviate", "beta-deviate"), (2,)),
    "lognormal-deviate": (2, 3),
}
_UNSUPPORTED = ("extern-function", "test-initiating-event", "test-functional-event")
_LAWS = ("exponential", "GLM", "Weibull", "periodic-test")
_DEEPEST_TEXT = 12  # a spec's expression nests 50 deep, and an operation takes up to 4 of that
_DEEPEST = 150


class Term(NamedTuple):
    """An expression. Its `value` is a number or a spec's text if that can say it, else {operation: [...]}."""

    value: Any
    depth: int = 0
    size: int = 1
    """About the characters that it takes when written out."""


def apply(name: str, *arguments: Term) -> Term:
    """An operation on terms."""
    if len(arguments) == 1 and name in ("add", "sub", "mul", "div", "min", "max"):
        return arguments[0]
    if len(arguments) == 1 and name in ("and", "or"):
        return apply("df", arguments[0], Term(0.0))
    values = [each.value for each in arguments]
    depth = 1 + max((each.depth for each in arguments), default=0)
    size = len(name) + sum(each.size + 2 for each in arguments)
    if depth <= _DEEPEST_TEXT and not any(isinstance(value, dict) for value in values):
        texts = [
            f"({each.value})" if each.depth or _is_negative(each) else str(each.value) for each in arguments
        ]
        if text := _as_text(name, texts):
            return Term(text, depth, len(text))
    return Term({name: values}, depth, size)


def _is_negative(term: Term) -> bool:
    """Whether the term is a number below 0."""
    return isinstance(term.value, float) and term.value < 0


def _as_text(name: str, texts: list[str]) -> str | None:
    """The operation in a spec's own expressions, if they have it."""
    if name in _SIGNS:
        return f" {_SIGNS[name]} ".join(texts)
    if name in ("min", "max"):
        return f"{name}({', '.join(texts)})"
    return _PATTERNS[name].format(*texts) if name in _PATTERNS else None


def unit_of(term: Term) -> dict[str, Any]:
    """The keys of a unit that has failed with this probability: one of ugf's own laws, if one says it."""
    if not isinstance(term.value, dict):
        return {"unreliability": term.value}
    [(name, arguments)] = term.value.items()
    if arguments[-1:] == [{MISSION_TIME: []}] and not any(isinstance(each, dict) for each in arguments[:-1]):
        match name, *arguments[:-1]:
            case ("exponential", rate):
                return {"failure_rate": rate}
            case ("GLM", 0, rate, repair):
                return {"failure_rate": rate, "repair_rate": repair}
            case ("Weibull", scale, shape, shift):
                return {"weibull": {"shape": shape, "scale": scale, "location": shift}}
    return {LAW: term.value}


class Terms:
    """Reads expressions, and gathers the parameters that they use, each after those that it uses."""

    def __init__(self, names: Names) -> None:
        self.parameters: dict[Definition, Any] = {}
        self._names = names
        self._known: dict[Definition, Term] = {}
        self._longest = size_limit("expression_length")

    def inside(self, holder: Element, scope: Scope) -> Term:
        """The one expression that an element holds."""
        if (expression := holder.only_child("expression")).tag == "float":  # as most are
            return self._read(expression, scope)
        for parameter in bottom_up(self._unread(holder, scope), lambda p: self._unread(p.element, p.scope)):
            term = self._read(parameter.element.only_child("expression"), parameter.scope)
            # One that varies with time cannot be a spec's parameter, and is written out where it is used.
            if not isinstance(term.value, dict) and "`" not in parameter.name:
                self.parameters[parameter] = term.value
                term = Term(f"`{parameter.name}`", size=len(parameter.name) + 2)
            self._known[parameter] = term
        return self._read(expression, scope)

    def _unread(self, holder: Element, scope: Scope) -> Iterator[Definition]:
        for element in holder.walk():
            if element.tag == "parameter" and (found := self._names.find(element, scope)) not in self._known:
                yield found

    def _read(self, element: Element, scope: Scope, depth: int = 0) -> Term:
        if element.tag in _UNSUPPORTED:
            element.fail(f"<{element.tag}> is not supported; put its value in its place")
        if element.tag not in _COUNTS:
            element.entry(element.tag).one_of(_COUNTS, "expression")
        if fault := count_fault(element.tag, len(element.children), _COUNTS[element.tag]):
            element.fail(fault)
        if element.tag in ("float", "int"):
            return Term(_number(element), size=8)
        self._check_units(element, scope)
        if element.tag == "parameter":
            return self._known[self._names.find(element, scope)]
        term = Term(None, depth)
        if depth <= _DEEPEST:
            term = _combine(element, [self._read(each, scope, depth + 1) for each in _arguments(element)])
        if term.depth > _DEEPEST:
            element.fail(f"an expression may nest {_DEEPEST} deep; simplify this one")
        if term.size > self._longest:
            too_large(element, "this expression, written out,", "expression_length")
        return term

    def _check_units(self, element: Element, scope: Scope) -> None:
        """The standard converts no units, and its laws count in hours."""
        if element.tag == MISSION_TIME and element.attributes.get("unit", "hours").strip() != "hours":
            element.fail("the mission time is in hours; leave `unit` out, and divide to get another unit")
        for argument in element.children if element.tag in _LAWS else ():
            if argument.tag == "parameter":
                stated = self._names.find(argument, scope).element.attributes | argument.attributes
                if (unit := stated.get("unit", "").strip()) in ("years", "years-1", "fit"):
                    argument.entry().warn(
                        f"{argument['name']!r} is in {unit}, but <{element.tag}> counts in hours, "
                        "and the number is taken as it stands; convert it"
                    )


def _number(element: Element) -> float:
    """The value of a <float> or an <int>."""
    if not _NUMBER.fullmatch(text := element["value"]) or math.isinf(float(text)):
        element.fail(f"expected a number such as 0.25 or 1e-6, but found {text[:40]!r}")
    return float(text) + 0.0  # adding 0 drops the sign of -0


def _arguments(element: Element) -> list[Element]:
    """An operation's arguments, with each pair of a switch or a histogram as two."""
    match element.tag:
        case "switch":
            tag, before, pairs, after = "case", [], element.children[:-1], element.children[-1:]
        case "histogram":
            tag, before, pairs, after = "bin", element.children[:1], element.children[1:] or [element], []
        case _:
            return element.children
    for pair in pairs:
        if pair.tag != tag or len(pair.children) != 2:
            pair.fail(f"expected a <{tag}> of two expressions")
    return [*before, *(each for pair in pairs for each in pair.children), *after]


def _combine(element: Element, arguments: list[Term]) -> Term:
    """The term of an element, given those of its arguments. A random deviate is taken at its mean."""
    call: Any = (element.tag, *arguments)
    match call:
        case ("bool",):
            return Term(float(element.truth()))
        case ("pi",):
            return Term(math.pi)
        case ("mean" | "uniform-deviate", *_):
            return apply("div", apply("add", *arguments), Term(float(len(arguments))))
        case ("normal-deviate", mean, _) | ("lognormal-deviate", mean, _, _):
            return Term(*mean)
        case ("lognormal-deviate", _, _):
            return _lognormal_mean(element, *arguments)
        case ("gamma-deviate", *_):
            return apply("mul", *arguments)
        case ("beta-deviate", *_):
            return apply("div", arguments[0], apply("add", *arguments))
        case ("histogram", *_):
            return _histogram_mean(element, [arguments[0], *arguments[1::2]], arguments[2::2])
        case ("switch", *_):
            chosen = arguments[-1]
            for position in reversed(range(0, len(arguments) - 1, 2)):
                chosen = apply("ite", *arguments[position : position + 2], chosen)
            return chosen
    return apply(element.tag, *arguments)


def _lognormal_mean(element: Element, location: Term, spread: Term) -> Term:
    """The mean of a number whose logarithm has this mean and this standard deviation."""
    if isinstance(location.value, float) and 0 < location.value < 1:
        element.entry().warn(
            "two arguments are the mean and the deviation of the logarithm; "
            "if these are a mean and an error factor, add the confidence level, such as 0.95"
        )
    return apply("exp", apply("add", location, apply("mul", spread, spread, Term(0.5))))


def _histogram_mean(element: Element, bounds: list[Term], values: list[Term]) -> Term:
    """The mean of the bins' values, each weighted by its bin's width."""
    if any(low >= high for low, high in pairwise(b.value for b in bounds if isinstance(b.value, float))):
        element.fail("the bounds of a histogram must rise")
    widths = [apply("sub", high, low) for low, high in pairwise(bounds)]
    areas = [apply("mul", width, value) for width, value in zip(widths, values, strict=True)]
    return apply("div", apply("add", *areas), apply("sub", bounds[-1], bounds[0]))
