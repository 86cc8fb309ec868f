"""Finding the slip in a YAML text's indentation, which the parser or the model meets only as its effect."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import takewhile
from time import process_time
from typing import NamedTuple

from ugf.errors import UgfError
from ugf.numerals import counted

_SECONDS_FOR_ADVICE = 1  # enough for every way in a spec of a page or two, and little delay for an error
_NO_BREAK = re.compile(r"(?:^ *|[:,-])\xa0", re.MULTILINE)  # where YAML needs a plain space
_STEP = 2  # spaces: the usual depth of one more level
_MOST_FAULTS = 3  # around which lines are moved; one slip seldom shows in more places
_MOST_SIBLINGS = 6  # that are tried as having slipped together with a line


class _Line(NamedTuple):
    """A line that is neither blank nor a comment."""

    number: int
    indent: int
    text: str

    @property
    def inner(self) -> int:
        """The column of its first key, which in a list comes after the dash."""
        return self.indent + len(self.text) - len(self.text.lstrip("- "))

    @property
    def name(self) -> str:
        return repr(self.text.lstrip("- ").partition(":")[0][:40])


class _Shift(NamedTuple):
    """Lines that go sideways together, so that the first comes to this indentation."""

    run: list[_Line]
    indent: int
    follows_on: bool
    """Whether that is in line with the line above, or one level under it."""

    @property
    def rank(self) -> tuple[int, int]:
        """Moves to a usual depth are the likeliest, and then those of the fewest lines."""
        return self.indent % _STEP, len(self.run)

    def made_in(self, text: str) -> str:
        raw, shift = text.split("\n"), self.indent - self.run[0].indent
        for line in self.run:
            raw[line.number - 1] = " " * (line.indent + shift) + raw[line.number - 1].lstrip(" ")
        return "\n".join(raw)

    def __str__(self) -> str:
        rest = f", together with the lines down to line {self.run[-1].number}" * (len(self.run) > 1)
        return f"from {counted(self.run[0].indent, 'space')} to {self.indent}{rest}"


def _lines(text: str) -> list[_Line]:
    return [
        _Line(number, len(line) - len(line.lstrip(" ")), re.sub(r"\s#.*", "", line).strip())
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip() and not line.lstrip().startswith("#")
    ]


def _open_levels(lines: list[_Line], place: int) -> list[int]:
    """The place of a line, and those of the lines that it stands under, from the deepest."""
    found = [place]
    for earlier in reversed(range(place)):
        if lines[earlier].indent < lines[found[-1]].indent:
            found.append(earlier)
    return found


def misfit(text: str, number: int) -> str | None:
    """How a line at which the parser stopped fails to fit those above it, if it does."""
    lines = list(takewhile(lambda line: line.number <= number, _lines(text)))
    if len(lines) < 2 or lines[-1].number != number:
        return None
    above, line = lines[-2:]
    if (
        not re.search(r":(\s|$)", above.text)
        and not above.text.startswith("-")
        and above.text[-1] not in "]}"
    ):
        return f"line {above.number} has no key; a key is followed by a colon and a space, as in `mttf: 100`"
    if line.indent > above.inner and above.text.endswith(":"):
        return None
    if line.indent == above.indent and above.text.startswith("- ") and not line.text.startswith("-"):
        return f"{line.name} starts under the dash of line {above.number}; indent it by {above.inner} spaces"
    starts = [lines[place] for place in _open_levels(lines, len(lines) - 2)]
    if any(line.indent in (start.indent, start.inner) for start in starts):
        return None
    nearest = sorted(starts, key=lambda start: abs(start.inner - line.indent))[:2]
    others = " and ".join(f"{start.name} on line {start.number} at {start.inner}" for start in nearest)
    return f"{line.name} is at an indentation of {line.indent}, but {others}; line up the keys of one level"


def slip_near(text: str, numbers: Sequence[int], read: Callable[[str], object]) -> tuple[int, str] | None:
    """A line near these that the text can be `read` with if it is moved sideways: its number and the advice.

    Where other moves of as many lines would do too, and give another system, only the user can choose.
    """
    if pasted := _NO_BREAK.search(text):
        advice = (
            "this line has no-break spaces, which are common in pasted text; replace them with ordinary "
            "spaces in all lines"
        )
        with suppress(UgfError):
            read(text.replace("\xa0", " "))
            return text.count("\n", 0, pasted.end()) + 1, advice
    lines, end_of_time = _lines(text), process_time() + _SECONDS_FOR_ADVICE
    mends: list[_Shift] = []
    meanings: list[object] = []
    for move in _moves(lines, numbers):
        if process_time() > end_of_time or (mends and move.rank != mends[0].rank):
            break
        with suppress(UgfError):
            if (meaning := read(move.made_in(text))) not in meanings:
                mends.append(move)
                meanings.append(meaning)
    if not mends:
        return None
    first, *others = mends
    ways = [f"it is moved {first}"]
    ways += [f"{move.run[0].name} on line {move.run[0].number} is moved {move}" for move in others]
    advice = f"{first.run[0].name} seems wrongly indented; the spec can be read if {', or if '.join(ways)}"
    return first.run[0].number, advice + "; these give different systems" * bool(others)


def _moves(lines: list[_Line], numbers: Sequence[int]) -> list[_Shift]:
    """The moves around the lines at fault, the likeliest first."""
    nearby = []
    for place in (place for place, line in enumerate(lines) if line.number in numbers[:_MOST_FAULTS]):
        over = _open_levels(lines, max(place - 1, 0))
        nearby += [place, *over, place + 1, *(start + 1 for start in over)]
        if place + 1 < len(lines) and lines[place + 1].indent > lines[place].indent:
            nearby += _ends(lines, place + 1)  # where the later entries of its block start
    moves = []
    for start in (start for start in dict.fromkeys(nearby) if start < len(lines)):
        above = lines[max(start - 1, 0)]
        own, following = lines[start].indent, {above.indent, above.inner, above.inner + _STEP}
        indents = {0, own - _STEP, own + _STEP, *following, *(line.indent for line in lines[: start + 2])}
        moves += [
            _Shift(lines[start:end], indent, indent in following)
            for end in _ends(lines, start)
            for indent in sorted(indents)
            if 0 <= indent != own
        ]
    return sorted(moves, key=lambda move: (move.rank, not move.follows_on))


def _ends(lines: list[_Line], place: int) -> list[int]:
    """Where a run that slipped may end: after the line alone, after its own block, or after some siblings."""
    indent = lines[place].indent
    run = list(takewhile(lambda line: line.indent >= indent, lines[place + 1 :]))
    siblings = [place + 1 + at for at, line in enumerate(run) if line.indent == indent]
    return sorted({place + 1, *siblings[:_MOST_SIBLINGS], place + 1 + len(run)})
