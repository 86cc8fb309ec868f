"""Open-PSA's expressions as a spec's numbers and laws. Parameters keep their names wherever they can."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ugf.toolkit import XmlElement
from ugf_open_psa.definitions import Container, Definition, NameSpace, bottom_up
from ugf_open_psa.elements import check_growth, only_child, truth, walk
from ugf_open_psa.operations import ARGUMENT_COUNTS, COMPARISONS, LAW, MISSION_TIME, count_fault

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^", "and": "and", "or": "or", **COMPARISONS}
_PATTERNS = {
    "neg": "-{}",
    "not": "not {}",
    "ite": "{1} if {0} else {2}",
    "exponential": "1 - exp(-{} * {})",
    **{name: name + "({})" for name in ("abs", "exp", "log", "sqrt")},
}
# The elements that are worked out while reading, beside those that the law knows.
_COUNTS = ARGUMENT_COUNTS | {
    **dict.fromkeys(("float", "int", "bool", "pi", "parameter"), (0,)),
    **dict.fromkeys(("mean", "switch", "histogram"), ()),
    **dict.fromkeys(("uniform-deviate", "normal-deviate", "gamma-deviate", "beta-deviate"), (2,)),
    "lognormal-deviate": (2, 3),
}
_UNSUPPORTED = ("extern-function", "test-initiating-event", "test-functional-event")
_LAWS = ("exponential", "GLM", "Weibull", "periodic-test")
_DEEPEST_TEXT = 12  # a spec's expression nests 50 deep, and an operation takes up to 4 of that
_DEEPEST = 150  # expressions are read and worked out by recursion, which must stay within Python's limit


class Expression(NamedTuple):
    """An expression. Its `value` is a number or a spec's text if that can say it, else {operation: [...]}."""

    value: Any
    depth: int = 0
    size: int = 1
    """About the characters that it takes when written out."""


def apply(name: str, *arguments: Expression) -> Expression:
    """An operation on expressions."""
    if len(arguments) == 1 and name in ("add", "sub", "mul", "div", "min", "max"):
        return arguments[0]
    if len(arguments) == 1 and name in ("and", "or"):
        return apply("df", arguments[0], Expression(0.0))
    values = [argument.value for argument in arguments]
    depth = 1 + max((argument.depth for argument in arguments), default=0)
    size = len(name) + sum(argument.size + 2 for argument in arguments)
    if depth <= _DEEPEST_TEXT and not any(isinstance(value, dict) for value in values):
        texts = list(map(_as_operand, arguments))
        if text := _as_text(name, texts):
            return Expression(text, depth, len(text))
    return Expression({name: values}, depth, size)


def _as_operand(expression: Expression) -> str:
    """The text of an expression, in brackets if it is an operation or a number below 0."""
    is_negative = isinstance(expression.value, float) and expression.value < 0
    return f"({expression.value})" if expression.depth or is_negative else str(expression.value)


def _as_text(name: str, texts: list[str]) -> str | None:
    """The operation in a spec's own expressions, if they have it."""
    if name in _SIGNS:
        return f" {_SIGNS[name]} ".join(texts)
    if name in ("min", "max"):
        return f"{name}({', '.join(texts)})"
    return _PATTERNS[name].format(*texts) if name in _PATTERNS else None


def unit_of(expression: Expression) -> dict[str, Any]:
    """The keys of a unit that has failed with this probability: one of ugf's own laws, if one says it."""
    if not isinstance(expression.value, dict):
        return {"unreliability": expression.value}
    [(name, arguments)] = expression.value.items()
    constants = arguments[:-1]
    if arguments[-1:] == [{MISSION_TIME: []}] and not any(isinstance(value, dict) for value in constants):
        match name, *constants:
            case ("exponential", rate):
                return {"failure_rate": rate}
            case ("GLM", 0, rate, repair):
                return {"failure_rate": rate, "repair_rate": repair}
            case ("Weibull", scale, shape, shift):
                return {"weibull": {"shape": shape, "scale": scale, "location": shift}}
    return {LAW: expression.value}


class ExpressionReader:
    """Reads expressions, and gathers the parameters that they use, each after those that it uses."""

    def __init__(self, names: NameSpace) -> None:
        self.parameters: dict[Definition, Any] = {}
        self._names = names
        self._known: dict[Definition, Expression] = {}

    def inside(self, holder: XmlElement, container: Container) -> Expression:
        """The one expression that an element holds."""
        if (top := only_child(holder, "expression")).tag == "float":  # as most are
            return self._read(top, container)
        unread = self._unread(holder, container)
        for parameter in bottom_up(unread, lambda used: self._unread(used.element, used.container)):
            expression = self._read(only_child(parameter.element, "expression"), parameter.container)
            # One that varies with time cannot be a spec's parameter, and is written out where it is used.
            if not isinstance(expression.value, dict) and "`" not in parameter.name:
                self.parameters[parameter] = expression.value
                expression = Expression(f"`{parameter.name}`", size=len(parameter.name) + 2)
            self._known[parameter] = expression
        return self._read(top, container)

    def _unread(self, holder: XmlElement, container: Container) -> Iterator[Definition]:
        """The parameters that an element uses, and that are not read yet."""
        used = (self._names.find(part, container) for part in walk(holder) if part.tag == "parameter")
        return (parameter for parameter in used if parameter not in self._known)

    def _read(self, element: XmlElement, container: Container, depth: int = 0) -> Expression:
        """An element as an expression. The parameters that it uses are read already."""
        if element.tag in _UNSUPPORTED:
            element.fail(f"<{element.tag}> is not supported; put its value in its place")
        if element.tag not in _COUNTS:
            element.entry(element.tag).one_of(_COUNTS, "expression")
        if fault := count_fault(element.tag, len(element.children), _COUNTS[element.tag]):
            element.fail(fault)
        if element.tag in ("float", "int"):
            return Expression(_number(element), size=8)  # about the length of 0.000125
        self._check_units(element, container)
        if element.tag == "parameter":
            return self._known[self._names.find(element, container)]
        expression = Expression(None, depth)
        if depth <= _DEEPEST:
            expression = _combine(
                element, [self._read(part, container, depth + 1) for part in _arguments(element)]
            )
        if expression.depth > _DEEPEST:
            element.fail(f"an expression may nest {_DEEPEST} deep; simplify this one")
        check_growth(element, "this expression, written out,", "expression_length", expression.size)
        return expression

    def _check_units(self, element: XmlElement, container: Container) -> None:
        """The standard converts no units, and its laws count in hours."""
        if element.tag == MISSION_TIME and element.attributes.get("unit", "hours").strip() != "hours":
            element.fail("the mission time is in hours; leave `unit` out, and divide to get another unit")
        for argument in element.children if element.tag in _LAWS else ():
            if argument.tag == "parameter":
                stated = self._names.find(argument, container).element.attributes | argument.attributes
                if (unit := stated.get("unit", "").strip()) in ("years", "years-1", "fit"):
                    argument.entry().warn(
                        f"{argument['name']!r} is in {unit}, but <{element.tag}> counts in hours, "
                        "and ugf does not change the number; convert it to hours"
                    )


def _number(element: XmlElement) -> float:
    """The value of a <float> or an <int>."""
    if not _NUMBER.fullmatch(text := element["value"]) or math.isinf(float(text)):
        element.fail(f"expected a number such as 0.25 or 1e-6, but found {text[:40]!r}")
    return float(text) + 0.0  # adding 0 drops the sign of -0


def _arguments(element: XmlElement) -> list[XmlElement]:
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
    return [*before, *(part for pair in pairs for part in pair.children), *after]


def _combine(element: XmlElement, arguments: list[Expression]) -> Expression:
    """The expression of an element, given those of its arguments. A random deviate is taken at its mean."""
    call: Any = (element.tag, *arguments)
    match call:
        case ("bool",):
            return Expression(float(truth(element)))
        case ("pi",):
            return Expression(math.pi)
        case ("mean" | "uniform-deviate", *_):
            return apply("div", apply("add", *arguments), Expression(float(len(arguments))))
        case ("normal-deviate", mean, _) | ("lognormal-deviate", mean, _, _):
            return Expression(*mean)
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


def _lognormal_mean(element: XmlElement, location: Expression, spread: Expression) -> Expression:
    """The mean of a number whose logarithm has this mean and this standard deviation."""
    if isinstance(location.value, float) and 0 < location.value < 1:
        element.entry().warn(
            "two arguments are the mean and the deviation of the logarithm; "
            "if these are a mean and an error factor, add the confidence level, such as 0.95"
        )
    return apply("exp", apply("add", location, apply("mul", spread, spread, Expression(0.5))))


def _histogram_mean(element: XmlElement, bounds: list[Expression], values: list[Expression]) -> Expression:
    """The mean of the bins' values, each weighted by its bin's width."""
    known = [bound.value for bound in bounds if isinstance(bound.value, float)]
    if any(low >= high for low, high in pairwise(known)):
        element.fail("the bounds of a histogram must increase")
    widths = [apply("sub", high, low) for low, high in pairwise(bounds)]
    areas = [apply("mul", width, value) for width, value in zip(widths, values, strict=True)]
    return apply("div", apply("add", *areas), apply("sub", bounds[-1], bounds[0]))
