"""MkDocs hooks that make the site from the repository as it is.

The site has the repository's layout, with the README at its root, so a relative link means the same in both.
The navigation is the README's table of pages, followed by a page for each public name.
"""

import inspect
import posixpath
import re
from pathlib import Path

import ugf_inspection
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

import ugf
from ugf import toolkit

ROOT = Path(__file__).parents[2]  # of the repository
FENCED = r"^```.*?^```"  # matched first and left alone, so that code is never taken for prose
LINK = re.compile(rf"{FENCED}|\]\((?P<target>[^):#]+)(?=[)#])", re.MULTILINE | re.DOTALL)
CODE = re.compile(rf"{FENCED}|(?<!\[)`(?P<name>\w+)`", re.MULTILINE | re.DOTALL)
SHOWN_AS_THEY_ARE = (".md", ".png", ".svg")
# A search should lead to the manual first, then to the reference, and not to a listing of a file.
SEARCHED_LAST = "---\nsearch: {boost: 0.3}\n---\n"
NOT_SEARCHED = "---\nsearch: {exclude: true}\n---\n"


def manual_sections():
    """The README's table of pages, as {section: [{title: path}]}. An empty first cell continues a section."""
    table = (ROOT / "README.md").read_text("utf-8").partition("\n## Manual\n")[2]
    sections, section = {}, None
    for heading, title, path in re.findall(r"^\|([^|]*)\| *\[(.+?)\]\((.+?)\)", table, re.MULTILINE):
        section = heading.strip(" *") or section
        sections.setdefault(section[0].upper() + section[1:], []).append({title: path})
    if not sections:
        raise PluginError("README.md needs a table of pages under '## Manual': it is the site's navigation")
    return sections


def reference_sections():
    """The public names, as {section: {full name: the path of its page}}."""
    sections = {"Functions": {}, "Classes": {}, "ugf.toolkit": {}, "ugf_inspection": {}}
    for module in (ugf, toolkit, ugf_inspection):
        for name in sorted(module.__all__, key=str.lower):
            if module is toolkit and name in ugf.__all__:
                continue
            is_class = inspect.isclass(getattr(module, name))
            section = ("Classes" if is_class else "Functions") if module is ugf else module.__name__
            # Some file systems would take `Front` and `front` for one file.
            folder = "classes" if is_class else "functions"
            sections[section][f"{module.__name__}.{name}"] = f"reference/{folder}/{module.__name__}.{name}.md"
    return sections


def on_config(config):
    reference = [
        {section: [{name.rpartition(".")[2]: path} for name, path in pages.items()]}
        for section, pages in reference_sections().items()
    ]
    manual = [{section: pages} for section, pages in manual_sections().items()]
    config.nav = [{"Home": "README.md"}, *manual, "CONTRIBUTING.md", {"API reference": reference}]


def on_files(files, config):
    """Move the pages under docs/, and add the README, the reference and whatever the pages link to."""

    def from_repository(path, inclusion=InclusionLevel.INCLUDED):
        return File(path, str(ROOT), config.site_dir, config.use_directory_urls, inclusion=inclusion)

    site = Files([from_repository("README.md"), from_repository("CONTRIBUTING.md")])
    for file in files:
        if file.src_dir != config.docs_dir:  # the theme's own
            site.append(file)
        elif file.inclusion.is_included():
            site.append(from_repository(f"docs/{file.src_uri}"))

    pages = list(site.documentation_pages())
    for page in pages:  # the list grows, since a linked page has links too
        for path in linked_paths(page):
            if page_for(path) in site.src_uris or not (ROOT / path).exists():
                continue  # MkDocs reports a link to nothing
            if path.endswith(SHOWN_AS_THEY_ARE):
                file = from_repository(path, InclusionLevel.NOT_IN_NAV)
            else:
                text = folder_page(path) if (ROOT / path).is_dir() else file_page(path)
                file = File.generated(
                    config, page_for(path), content=text, inclusion=InclusionLevel.NOT_IN_NAV
                )
            site.append(file)
            if file.is_documentation_page():
                pages.append(file)

    for section in reference_sections().values():
        for name, path in section.items():
            site.append(File.generated(config, path, content=f"{SEARCHED_LAST}::: {name}"))
    return site


def linked_paths(page):
    """What a page links to, as paths from the repository's root."""
    targets = [match["target"] for match in LINK.finditer(page.content_string) if match["target"]]
    return [resolved(page, target) for target in targets]


def resolved(page, target):
    return posixpath.normpath(posixpath.join(posixpath.dirname(page.src_uri), target))


def page_for(path):
    """A browser would download a spec and cannot list a folder, so each gets a page that shows it."""
    if (ROOT / path).is_dir():
        return f"{path}/index.md"
    return path if path.endswith(SHOWN_AS_THEY_ARE) else f"{path}.md"


def file_page(path):
    text = (ROOT / path).read_text("utf-8")
    return f"{NOT_SEARCHED}# {path}\n\n````{Path(path).suffix[1:] or 'text'}\n{text}\n````\n"


def folder_page(path):
    """The folder's README, if it has one, and links to its source files."""
    folder = ROOT / path
    readme = folder / "README.md"
    text = readme.read_text("utf-8") if readme.exists() else f"# `{path}`\n"
    names = [
        file.relative_to(folder).as_posix()
        for file in sorted(folder.rglob("*"))
        if file.suffix in (".csv", ".py", ".toml", ".yaml")
    ]
    return f"{text}\n## Files\n\n" + "".join(f"- [`{name}`]({name})\n" for name in names)


def on_page_markdown(markdown, page, **_):
    """Point links at the pages that show their files, and link the API overview's names to the reference."""

    def to_page(match):
        if not match["target"]:
            return match[0]
        path = page_for(resolved(page.file, match["target"]))
        return "](" + posixpath.relpath(path, posixpath.dirname(page.file.src_uri) or ".")

    def to_reference(match):
        return f"[{match[0]}][ugf.{match['name']}]" if match["name"] in ugf.__all__ else match[0]

    markdown = LINK.sub(to_page, markdown)
    return CODE.sub(to_reference, markdown) if page.file.src_uri == "docs/api.md" else markdown
