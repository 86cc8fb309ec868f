"""Operators: how the levels of two parts make the level of the pair."""

import copyreg
import operator as python_operators
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any, Literal, Protocol

import numpy as np

from ugf.algebra.elementwise import elementwise
from ugf.algebra.numbers import Array, add_decimals, as_fraction, is_symbolic
from ugf.errors import PluginError, SpecError, UgfError, suggestion
from ugf.numerals import number_text

Function = Callable[[Any, Any], Any]


@dataclass(frozen=True, eq=False)
class Operator:
    """How the levels of two parts make the level of the pair, with what the engine may assume about it.

    The keywords are promises. Each keyword enables a faster method, and a false promise can give wrong
    results.

    Parameters
    ----------
    name : str
        What specs and messages call it.
    function : callable
        ``function(left, right)``, for two numpy arrays or two plain numbers.
    symbolic : callable, optional
        The same for two sympy expressions, if `function` does not take them.
    associative : bool, default False
        ``f(f(a, b), c) == f(a, f(b, c))``. Nested blocks are then flattened, and copies composed by squaring.
    commutative : bool, default False
        ``f(a, b) == f(b, a)``. With `associative`, members may be read in any order, as a network needs.
    monotone : bool, default False
        The result never falls when an argument rises. Worse designs of a part can then be pruned.
    acts_as : {"sum", "min", "max"}, optional
        The results are those of this operation, so distributions compose without forming all their pairs.
    on_arrays : bool, default False
        A call on whole arrays gives the same results as single calls. ugf then does not check this on a
        sample.

    Attributes
    ----------
    name, function, symbolic, associative, commutative, monotone, acts_as, on_arrays
        As given. An operator is immutable.

    Examples
    --------
    >>> import math
    >>> noise = ugf.Operator("quadrature", math.hypot, associative=True, commutative=True, monotone=True)
    >>> print(ugf.UFunction({3: 1}).compose(ugf.UFunction({0: 0.5, 4: 0.5}), noise))
    0.5·z^3 + 0.5·z^5
    """

    name: str
    function: Function
    _: KW_ONLY
    symbolic: Function | None = None
    associative: bool = False
    commutative: bool = False
    monotone: bool = False
    acts_as: Literal["sum", "min", "max"] | None = None
    on_arrays: bool = field(default=False, repr=False)

    def __call__(self, left: Any, right: Any) -> Array:
        """Apply the operator to each pair of levels.

        Parameters
        ----------
        left, right : array_like
            Levels, which broadcast against each other. Fractions and sympy expressions stay exact.

        Returns
        -------
        numpy.ndarray
            The level of each pair.

        Raises
        ------
        PluginError
            If the function fails, or gives NaN.
        SpecError
            If a level is symbolic, and the operator cannot take it.
        """
        left, right = np.asarray(left), np.asarray(right)
        try:
            with np.errstate(all="ignore"):
                if left.dtype == object or right.dtype == object:
                    return np.asarray(np.frompyfunc(self._on_objects, 2, 1)(left, right))
                return self._on_floats(left.astype(float, copy=False), right.astype(float, copy=False))
        except (UgfError, MemoryError):
            raise
        except Exception as error:
            raise PluginError(f"the operator {self.name!r} failed: {error!r}") from error

    def _on_floats(self, left: Array, right: Array) -> Array:
        if self.acts_as == "sum":
            return add_decimals(left, right)
        result = apply_unchecked(self, left, right)
        if self.acts_as is None and np.isnan(result).any():
            first = np.flatnonzero(np.isnan(result))[0]
            pair = [number_text(side.flat[first]) for side in np.broadcast_arrays(left, right)]
            raise PluginError(f"the operator {self.name!r} gives no number for {' and '.join(pair)}")
        return result

    def _on_objects(self, left: Any, right: Any) -> Any:
        left, right = as_fraction(left), as_fraction(right)
        if not is_symbolic(left) and not is_symbolic(right):
            try:
                return self.function(left, right)
            except (TypeError, AttributeError):  # numpy's hypot, for one, takes no fractions
                if self.symbolic is None:
                    return self.function(float(left), float(right))
        try:
            return (self.symbolic or self.function)(left, right)
        except TypeError:
            raise SpecError(
                f"the operator {self.name!r} cannot take the symbolic levels {left} and {right}; "
                "give it a `symbolic` form, or give those levels values"
            ) from None


def apply_unchecked(operator: Operator, left: Array, right: Array) -> Array:
    """The operator's own function on arrays of floats, with no shortcut and no check of the result."""
    if operator.on_arrays or isinstance(operator.function, np.ufunc):
        return np.asarray(operator.function(left, right), dtype=float)
    return elementwise(operator.function, left, right)


def _in_sympy(name: str, left: Any, right: Any) -> Any:
    """Call the sympy function of that name, importing sympy on first use."""
    import sympy

    return getattr(sympy, name)(left, right)


def regular(name: str, function: Function, **more: Any) -> Operator:
    """An operator that is associative, commutative and monotone, as the physical ones are."""
    return Operator(name, function, associative=True, commutative=True, monotone=True, on_arrays=True, **more)


SUM = regular("sum", python_operators.add, acts_as="sum")
MIN = regular("min", np.minimum, symbolic=partial(_in_sympy, "Min"), acts_as="min")
MAX = regular("max", np.maximum, symbolic=partial(_in_sympy, "Max"), acts_as="max")


def _pickled(operator: Operator) -> Any:
    """These three go by name. A copy would be another operator to the engine, and so round in other ways."""
    return {SUM: "SUM", MIN: "MIN", MAX: "MAX"}.get(operator) or operator.__reduce_ex__(4)


copyreg.pickle(Operator, _pickled)  # and no `__reduce__`, which the fingerprints of checkpoints would see

_KNOWN: dict[object, Operator] = {
    **dict.fromkeys((sum, np.add, python_operators.add), SUM),
    **dict.fromkeys((min, np.minimum), MIN),
    **dict.fromkeys((max, np.maximum), MAX),
}


OperatorLike = Operator | Callable[..., Any] | str
"""An operator, a plain function of two levels, or a registered operator's name."""


class Composable(Protocol):
    """What the algebra reads of a quantity."""

    @property
    def series(self) -> Operator: ...
    @property
    def parallel(self) -> Operator: ...
    @property
    def better(self) -> str: ...
    @property
    def failed(self) -> float: ...
    @property
    def consumed(self) -> bool: ...

    @property
    def gives_way(self) -> bool: ...


class RegistryView(Protocol):
    """What the algebra reads of the registry, which lies in a layer above it."""

    @property
    def operators(self) -> Mapping[str, Operator]: ...
    @property
    def quantities(self) -> Mapping[str, Composable]: ...


_look_up: Callable[[], RegistryView]


def look_names_up_with(look_up: Callable[[], RegistryView]) -> None:
    """Hand down the way to the registry in force. Importing `ugf` does so."""
    global _look_up
    _look_up = look_up


def registered() -> RegistryView:
    """The operators and quantities of the registry in force."""
    return _look_up()


def as_operator(function: OperatorLike) -> Operator:
    """Look a name up, or wrap a function. Nothing is assumed of one unless it is Python's or numpy's own."""
    if isinstance(function, Operator):
        return function
    if isinstance(function, str):
        operators = registered().operators
        if function not in operators:
            hint = suggestion(function, operators)
            raise SpecError(
                f"there is no operator {function!r}; {hint} (A plugin's operator must be registered first.)"
            )
        return operators[function]
    if not callable(function):
        raise SpecError(f"an operator is a function of two levels, such as sum or min, not {function!r}")
    for known, operator in _KNOWN.items():
        if known is function:  # by identity, since a user's callable need not be hashable
            return operator
    return Operator(getattr(function, "__name__", "operator"), function)
