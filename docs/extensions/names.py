"""Every public name, and where the source defines it."""

import ast
import importlib
import importlib.util
import inspect
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import ModuleType
from typing import Any

from attrs import frozen


@frozen(eq=False)
class Name:
    module: str
    """The public module that lists it."""
    name: str
    value: Any
    home: str
    """The module that defines it."""
    assignment: ast.Assign | ast.AnnAssign | None
    docstring: str | None
    """The string below the assignment. Both fields are None for a class or a function."""

    @property
    def path(self) -> str:
        return f"{self.module}.{self.name}"


def public_names(module: ModuleType, path: str) -> Iterator[Name]:
    """The public names of a module and of its public submodules. ``path`` is its public name."""
    for name in module.__all__:
        if inspect.ismodule(value := getattr(module, name)):
            yield from public_names(value, f"{path}.{name}")
        else:
            yield Name(path, name, value, *_definition(module.__name__, name))


def _definition(
    module: str, name: str
) -> tuple[str, ast.Assign | ast.AnnAssign | None, str | None]:
    """Follow a name's imports to its definition. Returns the module, assignment and docstring."""
    for statement, after in pairwise([*_statements(module), None]):
        match statement:
            case ast.ImportFrom(source, aliases, level):
                for alias in aliases:
                    if (alias.asname or alias.name) == name:
                        package = importlib.import_module(module).__package__
                        origin = importlib.util.resolve_name("." * level + (source or ""), package)
                        return _definition(origin, alias.name)
            case ast.Assign([ast.Name(target)]) | ast.AnnAssign(ast.Name(target)) if target == name:
                return module, statement, _text(after)
    return module, None, None


def _text(statement: ast.stmt | None) -> str | None:
    match statement:
        case ast.Expr(ast.Constant(str(text))):
            return inspect.cleandoc(text)
    return None


@cache
def _statements(module: str) -> list[ast.stmt]:
    source = Path(inspect.getfile(importlib.import_module(module)))
    stub = source.with_suffix(".pyi")
    return ast.parse((stub if stub.exists() else source).read_text(encoding="utf-8")).body
