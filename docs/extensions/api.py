"""Makes the reference of every public name from its signature and its docstring.

The build fails if a name has no docstring, or if a default would mean nothing to a user.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from enum import Enum
from functools import cache
from typing import Any

import attrs
from docutils import nodes
from names import Name, public_names
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config
from sphinx.ext.napoleon.docstring import GoogleDocstring
from sphinx.util.logging import getLogger
from typing_extensions import get_protocol_members, is_protocol

import truesign as ts

SUBJECTS = {
    "Delaunay triangulations": "delaunay regular algorithms.triangulation algorithms.metric",
    "Constrained triangulations": "constrained",
    "Voronoi diagrams and alpha shapes": "algorithms.voronoi algorithms.alpha",
    "Periodic triangulations": "periodic algorithms.periodic",
    "Triangulations on the sphere": "sphere algorithms.sphere",
    "Convex hulls and half-spaces": "algorithms.hulls",
    "Arrangements and subdivisions": "algorithms.subdivisions",
    "The triangulation data structure": "algorithms.structure",
    "Kernels": "kernel.registry kernel.assembled kernel.spaces kernel precompiling",
    "Number types": "numbertypes",
    "Perturbations": "kernel.perturbations controlled",
    "Comparisons": "comparison kernel.tools",
    "Errors": "numbertypes.errors",
    "truesign.files": "files",
}
"""For each page, the modules that define its names, in order. A public module has its own page."""
TITLE_OF_HOME = {home: title for title, homes in SUBJECTS.items() for home in homes.split()}
IMPORTS = "Examples assume ``import numpy as np`` and ``import truesign as ts``."

NAMES = list(public_names(ts, "truesign"))
BY_PATH = {name.path: name for name in NAMES}
PROTOCOLS = [n.value for n in NAMES if inspect.isclass(n.value) and is_protocol(n.value)]


def pages() -> Iterator[tuple[str, str]]:
    """The title and the text of each page."""
    by_title: dict[str, list[Name]] = {title: [] for title in SUBJECTS}
    top_level = [name for name in NAMES if name.module == "truesign"]
    for name in sorted(top_level, key=lambda name: [*TITLE_OF_HOME].index(_listed_home(name))):
        by_title[TITLE_OF_HOME[_listed_home(name)]].append(name)
    for name in NAMES:
        if name not in top_level:
            by_title.setdefault(name.module, []).append(name)
    for title, names in by_title.items():
        is_module = title.startswith("truesign.")
        about = inspect.getdoc(getattr(ts, title.removeprefix("truesign."))) if is_module else ""
        yield title, "\n\n".join([about or "", IMPORTS, *map(_entry, names)])


def _listed_home(name: Name) -> str:
    homes = [home for home in TITLE_OF_HOME if name.home.startswith(f"truesign.{home}")]
    if not homes:
        raise LookupError(f"{name.path} is defined in {name.home}, which SUBJECTS gives no page")
    return max(homes, key=len)


def _entry(name: Name) -> str:
    return f".. currentmodule:: {name.module}\n\n{_directive(name)}"


def _directive(name: Name) -> str:
    value = name.value
    if isinstance(value, ts.Predicate):
        signature = ", ".join(inspect.signature(value.function).parameters)
        return _written(f"py:function:: {name.name}({signature})", name, value.function.__doc__)
    if name.assignment and name.assignment.value:
        shown = ast.unparse(name.assignment.value)
        is_alias = name.module == "truesign.typing"
        head = f"py:data:: {name.name}" + (f"\n   :value: {shown}" if is_alias else "")
        return _written(head, name, name.docstring)
    if not inspect.isclass(value):
        return f".. autofunction:: {name.name}"
    if issubclass(value, BaseException):
        return f".. autoexception:: {name.name}\n   :show-inheritance:"
    foreign = [base.__name__ for base in value.__mro__ if not _is_ours(base)]
    return f".. autoclass:: {name.name}\n   :inherited-members: {', '.join(foreign)}"


def real_signature(
    app: Sphinx, what: str, path: str, value: Any, options: Any, signature: str | None, _: Any
) -> tuple[str, str] | None:
    """Show the signature that runs, without overloads, annotations or private parameters."""
    if what not in ("class", "function", "method") or not signature:
        return None
    if what == "class" and _is_made_by_the_library(value):
        return "", ""
    shown = [
        parameter.replace(annotation=parameter.empty, default=_shown_default(path, parameter))
        for name, parameter in inspect.signature(value).parameters.items()
        if not name.startswith("_") and name not in ("self", "cls")
    ]
    return str(inspect.Signature(shown)), ""


class _Verbatim(str):
    """Text that a signature prints without quotes."""

    __repr__ = str.__str__


def _shown_default(path: str, parameter: inspect.Parameter) -> object:
    default = parameter.default
    if default is parameter.empty or _is_plain(default):
        return default
    if public := next((name for name in NAMES if name.value is default), None):
        return _Verbatim("ts" + public.path.removeprefix("truesign"))
    _complain(f"{path} shows the private default {parameter}; use None or a plain value")
    return default


def _is_plain(default: object) -> bool:
    """Whether a user could type the default as it is printed."""
    if type(default) is tuple:
        return all(map(_is_plain, default))
    return default is None or type(default) in (bool, int, float, str)


def _is_made_by_the_library(kind: type) -> bool:
    """Users never call the constructor of such a class, so its parameters are not shown."""
    has_private_parts = attrs.has(kind) and any(
        field.name.startswith("_") and field.alias in inspect.signature(kind).parameters
        for field in attrs.fields(kind)
    )
    is_marked = "Make one with" in " ".join((kind.__doc__ or "").split())
    return has_private_parts or is_marked or is_protocol(kind) or issubclass(kind, Enum)


def _written(head: str, name: Name, docstring: str | None) -> str:
    if not docstring:
        _complain(f"{name.path} is public, and has no docstring")
    return f".. {head}\n\n{textwrap.indent(inspect.cleandoc(docstring or ''), '   ')}"


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("truesign")


def _complain(message: str) -> None:
    """`make docs` turns each warning into a failure."""
    getLogger(__name__).warning(message)


def require_docstring(
    app: Sphinx, what: str, path: str, value: Any, options: Any, lines: list[str]
) -> None:
    """A member without a docstring takes it from a protocol that its class follows."""
    if lines and lines[0].startswith("Alias for field"):  # a named tuple's default docstring
        lines.clear()
    if any(lines):
        return
    owner, _, member = path.rpartition(".")
    kind = BY_PATH[owner].value if owner in BY_PATH else object
    protocol = _protocol_with(member, kind)
    if found := _docstring_in_source(member, kind) or _docstring_in_source(member, protocol):
        lines += [*found.splitlines(), ""]
    else:
        _complain(f"{path} is public, and has no docstring")


def _docstring_in_source(member: str, kind: type) -> str | None:
    """attrs turns a cached property into a slot, which has lost its docstring."""
    for base in filter(_is_ours, kind.__mro__):
        for node in ast.walk(ast.parse(inspect.getsource(base))):
            if isinstance(node, ast.FunctionDef) and node.name == member:
                return ast.get_docstring(node)
    return None


def _protocol_with(member: str, kind: type) -> type:
    """The smallest public protocol that has this member, and that the class meets."""
    own = {*dir(kind), *inspect.get_annotations(kind)}
    met = [p for p in PROTOCOLS if {member} <= get_protocol_members(p) <= own]
    return min(met, key=lambda p: len(get_protocol_members(p)), default=object)


def format_sections(
    app: Sphinx, what: str, path: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Format Google's sections, such as Args and Examples.

    Napoleon is not loaded as an extension, because it would then read the words before a colon in
    an attribute's docstring as a type.
    """
    settings: Any = Config(napoleon_use_param=False, napoleon_use_keyword=False)
    lines[:] = GoogleDocstring(lines, settings).lines()


def with_dashes(app: Sphinx, page: nodes.document) -> None:
    """Sphinx puts two hyphens after a parameter's name, and only `smartquotes` would join them."""
    for section in page.findall(nodes.field_body):
        for text in list(section.findall(nodes.Text)):
            if text.startswith(" -- "):
                text.parent.replace(text, nodes.Text(text.replace("--", "\N{EN DASH}", 1)))


def link_names(app: Sphinx, page: nodes.document) -> None:
    """Link each mention in code font of a public class or name to its entry."""
    for literal in list(page.findall(nodes.literal)):
        path = _spellings().get(literal.astext().partition("(")[0])
        if path and isinstance(literal.parent, nodes.paragraph):
            link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=path)
            literal.replace_self(link)
            link += literal


@cache
def _spellings() -> dict[str, str]:
    short = {"ts" + path.removeprefix("truesign"): path for path in BY_PATH}
    classes = {n.name: n.path for n in NAMES if inspect.isclass(n.value)}
    top = {n.name: n.path for n in NAMES if n.module == "truesign" and "_" in n.name}
    top |= {n.name: n.path for n in NAMES if n.module == "truesign" and n.name in classes}
    return {path: path for path in BY_PATH} | short | classes | top


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", require_docstring)
    app.connect("autodoc-process-docstring", format_sections)
    app.connect("autodoc-process-signature", real_signature)
    app.connect("doctree-read", link_names)
    app.connect("doctree-read", with_dashes)
