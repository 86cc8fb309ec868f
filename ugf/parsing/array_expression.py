"""An expression of a spec as a function of arrays, for a block that works it out in many states at once."""

import reprlib
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import reduce

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array, are_whole, common_denominator
from ugf.numerals import number_text
from ugf.parsing.arithmetic import COMPARE, on_arrays, value_of
from ugf.parsing.entry import Entry, checked, problem_at, reading_of, with_value
from ugf.parsing.expression import Expression, ExpressionError, Operation, names_in, parse
from ugf.parsing.reading import MissingValueError

_TESTS = (*COMPARE, "and", "or", "not")
_RISING = ("+", "min", "max", "exp", "log", "sqrt")  # with each of their operands


class ArrayExpression:
    """An entry's expression, to be calculated for arrays of its variables. It is parsed, and never run.

    Decimals and simple fractions add exactly, so rounding never changes a comparison. A test counts as 1 or
    0.

    Parameters
    ----------
    entry : Entry
        A number or an expression. Its parameters take their values at once, even in a formula.
    variables : collection of str
        The names that get their values in each call. They hide parameters of the same name.

    Attributes
    ----------
    constant : float or None
        The value, if it does not depend on any variable.
    binary : bool
        Whether the value is sure to be 0 or 1.

    Raises
    ------
    SpecError
        If the entry is not an expression, or one of its parameters has no value.

    Examples
    --------
    >>> import numpy as np
    >>> from ugf.toolkit import ArrayExpression
    >>> def bent(unit):
    ...     curve = ArrayExpression(unit.law, ["load"])
    ...     return ugf.States((0.5, 0.5), curve({"load": np.array([1.0, 3.0])}))
    >>> ugf.register(ugf.Law("bent", bent))
    >>> ugf.evaluate(ugf.System(components={"pump": {"bent": "min(2, load)"}}, structure="pump")).mean
    1.5
    """

    def __init__(self, entry: Entry, variables: Collection[str]) -> None:
        self._entry, self._variables = entry, variables
        self._tree: Expression
        if isinstance(entry.value, str):
            try:
                self._tree = self._with_parameters(parse(entry.value))
            except ExpressionError as error:
                entry.fail(f"cannot read {reprlib.repr(entry.value)}: {error}")
        else:
            self._tree = Fraction(entry.value if isinstance(entry.value, bool) else entry.constant())
        self.constant = None if isinstance(self._tree, str | Operation) else float(self._tree)
        self.binary = _is_binary(self._tree)

    def __call__(self, values: Mapping[str, Array]) -> Array:
        """The value in each case.

        Parameters
        ----------
        values : mapping of str to numpy.ndarray
            Floats for each variable, along one axis and all of one length.

        Returns
        -------
        numpy.ndarray
            Floats, of that length.

        Raises
        ------
        SpecError
            If a case has no value, as after a division by zero.
        """
        with np.errstate(all="ignore"):
            found = _value(self._tree, values)
        if len(found) != (cases := len(next(iter(values.values()), found))):
            found = np.repeat(found, cases)
        if (undefined := np.isnan(found)).any():
            names = dict.fromkeys(names_in(self._tree))
            case = ", ".join(f"{name} is {number_text(values[name][undefined][0])}" for name in names)
            self._entry.fail(
                f"this has no value where {case}; give a value for that case with `… if … else …`"
            )
        return found

    def trend(self, variable: str) -> int | None:
        """Which way the value follows one variable, as far as the form of the expression tells.

        Parameters
        ----------
        variable : str
            Its name.

        Returns
        -------
        int or None
            1 if the value never falls as the variable rises, -1 if it never rises, 0 if the variable has no
            part in it, and None if it may go either way.
        """
        trends = _trends(self._tree, variable)
        return None if len(trends) > 1 else sum(trends)

    def _with_parameters(self, tree: Expression) -> Expression:
        """The tree with a number in the place of each part that has no variable."""
        if not any(name in self._variables for name in names_in(tree)):
            number: Fraction = checked(self._entry, value_of(tree, self._parameter), infinite=False)
            return number
        if not isinstance(tree, Operation):
            return tree
        first = self._with_parameters(tree.operands[0])
        if tree.name == "if" and not isinstance(first, str | Operation):
            return self._with_parameters(tree.operands[1 if first else 2])
        return Operation(tree.name, (first, *map(self._with_parameters, tree.operands[1:])))

    def _parameter(self, name: str) -> Fraction:
        """A parameter's value, as the decimal that was typed."""
        if name not in (reading := reading_of(self._entry)).parameters:
            reading.names[name] = None  # so that it can still be given a value
            lack = (
                f"{name!r} is neither a variable ({', '.join(self._variables)}) nor a name under `parameters`"
            )
            raise MissingValueError(problem_at(self._entry, lack))
        return Fraction(repr(with_value(self._entry, f"`{name}`").constant()))


def _value(tree: Expression, values: Mapping[str, Array]) -> Array:
    """(cases,), or (1,) for a number. An undefined value is NaN, which only an `if` or a test can drop."""
    if not isinstance(tree, Operation):
        return values[tree] if isinstance(tree, str) else np.array([float(tree)])
    name, operands = tree.name, [_value(operand, values) for operand in tree.operands]
    if name in ("min", "max"):
        return reduce(np.minimum if name == "min" else np.maximum, operands)
    if name in ("+", "*"):
        return reduce(_sum if name == "+" else _product, operands)
    if name == "-":
        return -operands[0]
    if name == "/":
        return np.where(operands[0] == 0, np.nan, 1 / operands[0])
    if name in ("and", "or"):
        # As in `x > 0 and y / x > 1`, a test that settles the matter hides what the others lack.
        tests = [np.sign(np.abs(operand)) for operand in operands]  # 0, 1 or NaN
        decisive = float(name == "or")
        settled = reduce(np.logical_or, [test == decisive for test in tests])
        return np.where(settled, decisive, reduce(np.minimum, tests))
    if name in COMPARE and _are_clear(*operands):
        return np.asarray(COMPARE[name](*operands), float)
    found = on_arrays(name, *operands)
    undefined = reduce(np.logical_or, map(np.isnan, operands[:1] if name == "if" else operands))
    return np.where(undefined, np.nan, found)


def _are_clear(left: Array, right: Array) -> bool:
    """Whether each pair is equal or well apart, so that rounding has no say in a comparison."""
    return bool(((left == right) | (np.abs(left - right) > TOLERANCE * np.abs(right))).all())


def _sum(left: Array, right: Array) -> Array:
    """Decimals and simple fractions add exactly. Other numbers that cancel but for rounding leave 0."""
    total: Array = left + right
    if are_whole(left) and are_whole(right):
        return total
    if scale := common_denominator(np.concatenate([left, right])):
        return np.asarray((np.rint(left * scale) + np.rint(right * scale)) / scale)
    # However large they are, whole numbers that differ do not cancel.
    return np.where(np.abs(total) < np.minimum(TOLERANCE * np.abs(left), 1), 0.0, total)


def _product(left: Array, right: Array) -> Array:
    """A product without the noise that would hide a decimal."""
    return left * right if are_whole(left) and are_whole(right) else on_arrays("*", left, right)


def _is_binary(tree: Expression) -> bool:
    """Whether the value is sure to be 0 or 1."""
    if not isinstance(tree, Operation):
        return tree in (0, 1)
    return tree.name in _TESTS or (tree.name == "if" and all(map(_is_binary, tree.operands[1:])))


def _trends(tree: Expression, variable: str) -> set[int]:
    """The ways in which the value may move as a variable rises: 1 is up, and -1 is down."""
    if not isinstance(tree, Operation):
        return {1} if tree == variable else set()
    signs = _signs(tree)
    return {
        way * trend
        for sign, operand in zip(signs, tree.operands, strict=True)
        for trend in _trends(operand, variable)
        for way in ((sign,) if sign else (1, -1))
    }


def _signs(operation: Operation) -> list[int]:
    """For each operand, 1 if the result never falls as it rises, -1 if it never rises, and 0 if not known."""
    name, operands = operation.name, operation.operands
    numbers = [operand for operand in operands if not isinstance(operand, str | Operation)]
    if name in _RISING:
        return [1] * len(operands)
    if name == "*" and len(numbers) == len(operands) - 1:
        return [(-1) ** sum(number < 0 for number in numbers)] * len(operands)
    if name in ("and", "or", "not"):
        return [(-1 if name == "not" else 1) * _is_binary(operand) for operand in operands]
    if name == "if":
        is_step = _is_binary(operands[0]) and len(numbers) == 2
        return [(1 if numbers[0] > numbers[1] else -1) if is_step else 0, 1, 1]
    known = {"-": [-1], "<": [-1, 1], "<=": [-1, 1], ">": [1, -1], ">=": [1, -1]}
    return known.get(name, [0] * len(operands))
