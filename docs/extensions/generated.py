"""Writes the pages that come from the code: every public name, command and example."""

import inspect
import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import api
import typer
from sphinx.application import Sphinx

from truesign.cli import make_app

FOLDER = "generated"
EXAMPLE_LINK = re.compile(r"\]\((?:\.\./)?examples/(\w+)\.py\)")
GROUP_OF_CODE = {
    "../truesign/__init__.pyi": "names",
    "../truesign/cli": "commands",
    "../examples": "examples",
}


def write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir) / FOLDER
    shutil.rmtree(folder, ignore_errors=True)
    _write_group(folder / "names", "Every public name", api.pages())
    _write_group(folder / "commands", "Every command", _commands())
    _write_group(folder / "examples", "Examples", _examples(Path(app.srcdir).parent / "examples"))


def _write_group(folder: Path, title: str, pages: Iterable[tuple[str, str]]) -> None:
    folder.mkdir(parents=True)
    menu = [".. toctree::", "   :maxdepth: 2", ""]
    for heading, text in pages:
        stem = re.sub(r"\W+", "-", heading.lower().removesuffix(".py"))
        _write(folder / f"{stem}.rst", heading, text)
        menu.append(f"   {stem}")
    _write(folder / "index.rst", title, "\n".join(menu))


def _write(path: Path, title: str, text: str) -> None:
    path.write_text(f"{title}\n{'=' * len(title)}\n\n{text}\n", encoding="utf-8")


def _examples(folder: Path) -> Iterator[tuple[str, str]]:
    for path in sorted(folder.glob("*.py")):
        yield path.name, f".. literalinclude:: /../examples/{path.name}"


def _commands() -> Iterator[tuple[str, str]]:
    group: Any = typer.main.get_command(make_app())
    for name, command in group.commands.items():
        about = _plain(inspect.cleandoc(command.help))
        entries = [_parameter(p) for p in command.params if not p.hidden]
        yield f"truesign {name}", "\n\n".join([about, *entries])


def _parameter(parameter: Any) -> str:
    is_option = parameter.param_type_name == "option"
    spellings = [*parameter.opts, *parameter.secondary_opts] if is_option else [parameter.metavar]
    term = ", ".join(f"``{spelling or parameter.name.upper()}``" for spelling in spellings)
    if is_option and not parameter.is_flag:
        term += f" ``{parameter.metavar or 'VALUE'}``"
    about = _plain(parameter.help)
    if parameter.default not in (None, False, ()):
        about += f" By default ``{parameter.default}``."
    return f"{term}\n{textwrap.indent(about, '   ')}"


def _plain(text: str) -> str:
    """Escape a help text, which is plain text, for reStructuredText."""
    return re.sub(r"([\\*|_`])", r"\\\1", text)


def link_to_pages(app: Sphinx, page: str, source: list[str]) -> None:
    """Redirect links to source files, which work on a git host, to the generated pages."""
    source[0] = EXAMPLE_LINK.sub(rf"]({FOLDER}/examples/\1.rst)", source[0])
    for target, group in GROUP_OF_CODE.items():
        source[0] = source[0].replace(f"]({target})", f"]({FOLDER}/{group}/index.rst)")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("source-read", link_to_pages)
