"""The parser of arithmetic expressions. Text becomes a tree of known operations and nothing else."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NoReturn

from ugf.errors import suggestion
from ugf.limits import check_size

FUNCTIONS = {"min": None, "max": None, "abs": 1, "exp": 1, "log": 1, "sqrt": 1}
"""Each function's number of arguments; None is two or more."""

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_WORDS = ("if", "else", "and", "or", "not")
_MOST_DEPTH = 50  # each level takes over a dozen of the 1,000 frames that Python allows by default
_MOST_DIGITS = 400  # beyond any float, and it keeps `1e999999999` from being written out as a fraction
# A name may hold the accents and vowel signs of many scripts, which `\w` does not match.
_TOKEN = re.compile(
    r"""\s*(?: (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
             | (?P<sign>\*\*|[<>=!]=|[-+*/^(),<>%])
             | `(?P<quoted>[^`]+)`
             | (?P<name>(?:[^\W0-9]|[\u0300-\u1fff])(?:\w|[\u0300-\u1fff])*)
             | (?P<other>\S))""",
    re.VERBOSE,
)


class ExpressionError(ValueError):
    """A fault in an expression. The caller knows where it stands and makes it a SpecError."""


@dataclass(frozen=True)
class Operation:
    """An operator or a function with its operands. "-" negates and "/" inverts a single operand."""

    name: str
    operands: tuple["Expression", ...]


Expression = Fraction | str | Operation
"""A number, a name, or an operation on expressions."""


def parse(text: str) -> Expression:
    """The tree of an expression, or an `ExpressionError` that says what is wrong with the text."""
    check_size("expression_length", len(text), "an expression")
    return _parse(text)


@lru_cache(maxsize=1024)
def _parse(text: str) -> Expression:
    """Parse without the size check, which must not be cached since limits change."""
    parser = _Parser(text)
    expression = parser.conditional()
    if parser.kind != "end":
        parser.unexpected()
    return expression


def names_in(expression: Expression) -> Iterator[str]:
    """Each name in an expression, from left to right, as often as it occurs."""
    if isinstance(expression, str):
        yield expression
    elif isinstance(expression, Operation):
        for operand in expression.operands:
            yield from names_in(operand)


def words_of(text: str) -> set[str]:
    """All that would be a name if the text were an expression."""
    return {name for token in _TOKEN.finditer(text) if (name := token["quoted"] or token["name"])}


def split_at_names(text: str, names: Collection[str]) -> list[str]:
    """An expression's text in pieces, of which every second is one of these names.

    >>> split_at_names("stress * `Rate h` + 1", ["Rate h"])
    ['stress * ', 'Rate h', ' + 1']
    """
    pieces, start = [], 0
    for token in _TOKEN.finditer(text):
        name = token["quoted"] or token["name"]
        if name in names and not text[token.end() :].lstrip().startswith("("):  # else it is a function
            pieces += [text[start : token.end() - len(token[0].lstrip())], name]
            start = token.end()
    return [*pieces, text[start:]]


class _Parser:
    """Recursive descent with Python's precedence. Runs of one operator are flat, so length costs no depth.

    From the loosest to the tightest, the rules are `conditional`, `either`, `comparison`, `sum`, `signed` and
    `atom`. `kind`, `text` and `column` describe the next token.
    """

    def __init__(self, text: str) -> None:
        self.tokens = _TOKEN.finditer(text.rstrip())
        self.depth = 0
        self.kind, self.text, self.column = "", "", 0
        self.advance()

    def advance(self) -> str:
        passed, match = self.text, next(self.tokens, None)
        if match is None or match.lastgroup is None:
            self.kind, self.text = "end", ""
            return passed
        self.kind, self.text = match.lastgroup, match[match.lastgroup]
        self.column = match.start(match.lastgroup) + 1
        if self.kind == "name" and self.text in _WORDS:
            self.kind = "sign"
        return passed

    def accept(self, *signs: str) -> str | None:
        return self.advance() if self.kind == "sign" and self.text in signs else None

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            self.unexpected(f"; {sign!r} is missing")

    def unexpected(self, hint: str = "") -> NoReturn:
        if self.kind == "end":
            raise ExpressionError(f"the expression ends too soon{hint}")
        if self.text == "," and not hint:
            hint = "; write decimals with a point, and no thousands separators"
        raise ExpressionError(f"unexpected {self.text[:40]!r} at character {self.column}{hint}")

    def nested(self, rule: Callable[[], Expression]) -> Expression:
        self.depth += 1
        if self.depth > _MOST_DEPTH:
            raise ExpressionError(
                f"an expression may nest only {_MOST_DEPTH} deep; define its parts as parameters"
            )
        expression = rule()
        self.depth -= 1
        return expression

    def run(self, rule: Callable[[], Expression], name: str, inverse: str = "") -> Expression:
        """Operands joined by `name` or its `inverse`, as one operation: a - b is the sum of a and -b."""
        operands = [rule()]
        while sign := self.accept(name, inverse):
            operands.append(rule() if sign == name else Operation(inverse, (rule(),)))
        return operands[0] if len(operands) == 1 else Operation(name, tuple(operands))

    def conditional(self) -> Expression:
        value = self.either()
        if not self.accept("if"):
            return value
        test = self.either()
        self.expect("else")
        return Operation("if", (test, value, self.nested(self.conditional)))

    def either(self) -> Expression:
        return self.run(lambda: self.run(self.comparison, "and"), "or")

    def comparison(self) -> Expression:
        if self.accept("not"):
            return Operation("not", (self.nested(self.comparison),))
        left, tests = self.sum(), []
        while sign := self.accept(*COMPARISONS):
            right = self.sum()
            tests.append(Operation(sign, (left, right)))
            left = right  # a < b < c is a < b and b < c
        if not tests:
            return left
        return tests[0] if len(tests) == 1 else Operation("and", tuple(tests))

    def sum(self) -> Expression:
        return self.run(lambda: self.run(self.signed, "*", "/"), "+", "-")

    def signed(self) -> Expression:
        if sign := self.accept("+", "-"):
            operand = self.nested(self.signed)
            return operand if sign == "+" else Operation("-", (operand,))
        base = self.atom()
        return Operation("**", (base, self.nested(self.signed))) if self.accept("**", "^") else base

    def atom(self) -> Expression:
        if self.kind == "number":
            exponent = self.text.lower().partition("e")[2]
            if len(self.text) > _MOST_DIGITS or abs(int(exponent or 0)) > _MOST_DIGITS:
                raise ExpressionError(f"the number at character {self.column} is out of range")
            digits = self.advance()
            number = Fraction(int(digits) if digits.isdigit() else Decimal(digits))  # quicker than from text
            return number / 100 if self.accept("%") else number
        if self.kind in ("name", "quoted"):
            name = self.advance()
            return self.call(name) if self.accept("(") else name
        if not self.accept("("):
            self.unexpected()
        inner = self.nested(self.conditional)
        self.expect(")")
        return inner

    def call(self, name: str) -> Expression:
        if name not in FUNCTIONS:
            raise ExpressionError(f"there is no function {name!r}; {suggestion(name, FUNCTIONS)}")
        arguments = [self.nested(self.conditional)]
        while self.accept(","):
            arguments.append(self.nested(self.conditional))
        self.expect(")")
        if (len(arguments) == 1) != (FUNCTIONS[name] == 1):
            raise ExpressionError(f"{name} takes {'one argument' if FUNCTIONS[name] else 'two or more'}")
        return Operation(name, tuple(arguments))
