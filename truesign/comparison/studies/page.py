"""A study as HTML: a page that stands alone, and a fragment for notebooks."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..reports import page, wording
from ..reports.page import as_text
from ..reports.style import STUDY_STYLE
from ..reports.wording import ReportColumn
from ..trials import Trials
from . import tables
from .charts import MEASURES, MOST_KERNELS, Chart, key
from .rows import Row

_UNTITLED = "A study of kernels"
# Many kernels are split by perturbation only if each has this many kernels on average.
_FEWEST_TO_A_PERTURBATION = 4

_HINT = (
    "A cross marks a kernel that failed. A hollow marker is a count from a failed or partly "
    "counted run. A time is the best run, with a line up to the slowest. A ratio has its 95% "
    "interval: where two overlap, the times cannot be told apart. The axes are logarithmic."
)
_TERMS = {
    "failed": "The kernel raised an error, crashed or ran out of time, or the judge rejected its "
    "result. It then has no time.",
    "time": "On one thread, without counting or judging. The first run also loads code, and is "
    "left out if it is the slowest.",
    "ratio": page.RATIO_SENSE,
    "spread": "How much longer the slowest run took than the best.",
    "filter failures": "The share of unperturbed signs that the first stage of the number type "
    "could not decide. A number type with only one stage has no such share.",
    "wrong signs": "Answers that differ from the exact ones under the same perturbation.",
    "hollow marker": "A count from a run that failed, or that was not counted to its end.",
    "?": "Not known: the calls could not be counted, or the judge or the reference failed.",
}


def document(title: str, rows: Sequence[Row], comparisons: Mapping[str, Trials]) -> str:
    body = f"""<p class="lead">{_lead(rows, comparisons)}</p>
{_plots(rows)}
<h2>Outcomes and best times</h2>
{_matrix(rows)}
<h2>Each input: its figures, and what went wrong</h2>
{"".join(_details(rows, comparisons))}
<h2>How to read this</h2>
{page.terms(_TERMS)}"""
    return page.standalone(title or _UNTITLED, body, STUDY_STYLE)


def fragment(title: str, rows: Sequence[Row], comparisons: Mapping[str, Trials]) -> str:
    body = f"{_plots(rows)}{''.join(_details(rows, comparisons))}"
    lead = f"<br>{_lead(rows, comparisons)}"
    return page.embedded(title or _UNTITLED, body, STUDY_STYLE, lead)


def _lead(rows: Sequence[Row], comparisons: Mapping[str, Trials]) -> str:
    task = wording.task(next(iter(comparisons.values())))
    lines = f"{task}. {tables.summary(rows)}", rows[0]["machine"], rows[0]["versions"]
    return "<br>".join(map(as_text, lines))


def _plots(rows: Sequence[Row]) -> str:
    # A study stored by an older release lacks some measures.
    measures = [measure for measure in MEASURES if measure.key in rows[0]]
    scales = [measure.scale(rows) for measure in measures]
    parts = [f'<p class="hint">{_HINT} {as_text(_baselines(rows))}</p>']
    for heading, series in _panels(rows):
        charts = (Chart(*pair, series).figure() for pair in zip(measures, scales, strict=True))
        parts += [f"<h2>{as_text(heading)}</h2>"] * bool(heading)
        parts.append(key([own[0]["kernel"] for own in series]))
        parts.append(f'<div class="plots">{"".join(charts)}</div>')
    return "\n".join(parts)


def _baselines(rows: Sequence[Row]) -> str:
    baselines = {row["input"]: row["baseline"] for row in rows if row.get("baseline")}
    names = [f"{kernel} on {name}" for name, kernel in baselines.items()]
    names = [*{*baselines.values()}] if len({*baselines.values()}) == 1 else names
    return f"The baseline is {'; '.join(names)}." if names else ""


def _panels(rows: Sequence[Row]) -> Iterator[tuple[str, list[list[Row]]]]:
    """The kernels, in groups that are few enough to tell apart, each with a heading."""
    count, schemes = len(tables.by("kernel", rows)), tables.by("perturbation", rows)
    families = {"": rows}
    if count > MOST_KERNELS and count >= _FEWEST_TO_A_PERTURBATION * len(schemes):
        families = {
            f"Perturbation: {scheme}" if scheme else "Other kernels": own
            for scheme, own in schemes.items()
        }
    for heading, own in families.items():
        series = [*tables.by("kernel", own).values()]
        size = math.ceil(len(series) / math.ceil(len(series) / MOST_KERNELS))
        for start in range(0, len(series), size):
            yield heading, series[start : start + size]


def _matrix(rows: Sequence[Row]) -> str:
    kernels = tables.by("kernel", rows)
    columns = [ReportColumn("kernel", [*kernels])] + [
        ReportColumn(name, _padded([*map(_time_or_failure, own)], len(kernels)), True)
        for name, own in tables.by("input", rows).items()
    ]
    tones = [
        _padded(["", *("bad" * _is_bad(row) for row in own)], len(columns))
        for own in kernels.values()
    ]
    return f'<div class="matrix">{page.table(columns, tones)}</div>'


def _padded(cells: list[str], length: int) -> list[str]:
    """Pad with empty cells, since the last input of an interrupted study may lack kernels."""
    return cells + [""] * (length - len(cells))


def _is_bad(row: Row) -> bool:
    return wording.tone(row["outcome"]) == "bad"


def _time_or_failure(row: Row) -> str:
    return wording.duration(row["seconds"]) if row["valid"] else str(row["outcome"])


def _details(rows: Sequence[Row], comparisons: Mapping[str, Trials]) -> Iterator[str]:
    for name, own in tables.by("input", rows).items():
        comparison, failed = comparisons[name], sum(map(_is_bad, own))
        verdict = "all valid" if all(row["valid"] for row in own) else "none failed"
        if failed:
            verdict = f'<span class="bad">{failed} not valid</span>'
        yield (
            f"<details><summary><b>{as_text(name)}</b>: {as_text(wording.size(comparison))}; "
            f"{verdict}</summary>{page.toned_table(comparison, tables.columns(comparison, own))}"
            f"{page.remarks([comparison])}{page.findings(comparison, heading='')}</details>\n"
        )
