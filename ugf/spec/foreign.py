"""Files in a plugin's format: alone, or as the `files` of a spec's fault tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ugf.errors import PluginError, SpecError, UgfError
from ugf.hooks.formats import Format, file_noting_in
from ugf.hooks.registry import active_registry
from ugf.model.resolved import raise_problems
from ugf.parsing.entry import Entry, Key, Locate, Reading, reading_of
from ugf.parsing.time_units import SPELLINGS
from ugf.spec.text import decoded, read_bytes

Places = Mapping[Key, tuple[str, int]]


@dataclass(frozen=True)
class PlaceLocator:
    """Points to where a format found a key or the nearest key above it. None stands for `otherwise`."""

    places: Mapping[Key, tuple[str, int | None] | None]
    otherwise: Locate

    def __call__(self, key: Key) -> tuple[str | None, int | None]:
        for length in range(min(len(key), 8), -1, -1):
            if key[:length] in self.places:
                return self.places[key[:length]] or self.otherwise(key)
        return self.otherwise(key)


def format_of(path: Path) -> Format | None:
    """The format that has this file's ending. Of several, the one registered last has it."""
    formats = reversed(list(active_registry().formats.values()))
    return next((each for each in formats if path.suffix.lower() in map(str.lower, each.endings)), None)


def text_in(form: Format, path: Path, encoding: str | None) -> str:
    """A file's text. If it is not Unicode, `encoding` is its code page, or else the one that it declares."""
    content = read_bytes(path)
    return decoded(content, path, encoding or (form.encoding(content) if form.encoding else None))


def translated(form: Format, texts: Mapping[str, str], top: Entry) -> tuple[dict[str, Any], Places]:
    """The spec's data in these texts, which are given by their files' names, and where its keys stand."""
    reading = Reading()
    files = [file_noting_in(reading.problems, name, text) for name, text in texts.items()]
    try:
        with reading.noting():
            data, places = form.function(files, top)
            data, places = dict(data), dict(places)
    except (UgfError, MemoryError, Warning):
        raise
    except Exception as error:
        raise PluginError(f"the format {form.name!r} failed on {', '.join(texts)}: {error!r}") from error
    raise_problems(reading)
    return data, places


def names_files(data: Mapping[str, Any]) -> bool:
    """Whether a spec's fault tree is in other files."""
    return isinstance(data.get("fault_tree"), dict) and "files" in data["fault_tree"]


def with_tree_files(spec: Entry, folder: Path, encoding: str | None) -> tuple[dict[str, Any], Locate]:
    """The spec with what its fault tree's files hold. Where both state something, the spec's word holds."""
    tree = spec["fault_tree"]
    tree.allow(("files", "top"))
    form, texts = _read_files(tree["files"], folder, encoding)
    found, found_at = translated(form, texts, tree.get("top"))
    own = {key: value for key, value in spec.value.items() if key != "fault_tree" and value is not None}
    if "time_unit" in own and "time_unit" in found:
        stated, fixed = spec["time_unit"].text(), found["time_unit"]
        if SPELLINGS.get(stated, stated) != SPELLINGS.get(fixed, fixed):
            spec["time_unit"].fail(f"the unit of time in the tree's files is the {fixed}; leave this out")

    places: dict[Key, tuple[str, int] | None] = {**found_at}
    places |= {(key,): None for key in own}
    data = found | own
    if "parameters" in own:  # the spec's come first, so that those of the files may depend on them
        given = {key.value: value.value for key, value in spec["parameters"].items()}
        rest = {name: value for name, value in found.get("parameters", {}).items() if name not in given}
        data["parameters"] = given | rest
        places |= {("parameters", name): None for name in given}
    if "components" in own:
        data["components"] = dict(found.get("components", {}))
        for key, group in spec["components"].items():
            data["components"][key.text()] = _amended(data["components"].get(key.text(), {}), group)
            places |= {("components", key.text(), each): None for each in group.value}
    return data, PlaceLocator(places, reading_of(spec).locate)


def _read_files(listed: Entry, folder: Path, encoding: str | None) -> tuple[Format, dict[str, str]]:
    """The one format of the listed files, and their texts by name."""
    entries: Sequence[Entry] = [listed] if isinstance(listed.value, str) else listed.elements()
    first: Format | None = None
    texts = {}
    for entry in entries:
        path = folder / entry.text().replace("\\", "/")  # a spec may come from Windows
        if (form := format_of(path)) is None:
            endings = [ending for each in active_registry().formats.values() for ending in each.endings]
            entry.fail(f"no plugin reads this ending; the known ones are: {', '.join(endings) or 'none'}")
        if form is not (first := first or form):
            entry.fail(f"the first file is in the format {first.name!r}, and all must be")
        try:
            texts[str(path)] = text_in(form, path, encoding)
        except SpecError as error:
            if not any(problem.line for problem in error.problems):
                entry.fail(str(error))
            raise
    if first is None:
        listed.fail("list at least one file")
    return first, texts


def _amended(found: Mapping[str, Any], group: Entry) -> dict[str, Any]:
    """A file's component with the keys that the spec adds. A law or options in the spec replace it whole."""
    keys = {key.value: value.value for key, value in group.items()}
    is_whole = "options" in keys or not keys.keys().isdisjoint(active_registry().laws)
    return keys if is_whole else {**found, **keys}
