"""The errors and the warning that ugf raises."""

import difflib
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

MOST_PROBLEMS_SHOWN = 50  # about a screen; the rest are counted
_MOST_KEY_PARTS = 9  # a longer key loses its middle, since blocks may nest thousands deep
_MOST_NAMES_LISTED = 12  # about a line
_MOST_NAMES_COMPARED = 2000  # difflib compares one by one, and a large tree has far more names
_LONGEST_NAME_COMPARED = 100  # its cost grows faster than the length
_LEAST_LIKENESS = 0.65  # by difflib's ratio: lower suggests strangers, and higher misses slips in short names
# Other words for ugf's keys and indices, which no likeness of spelling would find.
_ELSEWHERE_CALLED = {
    "qty": "count",
    "copies": "units",
    "price": "cost",
    "budget": "limits",
    "lole": "loss_time",
    "eens": "unserved",
    "eue": "unserved",
    "lolp": "unreliability",
    "lolf": "frequency",
    "pfh": "frequency",
}


class UgfError(Exception):
    """The base of every error that ugf raises on purpose.

    Examples
    --------
    >>> issubclass(SpecError, UgfError)
    True
    """


@dataclass(frozen=True)
class Problem:
    """One fault in the input, and where it stands. As text it reads ``file:line: key: message``.

    Attributes
    ----------
    message : str
        What is wrong, and how to mend it.
    key : tuple
        The keys and list positions that lead to the value, such as ``("components", "pump", "mttf")``.
    file : str or None
        The file, if the value came from one.
    line : int or None
        The line or the table's row in that file, counted from 1.
    """

    message: str
    key: tuple[object, ...] = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        parts = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.key]
        if len(parts) > _MOST_KEY_PARTS:
            parts[3:-4] = [".…"]
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        key = "".join(parts).removeprefix(".")
        return ": ".join(part for part in (place, key, self.message) if part)


class NotWhole(Problem):
    """A count that is no whole number. `solve` learns from it to try whole numbers alone."""


class NoTime(Problem):
    """A law that needs a time, in a spec that states none."""


class Misplaced(Problem):
    """A key or a value that does not belong where it stands. In YAML, the indentation may be the cause."""


class SpecError(UgfError):
    """Bad input. All the mistakes that one reading finds are reported together.

    Parameters
    ----------
    *problems : Problem or str
        The mistakes. A text is a message with no file or line.

    Attributes
    ----------
    problems : tuple of Problem
        Each has a ``message``, ``key``, ``file`` and ``line``.

    Examples
    --------
    >>> try:
    ...     ugf.System(components={"pump": {"reliability": 1.2}}, structure="pump")
    ... except ugf.SpecError as error:
    ...     print(error.problems[0].key)
    ('components', 'pump', 'reliability')
    """

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem(given) if isinstance(given, str) else given for given in problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"and {len(self.problems) - len(lines)} more")
        return "\n".join(lines)


class InfeasibleError(UgfError):
    """No design meets the goal.

    Parameters
    ----------
    message : str
        What cannot be met.
    best : float, optional
        The attribute of that name.

    Attributes
    ----------
    best : float or None
        The index that can be reached, if any design fits the limits.

    Examples
    --------
    >>> system = ugf.System(components={"pump": {"reliability": 0.9, "cost": 1}}, structure="pump")
    >>> try:
    ...     ugf.optimize(system, minimize="cost", target=0.99)
    ... except ugf.InfeasibleError as error:
    ...     print(error.best)
    0.9
    """

    def __init__(self, message: str, best: float | None = None) -> None:
        super().__init__(message)
        self.best = best


class TooLargeError(UgfError):
    """The work would exceed a size limit.

    Parameters
    ----------
    message : str
        What is too large, and what to do about it.
    limit : str, optional
        The attribute of that name.

    Attributes
    ----------
    limit : str or None
        The name of the limit in `size_limits`, if one can be raised.

    Examples
    --------
    >>> try:
    ...     with ugf.size_limits(terms=100):
    ...         ugf.UFunction({0: 0.5, 1: 0.5}) ** 500
    ... except ugf.TooLargeError as error:
    ...     print(error.limit)
    terms
    """

    def __init__(self, message: str, limit: str | None = None) -> None:
        super().__init__(message)
        self.limit = limit


class PluginError(UgfError):
    """A plugin conflicts with another, or does not do what it declares.

    Examples
    --------
    >>> ugf.register(ugf.Operator("sum", max), name="mine")
    Traceback (most recent call last):
    ugf.errors.PluginError: plugin 'mine': the operator 'sum' is taken by 'ugf'; choose another name
    """


class UgfWarning(UserWarning):
    """The input is valid but probably not what was meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=ugf.UgfWarning):
    ...     system = ugf.System(components={"a": {"reliability": 1}, "b": {"reliability": 1}}, structure="a")
    """


def nearest(name: object, known: Iterable[object]) -> str | None:
    """The known name that this one is a near miss of."""
    by_folded = {other.casefold(): other for other in map(str, islice(known, _MOST_NAMES_COMPARED))}
    folded = str(name).casefold()[:_LONGEST_NAME_COMPARED]
    if _ELSEWHERE_CALLED.get(folded) in by_folded:
        return by_folded[_ELSEWHERE_CALLED[folded]]
    near = difflib.get_close_matches(folded, by_folded, n=1, cutoff=_LEAST_LIKENESS)
    return by_folded[near[0]] if near else None


def suggestion(name: object, known: Iterable[object]) -> str:
    """Finish a message about an unknown name with the nearest known one, or with the choices."""
    names = list(map(str, islice(known, _MOST_NAMES_COMPARED)))
    if near := nearest(name, names):
        return f"did you mean {near!r}?"
    if not names:
        return "there are none"
    more = ", …" if len(names) > _MOST_NAMES_LISTED else ""
    return f"choose from {', '.join(names[:_MOST_NAMES_LISTED])}{more}"


def in_brief(value: object) -> str:
    """A value in a few words, for a message."""
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    return "nothing" if value is None else reprlib.repr(value)
