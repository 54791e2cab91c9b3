"""A comparison as data: for JSON, and as a CSV table."""

import csv
from fractions import Fraction
from io import StringIO
from typing import Any

from ...files.formats.csv_output import escape_formula
from ...kernel.tools.wrappers import Mistake
from ..trials import Trial, Trials
from .printing import one_line
from .wording import describe, is_like_baseline, literal, total, width_of

_COPIED = (
    "kernel", "outcome", "detail", "group", "flat", "order_dependent", "seconds", "compiled",
    "depth",
)  # fmt: skip
_BY_PREDICATE = "calls", "ties", "wrong_signs"


def as_dict(comparison: Trials) -> dict[str, Any]:
    return {
        "title": comparison.title,
        "algorithm": comparison.algorithm,
        "method": comparison.method,
        "point_count": len(comparison.points),
        "dimension": width_of(comparison),
        **({"space": comparison.space} if comparison.space else {}),
        "removed": comparison.removed.tolist(),
        "shuffles": comparison.shuffles,
        "seed": comparison.seed,
        "groups": comparison.groups,
        "baseline": comparison.baseline,
        "trials": [_trial(trial, comparison) for trial in comparison],
    }


def as_csv(comparison: Trials) -> str:
    common = {"title": comparison.title, "algorithm": comparison.algorithm}
    rows = [totals(trial, comparison) | common for trial in comparison]
    # Each predicate and stage that any kernel used gets a column. Other kernels have zero there.
    for name in (*_BY_PREDICATE, "shares"):
        counts = [getattr(trial, name) for trial in comparison]
        for key in sorted({key for count in counts for key in count or ()}):
            for row, count in zip(rows, counts, strict=True):
                is_known = count or (count is not None and name != "shares")
                row[f"{name}:{key}"] = count.get(key, 0) if is_known else None
    for row, trial in zip(rows, comparison, strict=True):
        row |= ratios(trial, comparison) | {"baseline": comparison.baseline}
    return csv_text(rows)


def csv_text(rows: list[dict[str, Any]]) -> str:
    out = StringIO()
    # Text is quoted. Otherwise a spreadsheet that splits at semicolons would split the text too.
    writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([*map(_inert, row)] for row in (rows[0], *(row.values() for row in rows)))
    return out.getvalue()


def _summary(trial: Trial) -> dict[str, Any]:
    size = None if trial.cells is None else len(trial.cells)
    return {name: getattr(trial, name) for name in _COPIED} | {"cell_count": size}


def ratios(trial: Trial, comparison: Trials) -> dict[str, Any]:
    low, high = trial.ratio_interval or (None, None)
    has_peer = trial.ratio is not None and trial.kernel != comparison.baseline
    return {
        "ratio": trial.ratio,
        "ratio_low": low,
        "ratio_high": high,
        "differs_from_baseline": not is_like_baseline(trial) if has_peer else None,
    }


def totals(trial: Trial, comparison: Trials) -> dict[str, Any]:
    return (
        _summary(trial)
        | {name: total(getattr(trial, name)) for name in _BY_PREDICATE}
        | {"first_mistake": describe(trial.mistakes[0], comparison) if trial.mistakes else ""}
        | {"notes": "; ".join(trial.notes), "error_ulps": trial.error_ulps}
    )


def _trial(trial: Trial, comparison: Trials) -> dict[str, Any]:
    counts = {name: getattr(trial, name) for name in (*_BY_PREDICATE, "stages", "shares", "depths")}
    return (
        _summary(trial)
        | ratios(trial, comparison)
        | {"indistinguishable_from": comparison.indistinguishable_from(trial.kernel)}
        | {name: count and {str(k): v for k, v in count.items()} for name, count in counts.items()}
        | {"witnesses": list(trial.witnesses), "notes": list(trial.notes)}
        | {"mistakes": [*map(_mistake, trial.mistakes)], "error_ulps": trial.error_ulps}
    )


def _mistake(mistake: Mistake) -> dict[str, Any]:
    return {
        "predicate": mistake.predicate,
        "indices": list(mistake.indices),
        "points": [[*map(_number, point)] for point in mistake.points],
        "answer": mistake.answer,
        "truth": int(mistake.truth),
    }


def _number(value: Any) -> Any:
    """A coordinate for JSON. It becomes text if a JSON reader would round it."""
    if isinstance(value, Fraction):
        return f"{literal(value.numerator)}/{literal(value.denominator)}"
    if isinstance(value, int | float):
        return literal(value) if isinstance(value, int) and abs(value) > 2**53 else value
    return str(value)  # a coordinate of a constructed point, in the kernel's number type


def _inert(value: Any) -> Any:
    """Escape text, so that a spreadsheet cannot take it for a formula."""
    return escape_formula(one_line(value)) if isinstance(value, str) else value
