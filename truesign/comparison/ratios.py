"""The ratio of two kernels' times, and its confidence interval."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

_TRIMMED_SHARE = 0.2
# The 97.5% quantiles of Student's t distribution, for 1 to 10 degrees of freedom.
_T_QUANTILES = 12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23

BIAS = 0.03
"""A systematic difference between runs of the same code, caused by its placement in memory."""


class Ratio(NamedTuple):
    value: float
    interval: tuple[float, float] | None
    """Its 95% confidence interval; None after a single turn."""


def ratio_of(times: Sequence[float], baseline: Sequence[float]) -> Ratio | None:
    """The ratio of a kernel's times to the baseline's, or None if there is no pair of times.

    The times are paired by turn, so that a slow period of the machine affects both sides. The
    estimate is the trimmed mean of the logarithms of the ratios, which one disturbed turn hardly
    changes. The interval follows Tukey and McLaughlin, "Less vulnerable confidence and significance
    procedures for location based on a single sample", with ``BIAS`` as a further error.
    """
    logs = sorted(math.log(a / b) for a, b in zip(times, baseline, strict=False) if a and b)
    if len(logs) < 2:
        return Ratio(math.exp(logs[0]), None) if logs else None
    cut = int(_TRIMMED_SHARE * len(logs))
    kept = logs[cut : len(logs) - cut]
    winsorized = [kept[0]] * cut + kept + [kept[-1]] * cut
    error = stdev(winsorized) * math.sqrt(len(logs)) / len(kept)
    mean, margin = fmean(kept), math.hypot(_t_quantile(len(kept) - 1) * error, BIAS)
    return Ratio(math.exp(mean), (math.exp(mean - margin), math.exp(mean + margin)))


def _t_quantile(freedom: int) -> float:
    """The quantile from the table, or from two terms of a series in 1 / freedom, rounded up."""
    return _T_QUANTILES[freedom - 1] if freedom <= len(_T_QUANTILES) else 1.96 + 2.7 / freedom
