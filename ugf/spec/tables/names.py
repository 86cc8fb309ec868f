"""The names of a catalogue's components: written once over their options, and spelt one way."""

from unicodedata import normalize

from ugf.spec.tables.grid import Grid


def fill_names(grid: Grid, component: int, option: int) -> None:
    """Give an option that names no component the one of the option above it. The arguments are places."""
    if grid.computed & {component, option}:
        return
    kept, left_out = dict(grid.rows), []
    name, has_kept_row = None, False
    # Rows that `where` left out count too, or an option would go to the wrong component.
    for row, cells in grid.unfiltered or grid.rows:
        if cells[option] is None:
            name = None
        elif cells[component] is not None:
            name, has_kept_row = cells[component], row in kept
        elif row in kept:
            kept[row][component] = name
        elif name is not None and has_kept_row:
            message = f"`where` leaves out this option of {name!r}; fill in its empty cells to keep it"
            if any(cells[place] is None for place in grid.filtered):
                left_out.append((row, message))
    grid.warn(left_out)


def one_spelling(name: str, row: int, spellings: dict[str, tuple[str, int]], grid: Grid) -> str:
    """A name that is typed a little differently would quietly turn an option into a further component."""
    plain = " ".join(normalize("NFKC", name).casefold().rstrip(".").split())
    first, first_row = spellings.setdefault(plain, (name, row))
    if normalize("NFC", first) != normalize("NFC", name):
        grid.note(row, f"{name!r} is nearly {first!r} of row {first_row}; spell them alike, or clearly apart")
    return first
