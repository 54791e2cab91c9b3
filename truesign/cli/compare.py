"""``truesign compare``."""

import sys
import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..numbertypes.errors import InputError
from ..numbertypes.protocol import name_of
from . import shared, spaces
from .kernels import load_kernel
from .reading import Reading, title, with_reading_options
from .shared import counted, say

if TYPE_CHECKING:
    from ..comparison.results import Comparison


@with_reading_options
def compare(
    sources: shared.Sources,
    kernel: Annotated[
        list[str] | None,
        typer.Option(
            "--kernel",
            "-k",
            help="A kernel, such as lazy+world, or your own as FILE.py:NAME. Repeat it for more.",
        ),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Every number type with every perturbation.")
    ] = False,
    algorithm: Annotated[
        str, typer.Option("--algorithm", "-a", help="delaunay, remove, hull or traverse.")
    ] = "delaunay",
    method: Annotated[
        str | None, typer.Option(help="The algorithm's variant, such as sew, jarvis or de-berg.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            help="Write a .html, .json, .csv or .txt report; - sends CSV to standard output. "
            "Repeat it for more.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Send JSON to standard output.")] = False,
    shrink: Annotated[
        bool, typer.Option("--shrink", help="Cut each failure down to a few points, as a test.")
    ] = False,
    timeout: Annotated[float, typer.Option(help="The seconds that one run may take.")] = 30.0,
    shuffles: Annotated[int, typer.Option(help="How many other orders of rows to try.")] = 2,
    seed: Annotated[int, typer.Option(help="For the shuffles, and the points to remove.")] = 0,
    *,
    normal: spaces.Normal = None,
    form: spaces.Form = None,
    reading: Reading,
) -> None:
    """Run one algorithm under several kernels, and judge each result exactly."""
    from ..comparison import bench  # Numba is slow to import
    from ..comparison.bench import named_kernels
    from ..comparison.results import check_report
    from ..comparison.setting_up import algorithm_named
    from ..comparison.text import report

    paths = [path for path in output or () if path != "-"]
    as_csv = "-" in (output or ())
    if as_json and as_csv:
        raise InputError("--json and --output - both want standard output; send one to a file")
    for path in paths:
        check_report(path)
        shared.protect(sources, path)
    piped, kind = as_json or as_csv, algorithm_named(algorithm)
    chosen = [load_kernel(text) for text in kernel or ()]
    if everything:
        chosen = [k for k in named_kernels("all", kind).values() if k not in chosen] + chosen
    space, named = spaces.parse_space(normal, form), named_kernels(chosen or None, kind)
    kernels = {name: spaces.in_space(each, space) for name, each in named.items()}

    file = reading.load(sources, quiet_stdout=piped)
    for each in kernels.values():
        spaces.check_width(each, file)
    points = file.points
    options: dict[str, Any] = {"method": method, "timeout": timeout, "seed": seed}
    with shared.working(f"Comparing {counted(len(kernels), 'kernel')}") as progress:
        result = bench.compare(
            points,
            kernels,
            algorithm,
            shuffles=shuffles,
            title=title(sources) + (f" in {name_of(space)}" if space else ""),
            progress=progress,
            **options,
        )
    for path in paths:
        result.save(path)
    if piped:
        sys.stdout.flush()
        sys.stdout.buffer.write((result.to_json() if as_json else result.to_csv()).encode())
        sys.stdout.buffer.flush()
    else:
        say(report(result, titled=False))
    if shrink:
        _shrink_failures(result, points, kernels, options, piped)


def _shrink_failures(
    result: "Comparison", points: Any, kernels: dict[str, Any], options: dict[str, Any], piped: bool
) -> None:
    from ..comparison.shrinking import shrink

    failures = [trial for trial in result if not trial.valid]
    if not failures:
        say("\nNo kernel failed, so there is nothing to shrink.", error=piped)
    for trial in failures:
        if trial.outcome == "timeout":
            say(f"\n# {trial.kernel} is not shrunk, since it may only be slow.", error=piped)
            continue
        try:
            with shared.working("Shrinking"):
                small = shrink(points, kernels[trial.kernel], result.algorithm, **options)
        except InputError:
            say(f"\n# {trial.kernel} did not fail a second time.", error=piped)
            continue
        rows = ", ".join(map(str, small.rows.tolist()))
        summary = f"{trial.kernel} still fails on the rows {rows}"
        summary += "." if small.minimal else ", and perhaps on fewer: the time ran out."
        comment = textwrap.fill(summary, 100, initial_indent="# ", subsequent_indent="# ")
        say(f"\n{comment}\n{small}", error=piped)
