"""The hook by which a notebook shows a system or a result."""

import importlib


class Displayed:
    __slots__ = ()

    def _repr_html_(self) -> str:
        # Looked up by name, since output stands above everything that it shows.
        html: str = importlib.import_module("ugf.output.notebook").as_html(self)
        return html
