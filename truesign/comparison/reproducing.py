"""Writing the source code of a test that reproduces a kernel's failure."""

import math
import re
import sys
import textwrap
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..kernel.registry import as_kernel
from ..numbertypes.protocol import name_of
from .reports.printing import one_line
from .reports.wording import literal
from .running.runner import TIMEOUT, is_built_in
from .running.worker import FailedRun
from .tasks.functions import FunctionTask
from .tasks.task import Task

_IMPORTS = {
    "runpy.": ["import runpy", "import sys", ""],
    "Fraction(": ["from fractions import Fraction", ""],
    "np.": ["import numpy as np", ""],
}
_OWN_NAMES = "ts", "np", "sys", "runpy", "Fraction"


def as_test(
    task: Task,
    kernel: Any,
    failure: FailedRun,
    timeout: float,
    judge: Any,
    reference: Any,
) -> str:
    """The source of a test that reproduces the failure.

    An object that cannot be written as source becomes a parameter. It has a default value if the
    object can be imported.
    """
    has_name = is_built_in(kernel) and as_kernel(kernel.name) == kernel
    function = task.function if type(task) is FunctionTask else None
    points = _points(task)
    given = {
        "points": None if points else task.given,
        "kernel": None if has_name else kernel,
        "algorithm": function,
        "judge": judge,
        "reference": None if isinstance(reference, str) else reference,
    }
    given = {name: thing for name, thing in given.items() if thing is not None}
    options = [f'["{kernel.name}"]' if has_name else "[kernel]"]
    options.append("algorithm" if "algorithm" in given else f'"{task.name}"')
    options += [f"{name}={name}" for name in ("judge", "reference") if name in given]
    options += [f"reference={reference!r}"] * isinstance(reference, str)
    options += _options(task) + [f"timeout={timeout!r}"] * (failure.outcome == TIMEOUT)
    body = [*points, f"(trial,) = ts.compare(points, {', '.join(options)})"]

    defaults, loading = _defaults(given)
    missing = [name for name in given if name not in defaults]
    parameters = ", ".join([*missing, *(f"{name}={own}" for name, own in defaults.items())])
    story = textwrap.wrap(one_line(f"{name_of(kernel)}: {failure}"), 94)
    if missing:
        story.append(f"Supply your {', '.join(missing)}: as an argument, or as a fixture.")
    source = "".join(loading + body)
    name = re.sub(r"[^a-zA-Z0-9]+", "_", task.title).strip("_")
    return "\n".join(
        [
            *(line for use, lines in _IMPORTS.items() if use in source for line in lines),
            "import truesign as ts",
            *(["", *loading] if loading else []),
            "",
            "",
            f"def test_{name}_on_{len(task.points)}_points({parameters}):",
            *(f"    # {line}" for line in story),
            *(f"    {line}" for line in body),
            "    assert trial.valid, trial",
        ]
    )


def _defaults(given: dict[str, Any]) -> tuple[dict[str, str], list[str]]:
    """For each parameter whose object can be imported, the object's name; and the import lines."""
    defaults, loading = {}, list[str]()
    taken: dict[str, Any] = dict.fromkeys(_OWN_NAMES)
    for parameter, thing in given.items():
        name = getattr(thing, "__name__", "")
        if (lines := _loading(thing, name)) and taken.setdefault(name, thing) is thing:
            defaults[parameter] = name
            loading += [line for line in lines if line not in loading]
    return defaults, loading


def _loading(thing: Any, name: str) -> list[str]:
    """The lines that import an object from the outermost module that has it, or load its file.

    The list is empty if neither is possible.
    """
    path = str(getattr(thing, "__module__", "")).split(".")
    for module in (".".join(path[: depth + 1]) for depth in range(len(path))):
        is_there = getattr(sys.modules.get(module), name, None) is thing
        if is_there and all(map(str.isidentifier, path)):
            remark = "  # in another file, import it from your module" * (module == "__main__")
            return [f"from {module} import {name}{remark}"]
    beside = getattr(thing, "__globals__", {})
    if beside.get(name) is not thing or not (file := beside.get("__file__")):
        return []
    return [
        f"sys.path.append({str(Path(file).parent)!r})",
        f"{name} = runpy.run_path({file!r})[{name!r}]",
    ]


def _options(task: Task) -> list[str]:
    options = []
    if task.method not in ("", task.methods[0]):
        options.append(f'method="{task.method}"')
    if task.name == "remove":
        options.append(f"remove={np.flatnonzero(task.removed).tolist()}")
    for name, value in task.options.items() if isinstance(task, FunctionTask) else ():
        options.append(
            f"{name}={literal(value.tolist() if isinstance(value, np.ndarray) else value)}"
        )
    return options


def _points(task: Task) -> list[str]:
    """The lines that define the points in their original form. Empty if they are not numbers."""
    given, is_function = task.as_given(), type(task) is FunctionTask
    if task.has_coordinates:
        rows = [task.points.row(row) for row in range(len(task.points))]
    else:
        rows = given.tolist() if isinstance(given, np.ndarray) else given
        if not (is_function and _are_numbers(rows)):
            return []
    lines = ["points = [", *(f"    {literal(row)}," for row in rows), "]"]
    if is_function and isinstance(given, np.ndarray):
        lines.append(f'points = np.array(points, "{given.dtype}").reshape{(-1, *given.shape[1:])}')
    return lines


def _are_numbers(value: Any) -> bool:
    if type(value) in (list, tuple):
        return all(map(_are_numbers, value))
    return math.isfinite(value) if type(value) is float else type(value) in (int, Fraction)
