"""A formula with its repeated parts named. Written out, a network's formula is exponentially longer."""

import itertools
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.errors import SpecError, suggestion

_NAMED_FROM = 7  # a repeated part of fewer operations reads better in place
_LONGEST = 120  # a part of more operations is named even if it is used once, to keep lines short
_LATEX_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
)


def subexpressions(expression: Any) -> list[Any]:
    """Each distinct part once, after its own parts. sympy's walks visit a shared part once for each use."""
    done: dict[Any, None] = {}
    waiting = [expression]
    while waiting:
        if fresh := [member for member in waiting[-1].args if member not in done]:
            waiting.extend(fresh)
        else:
            done[waiting.pop()] = None
    return list(done)


def _named_steps(nodes: list[Any], name: str, taken: set[str]) -> list[tuple[Any, Any]]:
    """A symbol and an expression for each repeated or long one of the `subexpressions`, then for the last."""
    import sympy

    names = (free for count in itertools.count(1) if (free := f"x{count}") not in taken)
    uses = Counter(member for node in nodes for member in node.args)
    steps, whole = [], nodes[-1]
    short: dict[Any, Any] = {}  # each part, written with the names given so far
    size: dict[Any, int] = {}  # the operations and leaves in that form
    for node in nodes:
        members = tuple(short[member] for member in node.args)
        short[node] = node if members == node.args else node.func(*members)
        size[node] = 1 + sum(size[member] for member in node.args)
        is_long = size[node] >= (_NAMED_FROM if uses[node] > 1 else _LONGEST)
        if is_long and node is not whole and (node.is_Add or node.is_Mul or node.is_Pow):
            symbol = sympy.Symbol(next(names))
            steps.append((symbol, short[node]))
            short[node], size[node] = symbol, 1
    return [*steps, (sympy.Symbol(name), short[whole])]


class Formula:
    """Shows and computes what `formula` returns, however large: as text, as LaTeX, and as a numpy function.

    Parameters
    ----------
    expression : sympy.Expr
        The formula.
    name : str
        What its left-hand side is called.

    Attributes
    ----------
    expression : sympy.Expr
        The formula as it was given.
    symbols : list of sympy.Symbol
        Its variables, by name.
    steps : list of (sympy.Symbol, sympy.Expr)
        Each named part in terms of the earlier ones. The last is the formula itself.

    Examples
    --------
    >>> pump = {"failure_rate": "lambda", "units": 2}
    >>> shown = ugf.Formula(ugf.formula(ugf.System(components={"pump": pump}, structure="pump")))
    >>> print(shown)
    R = 1 - (1 - exp(-lambda*t))**2
    >>> shown.function()(t=[0, 1000], **{"lambda": 0.001}).round(4)
    array([1.    , 0.6004])
    """

    def __init__(self, expression: Any, name: str = "R") -> None:
        self.expression = expression
        nodes = subexpressions(expression)
        self.symbols = sorted((node for node in nodes if node.is_Symbol), key=str)
        self.steps = _named_steps(nodes, name, taken={symbol.name for symbol in self.symbols})

    def __str__(self) -> str:
        return "\n".join(f"{symbol} = {expression}" for symbol, expression in self.steps)

    __repr__ = __str__

    def latex(self) -> str:
        """An ``aligned`` environment, for use in mathematics mode."""
        import sympy

        names = {
            symbol: rf"\text{{{symbol.name.translate(_LATEX_ESCAPES)}}}"
            for symbol in [*self.symbols, self.steps[-1][0]]
            if not (symbol.name.isascii() and symbol.name.isidentifier())
        }
        lines = [" &= ".join(sympy.latex(side, symbol_names=names) for side in step) for step in self.steps]
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def function(self) -> Callable[..., Any]:
        """A numpy function whose keyword arguments are the symbols' names.

        Returns
        -------
        callable
            It takes numbers or arrays. Where the formula is 0/0, the function gives the limit. If there is no
            limit, it raises a `SpecError`.
        """
        import sympy

        # Code is generated from neutral names alone, so that no name of the user's is ever run.
        neutral = {symbol: sympy.Symbol(f"a{at}") for at, symbol in enumerate(self.symbols)}
        neutral |= {symbol: sympy.Symbol(f"b{at}") for at, (symbol, _) in enumerate(self.steps[:-1])}
        *steps, (_, last) = [(neutral.get(symbol), part.xreplace(neutral)) for symbol, part in self.steps]
        # Functions that sympy does not know, such as a user's life, bring their own numeric form.
        own = {
            type(node).__name__: node._imp_
            for node in subexpressions(self.expression)
            if hasattr(node, "_imp_")
        }
        inputs = [neutral[symbol] for symbol in self.symbols]
        compiled = sympy.lambdify(
            inputs, last, [own, "numpy"], cse=lambda _: (steps, last), docstring_limit=0
        )
        names = [symbol.name for symbol in self.symbols]

        # A sweep's checkpoint hashes the code of this closure, so a change to it refuses such checkpoints.
        def function(**values: Any) -> Any:
            for name in names:
                if name not in values:
                    raise SpecError(f"the formula needs a value for {name!r}; {suggestion(name, values)}")
            arrays = [np.asarray(values[name], dtype=float) for name in names]
            for name, array in zip(names, arrays, strict=True):
                if np.isnan(array).any():
                    raise SpecError(f"the value for {name!r} is NaN; give a number")
            return self._computed(compiled, arrays)

        return function

    def _computed(self, compiled: Callable[..., Any], arrays: list[Array]) -> Any:
        """In floats, and again in long numbers at each point where floats fail."""
        from ugf.analysis.symbolic.limiting_values import limit_at

        with suppress(FloatingPointError), np.errstate(all="ignore", over="raise"):
            if np.isfinite(found := np.asarray(compiled(*arrays), dtype=float)).all():
                return found[()]
        arrays = list(np.broadcast_arrays(*arrays))
        if not arrays or arrays[0].size == 1:
            point = {symbol: array.item() for symbol, array in zip(self.symbols, arrays, strict=True)}
            limit = limit_at(subexpressions(self.expression), point, "the formula")
            return np.full(arrays[0].shape if arrays else (), limit)[()]
        # An overflow can leave a finite, wrong value, so the points at fault are found by halving.
        halves = zip(*(np.array_split(array.ravel(), 2) for array in arrays), strict=True)
        computed = [self._computed(compiled, list(half)) for half in halves]
        return np.concatenate(computed).reshape(arrays[0].shape)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        *steps, (_, last) = self.steps
        where = {str(symbol): str(expression) for symbol, expression in steps}
        return {
            "formula": str(last),
            "where": where,
            "symbols": list(map(str, self.symbols)),
            "latex": self.latex(),
        }
