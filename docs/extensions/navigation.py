"""The site's menu, read from tables of links, so that the pages stay plain Markdown.

The README is the front page. In it and in each section's page, a link that begins a row of a table
is a child of that page. Sphinx warns about a page that has no parent.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

FIRST, LAST = 100, 900
"""Priorities of the two handlers. The other extensions rewrite links between them."""

FRONT = "index"
PARENTS = {FRONT, "guides", "reference", "explanations"}
ROW_LINK = re.compile(r"^\| \[([^]]+)\]\(([\w/-]+)\.\w+\)", re.MULTILINE)


def with_readme(app: Sphinx, page: str, source: list[str]) -> None:
    if page == FRONT:
        readme = Path(app.srcdir).parent / "README.md"
        source[0] = readme.read_text(encoding="utf-8").replace("](docs/", "](")


def with_menu(app: Sphinx, page: str, source: list[str]) -> None:
    if page in PARENTS:
        links = ROW_LINK.findall(source[0].replace("`", ""))  # a menu shows no markup
        children = [f"{title} <{child}>" for title, child in links]
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *children, "```", ""])


def setup(app: Sphinx) -> None:
    app.connect("source-read", with_readme, priority=FIRST)
    app.connect("source-read", with_menu, priority=LAST)
