import code
import re
import shutil

import pytest
import typer

from tests.support.processes import ROOT
from truesign.cli import make_app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
OUTPUT_BLOCK = re.compile(r"\s*^```text\n(.*?)^```", re.DOTALL | re.MULTILINE)
TIME_OR_RATIO = re.compile(r"[\d.]+ (?:µs|ms|s)\b|~?[\d.]+ +[\d.]+ to [\d.]+")
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")
COMMAND = re.compile(r"(?:^|[`|] ?)truesign ([a-z]+)([^`#\n]*)", re.MULTILINE)
LISTED = re.compile(r"^\| \[[^]]+\]\((?:docs/)?([\w-]+\.md)\)", re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if PYTHON_BLOCK.search(text_of(page))], ids=lambda p: p.name
)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch, capsys):
    """The blocks make their own assertions. Text directly after a block is what it must print."""
    import matplotlib.pyplot as plt

    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, namespace = text_of(page), {"__name__": "__main__"}
    for block in PYTHON_BLOCK.finditer(text):
        padding = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(padding + block[1], str(page), "exec"), namespace)
        printed = capsys.readouterr().out
        if shown := OUTPUT_BLOCK.match(text, block.end()):
            assert_same_output(printed, shown[1])
    plt.close("all")


def assert_same_output(printed, shown):
    """Times vary, and so do a report's remarks about them, which the pages leave out."""
    printed_words, shown_words = (TIME_OR_RATIO.sub("TIME", x).split() for x in (printed, shown))
    if "TIME" in shown_words:
        remaining = iter(printed_words)
        assert all(word in remaining for word in shown_words), printed
    else:
        assert printed_words == shown_words


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md"])
def test_the_first_pages_can_be_pasted_at_a_prompt(name, capsys):
    """There, a blank line ends a function."""
    prompt = code.InteractiveConsole()
    prompt.runcode = lambda _: None
    for line in "\n".join(PYTHON_BLOCK.findall(text_of(ROOT / name))).split("\n"):
        prompt.push(line)
    assert capsys.readouterr().err == ""


def test_commands_and_their_flags_exist():
    commands = typer.main.get_command(make_app()).commands
    shown = [found for page in PAGES for found in COMMAND.findall(in_code_type(page))]
    assert {name for name, _ in shown} == set(commands)
    for name, arguments in shown:
        flags = {flag for p in commands[name].params for flag in (*p.opts, *p.secondary_opts)}
        assert {*re.findall(r" (--?[a-z][a-z-]*)", arguments)} <= flags, name + arguments


def in_code_type(page):
    pieces = re.findall(r"^```sh\n.*?^```|`[^`\n]+`", text_of(page), re.DOTALL | re.MULTILINE)
    return "\n".join(pieces)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in LINK.findall(PYTHON_BLOCK.sub("", text_of(page))):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_page_is_listed_once_by_the_readme_or_a_section():
    sections = [ROOT / "docs" / f"{name}.md" for name in ("guides", "reference", "explanations")]
    listed = [name for page in (PAGES[0], *sections) for name in LISTED.findall(text_of(page))]
    assert sorted([*listed, "index.md"]) == [page.name for page in PAGES[1:]]
