"""YAML 1.2, built from the parser's events so that depth costs no recursion and every key has its line."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, NoReturn

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from ugf.errors import Misplaced, Problem, SpecError
from ugf.limits import check_size
from ugf.spec.formats.indentation import misfit
from ugf.spec.formats.lines import Lines

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_SPECIAL = {".inf": "inf", "+.inf": "inf", "-.inf": "-inf", ".nan": "nan"}
# Leading zeros stay text: 007 may be a name, and where it is a number it is read as 7 all the same.
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,300}")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))(?:[eE][-+]?[0-9]+)?")
_OLD_WORDS = ("y", "n", "yes", "no", "on", "off", "<<", "=")  # these are no text in YAML 1.1
# The emitter leaves some text bare that its own parser misreads, such as ?? inside brackets.
_BARE = re.compile(r"(?!\d)[\w(][\w ()*/+.%^-]*")
_NO_KEY = object()
_MERGE = object()
_BLOCK_DEPTH = 8  # deeper blocks are not indented, or the file would grow as the square of its depth
_SHORT = 6  # so many keys with their values still fit on a line


def _scalar(text: str) -> Any:
    """What unquoted text stands for: a flag, null, a number, or itself."""
    if (word := text.lower()) in _WORDS:
        return _WORDS[word]
    if _WHOLE.fullmatch(text):
        return int(text)
    if word in _SPECIAL:
        return float(_SPECIAL[word])
    return float(text) if _DECIMAL.fullmatch(text) else text


def _is_digits(event: Any) -> bool:
    """Whether an event is unquoted digits, with at most one point."""
    is_plain = isinstance(event, events.ScalarEvent) and not event.style
    return is_plain and event.value.replace(".", "", 1).isdigit()


@dataclass
class _Node:
    """A value that is being built, with its lines. A mapping also holds the key that awaits a value."""

    value: Any
    lines: Lines
    anchor: str | None = None
    is_bracketed: bool = False
    size: int = 1
    """How many values it would hold with its aliases written out."""
    key: Any = _NO_KEY
    key_line: int = 0
    joined: str | None = None
    """Two numbers in it with only a comma between them, which may be meant as one."""
    spaced: bool = False
    """Whether other numbers in it have more than a comma between them."""


class _Builder:
    """Builds data from the parser's events, with a stack of the collections that are open."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.open = [_Node([], Lines(1))]
        self.anchors: dict[str, _Node] = {}
        self.repeated: list[Problem] = []
        self.expanded = 0
        self.previous: Any = None

    def fail(self, message: str, line: int) -> NoReturn:
        raise SpecError(Problem(message, (), self.file, line))

    def take(self, event: Any) -> None:
        """Build on with the parser's next event."""
        line = event.start_mark.line + 1
        if (tag := getattr(event, "tag", None)) and tag != "tag:yaml.org,2002:str":
            self.fail(f"a spec does not support the tag {tag}; remove it", line)
        self.watch_commas(event, line)
        if isinstance(event, events.CollectionStartEvent):
            empty: Any = {} if isinstance(event, events.MappingStartEvent) else []
            self.open.append(_Node(empty, Lines(line), event.anchor, bool(event.flow_style)))
            check_size("nesting", len(self.open), f"the depth of {self.file}")
        elif isinstance(event, events.CollectionEndEvent):
            self.add(self.merged(self.open.pop()))
        elif isinstance(event, events.ScalarEvent):
            value = event.value if event.style or tag else _scalar(event.value)
            if self.wants_key() and not (type(value) in (int, float) and str(value) == event.value):
                value = _MERGE if event.value == "<<" and not event.style else event.value
            self.add(_Node(value, Lines(line), event.anchor))
        elif isinstance(event, events.AliasEvent):
            if (node := self.anchors.get(event.anchor)) is None:
                self.fail(f"no finished anchor &{event.anchor} comes before this alias", line)
            self.expanded += node.size
            check_size("aliases", self.expanded, f"writing out the aliases of {self.file}")
            self.add(_Node(node.value, Lines(line, node.lines.inside), size=node.size))

    def watch_commas(self, event: Any, line: int) -> None:
        """Refuse `[1,5, 2,5]` and `{cost: 1,5}`, where YAML would cut each number in two."""
        before, self.previous, node = self.previous, event, self.open[-1]
        if _is_digits(before) and _is_digits(event):
            if event.start_mark.index > before.end_mark.index + 1:
                node.spaced = True
            elif "." not in before.value:
                node.joined = f"{before.value},{event.value}"
        if not node.joined:
            return
        if isinstance(node.value, list):
            is_cut = node.spaced
        else:  # the digits after the comma have become a key with no value
            is_cut = getattr(event, "value", None) == "" and _is_digits(before)
        if is_cut:
            self.fail(
                f"{node.joined} reads as two values; write one number with a decimal point and no thousands "
                "separator, or put a space after the comma",
                line,
            )

    def wants_key(self) -> bool:
        return isinstance(self.open[-1].value, dict) and self.open[-1].key is _NO_KEY

    def add(self, node: _Node) -> None:
        """Put a finished value into the open collection: as a member, a key, or the value of the last key."""
        parent = self.open[-1]
        parent.size += node.size
        if node.anchor:
            self.anchors[node.anchor] = node
        if isinstance(parent.value, list):
            parent.lines.inside[len(parent.value)] = node.lines
            parent.value.append(node.value)
        elif self.wants_key():
            if isinstance(node.value, dict | list):
                self.fail("a key must be a name or a number", node.lines.line)
            parent.key, parent.key_line = node.value, node.lines.line
        else:
            if parent.key in parent.value:
                first = parent.lines.inside[parent.key].line
                message = f"{parent.key!r} is given twice, first on line {first}; keep one"
                self.repeated.append(Misplaced(message, (), self.file, parent.key_line))
            parent.value[parent.key] = node.value
            parent.lines.inside[parent.key] = Lines(parent.key_line, node.lines.inside)
            parent.key = _NO_KEY

    def merged(self, node: _Node) -> _Node:
        """A finished collection, with the mappings that its `<<` names merged in. Its own keys go first."""
        if isinstance(node.value, dict) and _MERGE in node.value:
            bases = node.value.pop(_MERGE)
            for base in bases if isinstance(bases, list) else [bases]:
                if not isinstance(base, dict):
                    self.fail("`<<` merges mappings, as in `<<: *name`", node.lines.inside[_MERGE].line)
                node.value |= {key: value for key, value in base.items() if key not in node.value}
        return node


def read(text: str, file: str) -> tuple[Any, Lines]:
    """The data in a YAML text, and the line of each key. `file` is for messages."""
    builder = _Builder(file)
    try:
        for event in YAML(typ="safe", pure=True).parse(text):
            builder.take(event)
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        if "\\t" in problem:
            cause = ": it has a tab; indent with spaces, not tabs"
        elif not builder.open[-1].is_bracketed and (slip := misfit(text, line)):
            cause = f": {slip}"
        elif builder.open[-1].is_bracketed:
            cause = f" ({problem}); check the commas and the bracket of line {builder.open[-1].lines.line}"
        else:
            cause = f" ({problem}); check the indentation, colons and brackets"
        raise SpecError(Misplaced(f"this is not valid YAML{cause}", (), file, line)) from None
    if builder.repeated:
        raise SpecError(*builder.repeated)
    root = builder.open[0]
    documents = [(data, root.lines.inside[at]) for at, data in enumerate(root.value) if data is not None]
    if len(documents) > 1:
        builder.fail("a second document starts here; a file holds one spec", documents[1][1].line)
    return documents[0] if documents else (None, root.lines)


def lines(text: str, file: str) -> Lines:
    """The line of each key in a YAML text."""
    return read(text, file)[1]


def write(data: Any) -> str:
    """The data as YAML."""
    text, yaml = io.StringIO(), YAML(typ="safe", pure=True)
    yaml.width = 2**31  # wrapped lines are indented, which makes a deep spec huge
    yaml.emit(_events(data), text)
    return text.getvalue()


def _events(data: Any) -> Iterator[Any]:
    """The emitter's events for the data."""
    yield from (events.StreamStartEvent(), events.DocumentStartEvent())
    waiting = [(data, 0)]
    while waiting:
        value, depth = waiting.pop()
        if isinstance(value, events.Event):
            yield value
        elif isinstance(value, dict):
            inside = list(chain.from_iterable(value.items()))
            yield events.MappingStartEvent(
                None, None, True, flow_style=_is_one_line(inside, depth, len(value) <= _SHORT)
            )
            waiting += [(member, depth + 1) for member in (events.MappingEndEvent(), *reversed(inside))]
        elif isinstance(value, list):
            yield events.SequenceStartEvent(
                None, None, True, flow_style=_is_one_line(value, depth, is_short=True)
            )
            waiting += [(member, depth + 1) for member in (events.SequenceEndEvent(), *reversed(value))]
        else:
            yield _scalar_event(value)
    yield from (events.DocumentEndEvent(), events.StreamEndEvent())


def _is_one_line(inside: list[Any], depth: int, is_short: bool) -> bool:
    """Whether a collection with these members goes on one line: if it is short and flat, or very deep."""
    is_flat = not any(isinstance(member, dict | list) for member in inside)
    return depth > _BLOCK_DEPTH or (depth > 0 and is_flat and is_short)


def _scalar_event(value: Any) -> Any:
    """The event for one value. Text has quotes unless every YAML reader would take it for the same text."""
    if not isinstance(value, str):
        return events.ScalarEvent(None, None, (True, False, True), str(value).lower().replace("none", "null"))
    bare = _scalar(value) is value and value.lower() not in _OLD_WORDS and bool(_BARE.fullmatch(value))
    style = None if bare and value.isprintable() else '"'
    return events.ScalarEvent(None, None, (bare, True, True), value, style=style)
