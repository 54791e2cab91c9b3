"""``truesign compare``."""

import sys
import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer
from attrs import evolve

from ...comparison.reports.printing import one_line
from ...files import PointFile
from ...files.point_file import joined
from ...kernel.protocols import Space
from ...numbertypes.errors import InputError
from ...numbertypes.protocol import name_of
from .. import outputs
from ..console import counted, say, working
from ..kernels import (
    Files,
    Form,
    Normal,
    check_width,
    load_function,
    load_kernel,
    parse_metric,
    parse_space,
    with_space,
)
from ..reading import Reading, is_generated, shared_crs, title, with_reading_options

if TYPE_CHECKING:
    from ...comparison.results import Comparison
    from ...comparison.studies.results import Study


@with_reading_options
def compare(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="A file of points, - for standard input, or generated points such as grid:1000. "
            "With several files, the kernels are compared on each file in turn.",
        ),
    ],
    kernel: Annotated[
        list[str] | None,
        typer.Option(
            "--kernel",
            "-k",
            metavar="KERNEL",
            help="A kernel to compare, such as lazy+world, or your own as FILE.py:NAME. Repeat "
            "the option for each kernel.",
        ),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Compare every number type with every perturbation.")
    ] = False,
    algorithm: Annotated[
        str,
        typer.Option(
            "--algorithm",
            "-a",
            metavar="NAME",
            help="The algorithm to run: delaunay, remove, hull, traverse, weighted, metric, "
            "arrangement, constrained, voronoi or periodic. Give your own function of (points, "
            "kernel) as FILE.py:NAME.",
        ),
    ] = "delaunay",
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The algorithm's variant, such as sew, jarvis or de-berg."
        ),
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a report to a .html, .json, .csv or .txt file. Use - to send CSV to "
            "standard output. May be repeated.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Send JSON to standard output.")] = False,
    shrink: Annotated[
        bool,
        typer.Option(
            "--shrink", help="Reduce each failing input to a few points, and print it as a test."
        ),
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time limit for one run, in seconds.")
    ] = 30.0,
    shuffles: Annotated[
        int,
        typer.Option(
            metavar="COUNT", help="How many times to repeat the run with the rows shuffled."
        ),
    ] = 2,
    seed: Annotated[
        int,
        typer.Option(
            metavar="INTEGER",
            help="The seed for shuffles and for random removals, weights and segments.",
        ),
    ] = 0,
    *,
    join: Annotated[
        bool, typer.Option("--join", help="Read several files as one input instead of one by one.")
    ] = False,
    repeats: Annotated[
        int | None,
        typer.Option(
            metavar="COUNT",
            help="The number of timed runs after the first run. Default: as many as the timing "
            "needs.",
        ),
    ] = None,
    judge: Annotated[
        str | None,
        typer.Option(
            metavar="FILE.py:NAME", help="Check each result with your function of (points, result)."
        ),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="KERNEL",
            help="Check each result against that of this kernel, or of a function given as "
            "FILE.py:NAME.",
        ),
    ] = None,
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="The column of weights for the algorithms voronoi and weighted. Without it, "
            "weighted uses random weights.",
        ),
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option(
            metavar="METRIC",
            help="The distance for the algorithm metric: linf, l1, or the corners of a convex "
            "polygon such as '2,0 -1,2 -1,-2'.",
        ),
    ] = None,
    segments: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A file of lines for the algorithms arrangement and constrained. Default: the "
            "input's lines, or random segments if it has none.",
        ),
    ] = None,
    normal: Normal = None,
    form: Form = None,
    reading: Reading,
) -> None:
    """Run one algorithm with several kernels, and check each result in exact arithmetic."""
    from ...comparison import bench  # Numba is slow to import
    from ...comparison.bench import named_kernels
    from ...comparison.reports.text import report
    from ...comparison.results import check_report
    from ...comparison.studies.running import naming, study
    from ...comparison.tasks.arguments import algorithm_named

    paths = [path for path in output or () if path != "-"]
    as_csv = "-" in (output or ())
    if as_json and as_csv:
        raise InputError("--json and --output - both write to standard output; send one to a file")
    for path in paths:
        check_report(path)
        outputs.protect([*sources, *filter(None, [segments])], path)
    files: Files = {}
    function = load_function(algorithm, "algorithm", files)
    kind = algorithm_named(function)
    chosen = [load_kernel(text, files) for text in kernel or ()]
    if everything:
        matrix = named_kernels("all", kind).values()
        baseline = [each for each in chosen[:1] if each in matrix]
        chosen = [*baseline, *(k for k in matrix if k not in chosen), *chosen[len(baseline) :]]
    space, named = parse_space(normal, form), named_kernels(chosen or None, kind)
    kernels = {name: with_space(each, space) for name, each in named.items()}

    options: dict[str, Any] = {"method": method, "timeout": timeout, "seed": seed}
    options |= {
        "algorithm": function,
        "judge": judge and load_function(judge, "judge", files),
        "reference": reference and _reference(reference, files),
        "metric": metric and parse_metric(metric),
    }

    def read(names: list[str], how: Reading) -> dict[str, Any]:
        file = how.load(names, any_dimension=True, weights=weights)
        points, own = _input(file, segments, kind.takes == ("segments",), space, reading)
        for each in kernels.values():
            check_width(each, evolve(file, points=points))
        return own | {"points": points}

    result: Comparison | Study
    common: dict[str, Any] = options | {"shuffles": shuffles, "repeats": repeats}
    work = f"Comparing {counted(len(kernels), 'kernel')}"
    if join or len(sources) == 1:
        inputs = {"": read(sources, reading)}
        heading = title(sources) + (f" in {name_of(space)}" if space else "")
        with working(work) as progress:
            result = bench.compare(
                kernels=kernels, title=heading, progress=progress, **inputs[""], **common
            )
        comparisons, text = {"": result}, report(result, titled=False)
    else:
        inputs = {}
        for source, how in _study_inputs(sources, reading):
            with naming(name := title([source])):
                inputs[name] = read([source], how)
        points, weighted, lines = (
            {name: own.get(part) for name, own in inputs.items()}
            for part in ("points", "weights", "segments")
        )
        try:
            with working(f"{work} on {len(inputs)} inputs") as progress:
                result = study(
                    points, kernels, weights=weighted, segments=lines, progress=progress, **common
                )
        except KeyboardInterrupt as interrupt:
            if so_far := getattr(interrupt, "study", None):
                _save_and_print(so_far, f"\n{so_far}", paths, as_json, as_csv)
                say(f"{so_far.title}, which were kept.", error=True)
            raise
        comparisons, text = result.comparisons, f"\n{result}"
    _save_and_print(result, text, paths, as_json, as_csv)
    for name, comparison in comparisons.items() if shrink else ():
        if name:
            say(f"\n# On {one_line(name)}:")
        _shrink_failures(comparison, kernels, options | inputs[name])


def _save_and_print(
    result: "Comparison | Study", text: str, paths: list[str], as_json: bool, as_csv: bool
) -> None:
    """Save the reports, and print the result as JSON, as CSV or as ``text``."""
    for path in paths:
        result.save(path)
    if as_json or as_csv:
        sys.stdout.flush()
        sys.stdout.buffer.write((result.to_json() if as_json else result.to_csv()).encode())
        sys.stdout.buffer.flush()
    else:
        say(text)


def _study_inputs(sources: list[str], reading: Reading) -> list[tuple[str, Reading]]:
    """Each input of a study, with its reading options.

    If files and generated inputs are mixed, the options apply only to the files.
    """
    if twice := [source for source in sources if sources.count(source) > 1]:
        raise InputError(f"{title(twice[:1])} is given twice; for more runs, use --repeats")
    has_files = not all(map(is_generated, sources))
    return [(s, Reading() if has_files and is_generated(s) else reading) for s in sources]


def _reference(text: str, files: Files) -> Any:
    """The value of ``--reference``: a kernel's name, a kernel or a function."""
    found = load_function(text, "reference", files)
    is_kernel_class = isinstance(found, type) and hasattr(found, "compare")
    return load_kernel(text, files) if is_kernel_class else found


def _input(
    file: PointFile, lines: str | None, needs_lines: bool, space: Space | None, reading: Reading
) -> tuple[Any, dict[str, Any]]:
    """The points, and the weights and segments to pass to ``compare`` with them."""
    options: dict[str, Any] = {"weights": file.weights}
    if (lines or needs_lines) and not space and file.points.shape[1] not in (2, 3):
        raise InputError("segments are for 2D points; choose two columns with --columns")
    if lines:
        other = Reading(exact=reading.exact).load_lines(lines, "--segments")
        shared_crs([("the input", file), (lines, other)])
        both = [file.planar(), other]
        file = joined(
            ["the input", lines],
            [evolve(f, heights=None) for f in both],
            [*map(len, (file.points, other.points))],
        )
    if lines or (needs_lines and len(file.segments)):
        options["segments"] = file.segments
        file = file if space else file.planar()
    return file.points, options


def _shrink_failures(
    result: "Comparison", kernels: dict[str, Any], options: dict[str, Any]
) -> None:
    from ...comparison.shrinking import shrink
    from ...comparison.trials import UNSUPPORTED

    failures = [trial for trial in result if not trial.valid and trial.outcome != UNSUPPORTED]
    if not failures:
        say("\nNo kernel failed, so there is nothing to shrink.")
    for trial in failures:
        if trial.outcome == "timeout":
            say(f"\n# {trial.kernel} is not shrunk, since it may only be slow.")
            continue
        if trial.outcome == "unjudged":
            say(f"\n# {trial.kernel} is not shrunk, since it could not be judged.")
            continue
        try:
            with working("Shrinking"):
                small = shrink(kernel=kernels[trial.kernel], **options)
        except InputError:
            say(f"\n# {trial.kernel} did not fail a second time.")
            continue
        rows = ", ".join(map(str, small.rows.tolist()))
        summary = f"{trial.kernel} still fails on the rows {rows}"
        summary += "." if small.minimal else ". The time ran out, so fewer rows may fail too."
        comment = textwrap.fill(summary, 100, initial_indent="# ", subsequent_indent="# ")
        say(f"\n{comment}\n{small}")
