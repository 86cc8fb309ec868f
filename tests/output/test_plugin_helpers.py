"""What a plugin's command shares with ugf's own: the check of a file's ending, and the progress bar."""

import io
import subprocess
import sys

import pytest

import ugf


@pytest.mark.parametrize(
    ("good", "bad", "kind", "endings", "message"),
    [
        ("a.XLSX", "a.png", "result", (), "a.png: a result's name must end in one of .csv, .xlsx, .json"),
        ("a.pdf", "a", "picture", (), "a: a picture's name must end in one of .png, .svg, .pdf"),
        ("a.json", "a.csv", "result", [".json"], "a.csv: a result's name must end in .json"),
    ],
)
def test_only_a_wrong_ending_is_refused(good, bad, kind, endings, message):
    ugf.check_ending(good, kind, endings=endings)
    with pytest.raises(ugf.SpecError) as caught:
        ugf.check_ending(bad, kind, endings=endings)
    assert str(caught.value) == message


def test_wrong_arguments_are_explained():
    with pytest.raises(ugf.SpecError, match="'result' or 'picture'"):
        ugf.check_ending("a.csv", "table")
    with pytest.raises(ugf.SpecError, match="must be a list"):
        ugf.check_ending("a", "result", endings=".json")


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_bar_shows_literal_text_and_only_on_a_terminal(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    with ugf.progress_bar() as show:
        show("starting")
        show("[bold] half", 1, 2)
    assert "[bold] half" in screen.getvalue() if is_terminal else screen.getvalue() == ""


def test_importing_ugf_loads_nothing_for_a_terminal_or_a_notebook():
    code = "import sys, ugf; print({'click', 'rich', 'ugf.output.notebook'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
