"""Runs the examples in the README and the docs.

A block whose first line is `# name.ending` is saved as that file. `pycon` blocks are doctests. In `console`
blocks each `$ ugf` line is run and its output compared. `sh` and `bat` blocks install or time things.
"""

import doctest
import re
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest
from click.testing import CliRunner

from ugf.cli import main
from ugf.cli.starts import STARTS

pytestmark = pytest.mark.filterwarnings("error::ugf.UgfWarning")

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FOLDERS = ("ugf", "tests", "plugins", "specs")
FILE_BLOCK = r"^```\w*\n# (\w+\.\w+)\n(.*?)^```"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def check_console(text):
    for command, shown in re.findall(r"^\$ ugf (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert (result.exit_code == 0) == (not shown.startswith("error")), result.output
        assert not shown or doctest.OutputChecker().check_output(shown, result.output, FLAGS), result.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_give_what_they_show(page):
    shutil.copytree(ROOT / "specs", "specs")
    names = {}
    for language, text in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    ):
        if file := re.match(r"# (\w+\.\w+)\n", text):
            Path(file[1]).write_text(text[file.end() :], "utf-8")
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            check_console(text)
        else:
            assert language in ("sh", "bat", "text"), f"this example is never run:\n{text}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target)


def test_one_file_name_means_one_system():
    texts = [page.read_text("utf-8") for page in PAGES]
    # Several pages may show the same file, so that each can be read alone.
    shown = {file for text in texts for file in re.findall(FILE_BLOCK, text, re.MULTILINE | re.DOTALL)}
    shipped = [path.name for path in (ROOT / "specs").iterdir()]
    written_by_init = ["system.yaml", *(f"{job}.yaml" for job in STARTS)]
    systems = Counter([*(name for name, _ in shown), *shipped, *written_by_init])
    assert [name for name, count in systems.items() if count > 1] == []


def test_the_files_that_the_architecture_names_exist():
    paths = [path.as_posix() for folder in FOLDERS for path in (ROOT / folder).rglob("*")]
    named = re.findall(r"`([\w/]+(?:\.py|/))`", prose_of(ROOT / "docs/architecture.md"))
    missing = [name for name in named if not any(f"/{name.rstrip('/')}/" in f"{path}/" for path in paths)]
    assert missing == []
