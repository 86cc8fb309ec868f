"""The errors and the warning that ugf raises."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

_MOST_KEY_PARTS = 9
MOST_PROBLEMS_SHOWN = 50
_MOST_NAMES_LISTED = 12
_MOST_NAMES_COMPARED = 2000
_ELSEWHERE_CALLED = {
    "qty": "count",
    "copies": "units",
    "price": "cost",
}


class UgfError(Exception):
    """The base of every error that ugf raises on purpose.

    >>> issubclass(SpecError, UgfError)
    True
    """


@dataclass(frozen=True)
class Problem:
    """One fault in the input, and where it stands."""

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


class SpecError(UgfError):
    """Bad input. Each of its ``problems`` has a ``message``, ``key``, ``file`` and ``line``.

    >>> try:
    ...     ugf.System(components={"pump": {"reliability": 1.2}}, structure="pump")
    ... except ugf.SpecError as error:
    ...     print(error.problems[0].key)
    ('components', 'pump', 'reliability')
    """

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem(each) if isinstance(each, str) else each for each in problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"and {len(self.problems) - len(lines)} more")
        return "\n".join(lines)


class InfeasibleError(UgfError):
    """No design meets the goal. ``best`` is the index that can be reached, if any design fits the limits.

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
    """The work would pass a size limit. ``limit`` is that limit's name in `size_limits`.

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
    """A plugin clashes with another, or does not do what it declares.

    >>> ugf.register(ugf.Operator("sum", max), name="mine")
    Traceback (most recent call last):
    ugf.errors.PluginError: plugin 'mine': the operator 'sum' is taken by 'ugf'; choose another name
    """


class UgfWarning(UserWarning):
    """The input is valid but probably not what was meant.

    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=ugf.UgfWarning):
    ...     system = ugf.System(components={"a": {"reliability": 1}, "b": {"reliability": 1}}, structure="a")
    """


def nearest(name: object, known: Iterable[object]) -> str | None:
    """The known name that this one is a near miss of."""
    by_folded = {str(each).casefold(): str(each) for each in islice(known, _MOST_NAMES_COMPARED)}
    folded = str(name).casefold()[:100]
    if _ELSEWHERE_CALLED.get(folded) in by_folded:
        return by_folded[_ELSEWHERE_CALLED[folded]]
    near = difflib.get_close_matches(folded, by_folded, n=1, cutoff=0.65)
    return by_folded[near[0]] if near else None


def suggestion(name: object, known: Iterable[object]) -> str:
    """Finish a message about an unknown name with the nearest known one, or with the choices."""
    names = [str(each) for each in islice(known, _MOST_NAMES_COMPARED)]
    if near := nearest(name, names):
        return f"did you mean {near!r}?"
    if not names:
        return "there are none"
    more = ", …" if len(names) > _MOST_NAMES_LISTED else ""
    return f"choose from {', '.join(names[:_MOST_NAMES_LISTED])}{more}"
