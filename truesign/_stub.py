"""Importing a package's public names on first use, as listed in its ``__init__.pyi``.

The library lazy-loader does the same, but does not work when the package is in a zip file.
"""

import ast
import importlib
import pkgutil
import sys
from collections.abc import Callable

from .kernel.runtime import signals


def exports(package: str) -> tuple[list[str], Callable[[str], object]]:
    """The ``__all__`` and the ``__getattr__`` of a package whose stub is a list of imports."""
    stub = ast.parse(pkgutil.get_data(package, "__init__.pyi") or b"")
    homes = {
        alias.name: statement.module
        for statement in stub.body
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        with signals.deferred():  # an interrupted import of Numba cannot be repeated
            if homes[name] is None:
                return importlib.import_module(f".{name}", package)
            # ``fromlist`` also imports the name if it is a submodule.
            home = __import__(f"{package}.{homes[name]}", fromlist=[name])
        return vars(sys.modules[package]).setdefault(name, getattr(home, name))

    return sorted(homes), load
