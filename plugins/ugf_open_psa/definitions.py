"""What the files define, and which definition a name refers to."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import ugf
from ugf.toolkit import XmlElement
from ugf_open_psa.elements import listed, location, parse

EVENT_TREES = (
    *("define-event-tree", "define-initiating-event", "define-initiating-event-group", "define-rule"),
    *("define-consequence", "define-consequence-group"),
)
PHASES = ("define-alignment", "define-mission")
_UNSUPPORTED = (
    *EVENT_TREES,
    *PHASES,
    "define-substitution",
    "define-extern-library",
    "define-extern-function",
)
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter")}
_MOST_SHOWN = 20  # of the names in a circle, which may run through thousands of gates


class Container(NamedTuple):
    """A fault tree or a component: the names that lead to it, each with its dot, and its default role."""

    path: str = ""
    private: bool = False


@dataclass(eq=False, slots=True)
class Definition:
    """An event or a parameter. Its `name` is the full path if it is private."""

    name: str
    kind: str
    element: XmlElement
    container: Container
    group: XmlElement | None = None
    """The common-cause group of a basic event."""


class NameSpace:
    """One name space: that of the events, or that of the parameters."""

    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self._name_at_path: dict[str, str] = {}

    def define(
        self, element: XmlElement, kind: str, container: Container, group: XmlElement | None = None
    ) -> Definition:
        """Add a definition. As the standard says, a second one of a name replaces the first."""
        path = container.path + element["name"]
        name = path if _is_private(element, container) else element["name"]
        new = Definition(name, kind, element, container, group)
        self._name_at_path[path] = name
        if old := self.by_name.get(name):
            first = ":".join(map(str, location(old.element)))
            if old.group and group:
                element.fail(f"{name!r} is in a common-cause group already, at {first}; keep one")
            if kind == old.kind and (old.group or group):
                new, plain = (new, old) if group else (old, new)
                if plain.element.children:
                    plain.element.entry().warn(f"{name!r} takes the distribution of its common-cause group")
            else:
                element.entry().warn(f"{name!r} is defined at {first} too; only this last definition counts")
        self.by_name[name] = new
        return new

    def get(self, name: str, container: Container) -> Definition | None:
        """What a name means in a container: its own element, a public one, or the one at that full path."""
        if own := self._name_at_path.get(container.path + name):
            return self.by_name[own]
        return self.by_name.get(name) or self.by_name.get(self._name_at_path.get(name, ""))

    def find(self, reference: XmlElement, container: Container) -> Definition:
        """The definition that an element such as <gate name="…"/> refers to."""
        name = reference["name"]
        kind = (
            reference.attributes.get("type", "event").strip() if reference.tag == "event" else reference.tag
        )
        if reference.children:
            reference.fail(f"<{reference.tag}> is only a reference, so it cannot contain elements")
        if (found := self.get(name, container)) is None:
            found = self.by_name[reference.entry(name).one_of(self.by_name, f"definition of the {kind}")]
        if kind not in ("event", found.kind):
            reference.fail(f"{name!r} is a {found.kind}, not a {kind}; write <{found.kind}>")
        return found


class Definitions:
    """All that the files of one model define."""

    def __init__(self, files: Sequence[ugf.SourceFile]) -> None:
        self.events, self.parameters = NameSpace(), NameSpace()
        self.members: dict[XmlElement, list[Definition]] = {}
        """Those of each common-cause group."""
        self.unsupported: list[tuple[XmlElement, Container]] = []
        self.roots = [parse(file) for file in files]
        for root in self.roots:
            waiting = [(element, Container()) for element in reversed(root.children)]
            noting = root.entry().noting()
            while waiting:
                element, container = waiting.pop()
                with noting:
                    if element.tag in _CONTAINERS:
                        path = "" if element.tag == "model-data" else f"{element['name']}."
                        inner = Container(container.path + path, _is_private(element, container))
                        waiting += [(child, inner) for child in reversed(element.children)]
                    else:
                        self._define(element, container)

    def _define(self, element: XmlElement, container: Container) -> None:
        if kind := _KINDS.get(element.tag):
            (self.parameters if kind == "parameter" else self.events).define(element, kind, container)
        elif element.tag == "define-CCF-group":
            inner = Container(container.path, _is_private(element, container))
            self.members[element] = [
                self.events.define(member, "basic-event", inner, element)
                for member in listed(element, "members")
            ]
        elif element.tag in _UNSUPPORTED:
            self.unsupported.append((element, container))
        else:
            element.entry(element.tag).one_of([*_KINDS, "define-CCF-group", *_CONTAINERS], "definition")


def _is_private(element: XmlElement, container: Container) -> bool:
    """An element's own role, or else its container's."""
    if "role" not in element.attributes:
        return container.private
    return element.entry(element["role"]).one_of(("public", "private"), "role") == "private"


def bottom_up(
    starts: Iterable[Definition], uses: Callable[[Definition], Iterable[Definition]]
) -> Iterator[Definition]:
    """These definitions and all that they use, each after those that it uses. A circle is an error."""
    done: set[Definition] = set()
    for start in starts:
        # Depth first, with no recursion: each definition on the way down, and what it has yet to visit.
        trail = {} if start in done else {start: iter(uses(start))}
        while trail:
            last = next(reversed(trail))
            used = next((other for other in trail[last] if other not in done), None)
            if used is None:
                done.add(trail.popitem()[0])
                yield last
            elif used in trail:
                circle = [step.name for step in list(trail)[list(trail).index(used) :]]
                if len(circle) > _MOST_SHOWN:
                    circle[_MOST_SHOWN - 2 : -1] = ["…"]
                last.element.fail(f"the {used.kind}s form a circle: {' → '.join([*circle, used.name])}")
            else:
                trail[used] = iter(uses(used))
