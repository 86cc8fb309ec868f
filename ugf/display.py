"""The hook by which a notebook shows a system or a result.

The classes that are shown stand below `ugf.output`, which knows how to show them and hands that down.
"""

from collections.abc import Callable

_as_html: Callable[[object], str] | None = None


def display_with(as_html: Callable[[object], str]) -> None:
    """Name the function that turns anything `Displayed` into HTML."""
    global _as_html
    _as_html = as_html


class Displayed:
    """A base for whatever a notebook shows as HTML."""

    __slots__ = ()

    def _repr_html_(self) -> str | None:
        return None if _as_html is None else _as_html(self)
