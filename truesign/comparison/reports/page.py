"""A comparison as HTML: a page that stands alone, and a fragment for notebooks.

Every text passes through ``as_text``. The page has no script, and forbids loading anything.
"""

import re
from collections.abc import Iterable, Mapping
from html import escape

from ..trials import Trial, Trials, positions_of
from . import drawing, wording
from .pictures import Figure, ResultPictures
from .printing import one_line
from .style import PAGE_STYLE, PICTURE_STYLE, TABLE_STYLE

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_ROWS_UNDER_A_HEAD = 20  # a long table repeats its headings after this many rows
_JOINTS = re.compile(r"(?<=[:/_])(?=.)|(?<=[a-z])(?=[A-Z])")

RATIO_SENSE = (
    "The time divided by the time of the baseline, which is the first kernel whose result is not "
    "wrong. The kernels were timed in turns, and all took the same steps."
)
_TERMS = {
    "outcome": "Whether the result is valid, according to an exact judge, the reference or your "
    "judge. If there is no result, the error.",
    "result": "Kernels with the same letter gave the same result.",
    "flat": "Simplices of zero area or volume. Perturbations that move points may leave them.",
    "shuffled": "Whether the result changed when the rows were given in other orders.",
    "time": "The best run on one thread, without compiling, counting or judging. The time of a "
    "wrong result is struck out.",
    "ratio": RATIO_SENSE,
    "wrong signs": "Answers that differ from the exact ones under the same perturbation.",
    "ties": "Signs that the kernel found to be zero, before any perturbation.",
    "depth": "The most terms that the perturbation needed to break one tie.",
    "12+": "An incomplete count, stopped by an error or the time limit. A dash means unknown.",
}


def document(comparison: Trials) -> str:
    body = f"""<p class="lead">{as_text(wording.heading(comparison))}. {_summary(comparison)}</p>
{_overview(comparison)}
<h2>The results, side by side</h2>
{_result_cards(comparison)}
{findings(comparison)}
<h2>Calls and stages</h2>
{_work(comparison)}
<h2>How to read this</h2>
{terms(_TERMS)}"""
    return standalone(comparison.title or "A comparison of kernels", body, PICTURE_STYLE)


def standalone(title: str, body: str, style: str) -> str:
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{as_text(title)}</title>
<style>{TABLE_STYLE}{PAGE_STYLE}{style}</style>
</head>
<body class="truesign">
<h1>{as_text(title)}</h1>
{body}
</body>
</html>
"""


def terms(senses: Mapping[str, str]) -> str:
    entries = (f"<dt>{term}</dt><dd>{as_text(sense)}</dd>" for term, sense in senses.items())
    return f'<dl class="terms">{"".join(entries)}</dl>'


def fragment(comparison: Trials) -> str:
    caption = ": ".join(filter(None, (comparison.title, wording.heading(comparison))))
    work = f"<details><summary>Calls and stages</summary>{_work(comparison)}</details>"
    return embedded(caption, _overview(comparison) + work + findings(comparison, heading=""))


def embedded(title: str, body: str, style: str = "", lead: str = "") -> str:
    """An HTML fragment with its own style, for a notebook."""
    return (
        f'<div class="truesign"><style>{TABLE_STYLE}{style}</style>'
        f"<p><b>{as_text(title)}</b>{lead}</p>{body}</div>"
    )


def as_text(text: str, *, breaks: bool = False) -> str:
    """Escape text for HTML. With ``breaks``, a line may break between the parts of a name."""
    parts = _JOINTS.split(one_line(text)) if breaks else [one_line(text)]
    return "<wbr>".join(map(escape, parts))


def _summary(comparison: Trials) -> str:
    valid = wording.validity([trial.outcome for trial in comparison])
    return f"{valid} Distinct results: {len(comparison.groups)}."


def _overview(comparison: Trials) -> str:
    *results, ran = wording.results(comparison)
    ratios, signs = wording.ratios(comparison, comparison), wording.signs(comparison)[1:-1]
    return toned_table(comparison, [*results, *ratios, ran, *signs]) + remarks([comparison])


def remarks(comparisons: Iterable[Trials]) -> str:
    text = wording.remarks_on_times(comparisons)
    return text and f'<p class="hint">{as_text(text)}</p>'


def _work(comparison: Trials) -> str:
    return toned_table(comparison, wording.calls(comparison) + wording.signs(comparison)[-1:])


def toned_table(comparison: Trials, columns: list[wording.ReportColumn]) -> str:
    """A table with a row for each trial, in which notable cells are highlighted."""
    tones = [[own.get(column.heading, "") for column in columns] for own in map(_tones, comparison)]
    return table(columns, tones)


def table(columns: list[wording.ReportColumn], tones: list[list[str]]) -> str:
    """An HTML table. ``tones`` has an extra CSS class for each cell.

    The heading of a text column is also used as a CSS class, so it must never be user text.
    """
    kinds = ["number" if column.is_number else column.heading.split()[0] for column in columns]
    head = "".join(
        f'<th class="{kind}">{as_text(column.heading, breaks=True)}</th>'
        for kind, column in zip(kinds, columns, strict=True)
    )
    rows = []
    for row, own in enumerate(tones):
        cells = (
            f'<td class="{kind} {tone}">{as_text(column.cells[row], breaks=tone == "bad")}</td>'
            for kind, column, tone in zip(kinds, columns, own, strict=True)
        )
        if row and row % _ROWS_UNDER_A_HEAD == 0:
            rows.append(f"<tr>{head}</tr>\n")
        rows.append(f"<tr>{''.join(cells)}</tr>\n")
    return (
        f'<div class="wide"><table><thead><tr>{head}</tr></thead>\n'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


def _tones(trial: Trial) -> dict[str, str]:
    """The CSS class of each cell that should be highlighted, by its heading."""
    void = "void" if trial.seconds is not None and trial.outcome == "wrong" else ""
    return {
        "outcome": wording.tone(trial.outcome),
        **dict.fromkeys(("time", "ratio", "95% interval"), void),
        "wrong signs": "bad" if trial.wrong_signs else "",
        "flat": "notable" if trial.flat else "",
        "shuffled": "notable" if trial.order_dependent else "",
    }


def findings(comparison: Trials, heading: str = "<h2>What went wrong</h2>") -> str:
    entries = [
        f"<dt>{as_text(trial.kernel)}</dt>" + "".join(f"<dd>{as_text(line)}</dd>" for line in lines)
        for trial in comparison
        if (lines := list(wording.findings(trial, comparison)))
    ]
    return f"{heading}<dl>{''.join(entries)}</dl>" if entries else ""


def _result_cards(comparison: Trials) -> str:
    if (positions := positions_of(comparison)) is None:
        return "<p>Only points with known coordinates in 2D or 3D are drawn.</p>"
    if not any(trial.cells is not None or trial.mistakes for trial in comparison):
        return "<p>No result is a mesh, and no sign was wrong, so there is nothing to draw.</p>"
    pictures = ResultPictures(comparison, positions)
    usual = pictures.baseline.group if pictures.baseline else "another"
    line = "branch" if pictures.is_tree else "edge or vertex" if pictures.is_hull else "edge"
    legend = {
        "same": f"{line} as in {usual}",
        "new": f"{line} not in {usual}",
        "lacking": f"{line} of {usual} that is missing",
        "flat": "flat simplex",
        "ring": "points of the fault, or of the first wrong sign",
    }
    if not any(trial.flat for trial in comparison):
        del legend["flat"]
    if pictures.baseline is None:
        legend = {"ring": legend["ring"]}
    keys = "".join(f'<li><i class="{kind}"></i>{sense}</li>' for kind, sense in legend.items())
    cards = (
        _card(comparison, pictures, trial, figure)
        for trial, figure in zip(pictures.trials, pictures.figures, strict=True)
    )
    return f'<ul class="legend">{keys}</ul>\n<div class="cards">{"".join(cards)}</div>'


def _card(comparison: Trials, pictures: ResultPictures, trial: Trial, figure: Figure) -> str:
    close = pictures.close_up(figure)
    views = [drawing.whole(pictures, close, figure)]
    if close is not None:
        views.append(drawing.close_up(pictures, close, figure))
    html = "".join(
        f"<figure>{svg}<figcaption>{caption}</figcaption></figure>" for svg, caption in views
    )
    kernels = comparison.groups[trial.group] if trial.group else [trial.kernel]
    return (
        f'<section class="card"><h3>{f"Result {trial.group}" if trial.group else "No result"} '
        f'<span class="{_tones(trial)["outcome"]}">{as_text(trial.outcome)}</span></h3>'
        f'<p class="kernel">{as_text(", ".join(kernels))}</p><div class="views">{html}</div>'
        f"<p>{as_text(_remarks(comparison, pictures, trial, figure))}</p></section>\n"
    )


def _remarks(comparison: Trials, pictures: ResultPictures, trial: Trial, figure: Figure) -> str:
    if trial.cells is None or pictures.baseline is None:
        return trial.detail
    size = f"{wording.cell_name(comparison).capitalize()}: {len(trial.cells):,}"
    sentences = [size + (f" ({trial.flat:,} flat)" if trial.flat else "")]
    if trial is pictures.baseline:
        sentences += ["The others are compared with this one"] * (len(comparison.groups) > 1)
    else:
        sentences.append(
            f"{'Branches' if pictures.is_tree else 'Edges'}: {figure.is_new.sum():,} not in "
            f"{pictures.baseline.group}, {len(figure.lacking):,} missing"
        )
    if trial.detail:
        sentences.append(trial.detail[0].upper() + trial.detail[1:])
    return ". ".join(sentences) + "."
