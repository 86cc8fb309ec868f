"""A Griffe extension for the habits of numpydoc that would otherwise show badly on the site."""

import re
from itertools import groupby

import griffe

SEE_ALSO = re.compile(r"(?<=^See Also\n--------\n).*?(?=\n\n|\Z)", re.MULTILINE | re.DOTALL)


class Numpydoc(griffe.Extension):
    def on_object(self, *, obj, **_):
        if not obj.docstring:
            return
        text = re.sub(r"::$", ":", obj.docstring.value, flags=re.MULTILINE)  # before a literal block
        obj.docstring.value = SEE_ALSO.sub(as_list, text)
        for section in obj.docstring.parsed:
            if section.kind.value == "parameters":
                section.value = list(joined(section.value))
            if section.kind.value in ("parameters", "attributes", "returns"):
                for item in section.value:
                    item.annotation = in_words(item.annotation)


def as_list(section):
    """The lines of "See Also" as a list. Markdown would run them together."""

    def item(match):
        names = ", ".join(f"`{name}`" for name in match[1].split(", "))
        return f"- {names}{':' if match[2] else ''}"

    return re.sub(r"^(\w[\w.]*(?:, [\w.]+)*)( :)?", item, section[0], flags=re.MULTILINE)


def joined(parameters):
    """Parameters that share a description, as one item. Griffe would repeat the description for each."""
    for _, sharing in groupby(parameters, key=lambda parameter: parameter.description):
        first, *others = sharing
        first.name = ", ".join(parameter.name for parameter in (first, *others))
        if any(parameter.default != first.default for parameter in others):
            first.default = None
        yield first


def in_words(annotation):
    """A type that names no class is plain text. The word "sequence" must not link to `ugf.sequence`."""
    if isinstance(annotation, griffe.ExprTuple):  # "int, str or mapping"
        return ", ".join(map(str, annotation.elements))
    return str(annotation) if annotation and str(annotation).islower() else annotation
