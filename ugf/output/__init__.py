"""Results for people: tables, plots and diagrams."""

from ugf.display import display_with


def _as_html(thing: object) -> str:
    """A system or a result for a notebook. Programs that show none never load the code for it."""
    from ugf.output.notebook import as_html

    return as_html(thing)


display_with(_as_html)
