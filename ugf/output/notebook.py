"""Systems and results in a notebook."""

import base64
from contextlib import suppress
from html import escape
from typing import Any

from ugf.errors import TooLargeError
from ugf.model.system import System
from ugf.output.drawing.diagrams import draw
from ugf.output.naming import for_reading
from ugf.output.sheets import Sheet
from ugf.output.text import cell_text

_MOST_COMPONENTS_DRAWN = 100


def as_html(thing: Any) -> str:
    """The tables of a result or a system, under the system's diagram if that is small enough."""
    tables = "".join(map(_table, for_reading(thing)))
    if isinstance(thing, System) and len(thing.spec["components"]) <= _MOST_COMPONENTS_DRAWN:
        with suppress(TooLargeError):
            picture = base64.b64encode(draw(thing)._repr_png_()).decode()  # type: ignore[attr-defined]
            tables = f'<img alt="diagram" src="data:image/png;base64,{picture}">{tables}'
    # These classes keep a notebook from typesetting a $ in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore">{tables}</div>'


def _table(sheet: Sheet) -> str:
    """One table as HTML, shortened for a screen."""

    def row(tag: str, values: Any) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell_text(value))}</{tag}>" for value in values) + "</tr>"

    sheet, note = sheet.shortened()
    caption = escape(f"{sheet.title} ({note})" if note else sheet.title)
    body = "".join(row("td", values) for values in sheet.rows)
    head = f"<caption>{caption}</caption><thead>{row('th', sheet.headers)}</thead>"
    remark = f"<p>{escape(sheet.note)}</p>" if sheet.note else ""
    return f"<table>{head}<tbody>{body}</tbody></table>{remark}"
