"""Files in a plugin's format: alone, or as the `files` of a spec's fault tree."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ugf.errors import PluginError, SpecError, UgfError
from ugf.hooks.formats import Format, file_noting_in
from ugf.hooks.registry import active_registry
from ugf.parsing.entry import Entry, reading_of
from ugf.parsing.reading import Key, Locate, Reading, raise_problems
from ugf.parsing.time_units import SPELLINGS
from ugf.spec.locating import Locations, Locator
from ugf.spec.recognizing import format_of, naming_unread_formats
from ugf.spec.text import decoded, named_file, read_bytes


def text_in(form: Format, path: Path, encoding: str | None) -> str:
    """A file's text. If it is not Unicode, `encoding` is its code page, or else the one that it declares."""
    content = read_bytes(path)
    return decoded(content, path, encoding or (form.encoding(content) if form.encoding else None))


def translated(form: Format, texts: Mapping[str, str], top: Entry) -> tuple[dict[str, Any], Locations]:
    """The spec's data in these texts, which are given by their files' names, and where its keys stand."""
    reading = Reading()
    files = [file_noting_in(reading.problems, name, text) for name, text in texts.items()]
    try:
        with reading.noting():
            data, locations = form.function(files, top)
            data, locations = dict(data), dict(locations)
    except (UgfError, MemoryError, Warning):
        raise
    except Exception as error:
        raise PluginError(f"the format {form.name!r} failed on {', '.join(texts)}: {error!r}") from error
    raise_problems(reading)
    return data, locations


def names_files(data: Mapping[str, Any]) -> bool:
    """Whether a spec's fault tree is in other files."""
    return isinstance(data.get("fault_tree"), dict) and "files" in data["fault_tree"]


def with_tree_files(spec: Entry, folder: Path, encoding: str | None) -> tuple[dict[str, Any], Locate]:
    """The spec with what its fault tree's files hold. Where both state something, the spec's word holds."""
    tree = spec["fault_tree"]
    tree.allow(("files", "top"))
    found, locations = _tree_in_files(tree, folder, encoding)
    own = {key: value for key, value in spec.value.items() if key != "fault_tree" and value is not None}
    if "time_unit" in own and "time_unit" in found:
        stated, fixed = spec["time_unit"].text(), found["time_unit"]
        if SPELLINGS.get(stated, stated) != SPELLINGS.get(fixed, fixed):
            spec["time_unit"].fail(f"the unit of time in the tree's files is the {fixed}; leave this out")

    own_keys: list[Key] = [(key,) for key in own]
    data = found | own
    if "parameters" in own:  # the spec's come first, so that those of the files may depend on them
        given = {key.value: value.value for key, value in spec["parameters"].items()}
        rest = {name: value for name, value in found.get("parameters", {}).items() if name not in given}
        data["parameters"] = given | rest
        own_keys += [("parameters", name) for name in given]
    if "components" in own:
        data["components"] = dict(found.get("components", {}))
        for label, group in spec["components"].items():
            name = label.text()
            data["components"][name] = _amended(data["components"].get(name, {}), group)
            own_keys += [("components", name, key) for key in group.value]
    return data, Locator(locations, reading_of(spec).locate, {key: key for key in own_keys})


def _tree_in_files(tree: Entry, folder: Path, encoding: str | None) -> tuple[dict[str, Any], Locations]:
    """What the tree's files hold, as `translated` gives it."""
    form, texts = _read_files(tree["files"], folder, encoding)
    with ExitStack() as stack:
        for name in texts:
            stack.enter_context(naming_unread_formats(Path(name)))
        return translated(form, texts, tree.get("top"))


def _read_files(listed: Entry, folder: Path, encoding: str | None) -> tuple[Format, dict[str, str]]:
    """The one format of the listed files, and their texts by name."""
    entries: Sequence[Entry] = [listed] if isinstance(listed.value, str) else listed.elements()
    first: Format | None = None
    texts = {}
    for entry in entries:
        path = named_file(entry, folder)
        if (form := format_of(path)) is None:
            endings = [ending for known in active_registry().formats.values() for ending in known.endings]
            with naming_unread_formats(path):
                entry.fail(
                    f"no plugin reads this ending; the known endings are: {', '.join(endings) or 'none'}"
                )
        if form is not (first := first or form):
            entry.fail(
                f"the first file is in the format {first.name!r}, and all files must be in the same format"
            )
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
