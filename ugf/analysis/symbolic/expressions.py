"""The engine on sympy expressions, which only differs in keeping them compact; expanding; differentiating."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from ugf.algebra.numbers import exact_levels, is_symbolic, objects
from ugf.algebra.operators import Operator
from ugf.algebra.terms import Terms, expectation, possible
from ugf.analysis.indices import effectiveness, worth
from ugf.analysis.symbolic.limiting_values import limit_at
from ugf.analysis.symbolic.notation import subexpressions
from ugf.engine.caps import Caps
from ugf.engine.diagrams.diagram import Diagram
from ugf.engine.distribution import Engine
from ugf.engine.simplify import plan
from ugf.limits import check_size
from ugf.model.resolved import Model
from ugf.parsing.arithmetic import to_sympy

_MOST_GENERATORS = 2  # a polynomial in more variables is soon longer than the nested form
_MOST_PARTS = 40  # sympy is slow to make a polynomial of a larger expression
# What one branch of a diagram and one term of a product count for, in numeric terms, against the size limit.
_TERMS_PER_BRANCH, _TERMS_PER_PRODUCT = 50, 100
_JUST_ABOVE = sympy.Rational(1, 10**40)  # a step far smaller than any gap between typed numbers
_REMEDY = "Keep fewer `symbols`, or do not expand the formula."


class _Symbolic(Engine):
    """The engine, choosing a short form for each probability that it makes."""

    def for_a_case(self, parts: Mapping[str, Terms], caps: Caps) -> Engine:
        return _Symbolic(parts, caps=caps)

    def joined(self, left: Terms, right: Terms, operator: Operator) -> Terms:
        return _complemented(super().joined(left, right, operator))

    def through(self, diagram: Diagram, inputs: Sequence[Terms]) -> Terms:
        diagram = diagram.reduced()
        check_size(
            "terms",
            _TERMS_PER_BRANCH * sum(table.size for table in diagram.tables),
            "this formula",
            "Evaluate it with numbers instead.",
        )
        distinct = list({to_sympy(chance) for terms in inputs for chance in terms.probabilities})
        if all(len(subexpressions(chance)) < _MOST_PARTS for chance in distinct):
            ring, polynomials = sympy.sring(distinct)
            if len(ring.gens) <= _MOST_GENERATORS:  # then a polynomial is the shortest form, and the quickest
                as_polynomial = dict(zip(distinct, polynomials, strict=True))
                chances = [
                    objects(as_polynomial[to_sympy(chance)] for chance in terms.probabilities)
                    for terms in inputs
                ]
                return Terms(
                    diagram.levels, objects(ring(chance).as_expr() for chance in diagram.forward(chances)[1])
                )
        if len(diagram.levels) == 2:
            upper = _nested(diagram, inputs, 1)
            return Terms(diagram.levels, objects([1 - upper, upper]))
        nested = [_nested(diagram, inputs, position) for position in range(len(diagram.levels))]
        return Terms(diagram.levels, objects(nested))


def _nested(diagram: Diagram, inputs: Sequence[Terms], position: int) -> Any:
    """The probability of one level by Shannon's expansion, each node's expression made once."""
    ahead = [sympy.Integer(int(final == position)) for final in range(len(diagram.levels))]
    for table, terms in zip(diagram.tables[::-1], inputs[::-1], strict=True):
        chances = [to_sympy(chance) for chance in terms.probabilities]
        ahead = [_pivoted(chances, children, ahead) for children in table.T.tolist()]
    return ahead[0]


def _pivoted(chances: list[Any], children: list[int], ahead: list[Any]) -> Any:
    """One node's expression from its children's. `ahead` has one for each node of the next layer."""
    if len(set(children)) == 1:
        return ahead[children[0]]
    branches = zip(chances, children, strict=True)
    return sympy.Add(*(chance * ahead[child] for chance, child in branches if ahead[child] != 0))


def _complemented(terms: Terms) -> Terms:
    """Of two probabilities, write the longer as 1 minus the shorter."""
    if len(terms.levels) != 2 or not all(map(is_symbolic, terms.probabilities)):
        return terms
    low, high = terms.probabilities
    low_is_shorter = len(sympy.Add.make_args(low)) < len(sympy.Add.make_args(high))
    return Terms(terms.levels, objects((low, 1 - low) if low_is_shorter else (1 - high, high)))


def expression_of(model: Model, parts: Mapping[str, Terms], of: str) -> Any:
    """An index, or the U-function, from components whose probabilities are expressions."""
    simplified, engine = plan(model), _Symbolic({name: _complemented(terms) for name, terms in parts.items()})
    if of == "effectiveness":
        return to_sympy(effectiveness(model, simplified, engine))
    assert simplified.structure is not None
    levels, probabilities = possible(engine.distribution(simplified.structure))
    if of == "distribution":
        if "z" in model.reading.names:
            model.spec.fail("the U-function is written in z, so rename the parameter 'z'")
        values = objects(sympy.Symbol("z") ** to_sympy(level) for level in exact_levels(levels))
    else:
        values = exact_levels(worth(replace(model, demand=model.demand.exact()), of, exact_levels(levels)))
    return to_sympy(expectation(probabilities, values))


def expanded(expression: Any) -> Any:
    """Multiply out from the leaves up, each shared part once, refusing a product that would be too long."""
    done: dict[Any, Any] = {}
    for node in subexpressions(expression):
        members = [done[member] for member in node.args]
        if node.is_Mul or node.is_Pow:
            sizes = Counter(len(sympy.Add.make_args(member)) for member in members)
            check_size(
                "terms",
                _TERMS_PER_PRODUCT * math.prod(size**count for size, count in sizes.items()),
                "expanding this formula",
                _REMEDY,
            )
        new = node.func(*members) if members else node
        done[node] = sympy.expand(new, deep=False) if node.is_Mul or node.is_Pow else new
    return done[expression]


def slope(expression: Any, name: str, value: Any) -> float:
    """The derivative at a value. At a corner or an edge, such as time 0, it is taken from above."""
    if not is_symbolic(expression):
        return 0.0
    nodes = subexpressions(expression)
    symbols = [node for node in nodes if node.is_Symbol and node.name == name]
    if not symbols:
        return 0.0
    # Only `abs` needs to know that the symbol is real, and knowing it slows sympy down.
    has_abs = any(isinstance(node, sympy.Abs) for node in nodes)
    symbol = sympy.Symbol(name, real=True) if has_abs else symbols[0]
    # A count of whole periods, as of the tests so far, stays as it is on the way up from the value.
    floors = [node for node in nodes if isinstance(node, sympy.floor)]
    at_the_value = dict.fromkeys(symbols, to_sympy(value))
    expression = expression.xreplace({floor: floor.xreplace(at_the_value) for floor in floors})
    differentiated = expression.xreplace(dict.fromkeys(symbols, symbol)).diff(symbol)
    differentiated = _past_corners(differentiated, symbol, to_sympy(value))
    found = differentiated.xreplace({symbol: to_sympy(value)}).evalf(30)  # digits to spare, beyond a float's
    if found.is_real:
        return float(found)
    return limit_at(subexpressions(differentiated), {symbol: value}, "the derivative")


def _past_corners(derivative: Any, symbol: Any, value: Any) -> Any:
    """The derivative with each `min`, `max` and `abs` that has a corner at the value as it is just above.

    sympy would take the mean of the slopes on the two sides, which holds on neither.
    """
    steps = [node for node in subexpressions(derivative) if isinstance(node, sympy.Heaviside | sympy.sign)]
    corners = [step for step in steps if step.args[0].xreplace({symbol: value}) == 0]
    return derivative.xreplace({step: step.xreplace({symbol: value + _JUST_ABOVE}) for step in corners})
