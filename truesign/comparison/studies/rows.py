"""The rows of a study. A kernel that failed gets no time, so that it cannot win a ranking."""

import os
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from statistics import median
from typing import Any, TypeAlias

from ...numbertypes.builtin.interval import IntervalNumbers
from ...numbertypes.builtin.lazy import LazyNumbers
from ...numbertypes.protocol import SupportsDecide, name_of, offers
from ...numbertypes.staged import stages_of
from ..reports import data
from ..reports.wording import width_of
from ..trials import UNSUPPORTED, Trial, Trials

Row: TypeAlias = dict[str, Any]


_PACKAGES = "truesign", "numpy", "numba", "llvmlite", "gmpy2"


def row_of(comparison: Trials, trial: Trial, kernel: Any) -> Row:
    numbers, scheme = getattr(kernel, "numbers", None), getattr(kernel, "perturbation", None)
    totals = data.totals(trial, comparison)
    ratios = data.ratios(trial, comparison)
    is_settled = trial.valid and trial.counted_all
    return (
        {
            "input": comparison.title,
            "kernel": trial.kernel,
            "numbers": None if numbers is None else name_of(numbers),
            "perturbation": None if scheme is None else name_of(scheme),
            "outcome": trial.outcome,
            "valid": trial.valid,
        }
        | _times(trial)
        | (ratios if trial.valid else dict.fromkeys(ratios))
        | {"baseline": comparison.baseline}
        | _filter_failures(trial, _first_stage(numbers))
        | {"wrong_signs": totals["wrong_signs"] or (0 if is_settled else None)}
        | {"counted_all": trial.counted_all}
        | {name: value for name, value in totals.items() if name not in ("seconds", "wrong_signs")}
        | {
            "algorithm": comparison.algorithm,
            "method": comparison.method,
            "point_count": len(comparison.points),
            "dimension": width_of(comparison),
            "space": comparison.space,
            "shuffles": comparison.shuffles,
            "seed": comparison.seed,
        }
    )


def has_failed(row: Row) -> bool:
    """Whether the kernel failed. The outcomes ``unjudged`` and ``unsupported`` are not failures."""
    return row["outcome"] not in ("valid", "unjudged", UNSUPPORTED)


def _times(trial: Trial) -> Row:
    """The times of a valid result. The first run is dropped if slowest, since it loads code."""
    times = trial.times if trial.valid else ()
    if len(times) > 1 and times[0] == max(times):
        times = times[1:]
    return {
        "seconds": min(times, default=None),
        "seconds_median": median(times) if times else None,
        "seconds_max": max(times, default=None),
        "runs": len(times),
    }


def _filter_failures(trial: Trial, first_stage: str | None) -> Row:
    """The number and the share of the signs that the first stage could not decide."""
    if first_stage is None or not trial.stages or not (trial.valid or trial.counted_all):
        return {"filter_failures": None, "filter_failure_share": None}
    signs = sum(trial.stages.values())
    failures = signs - trial.stages.get(first_stage, 0)
    return {"filter_failures": failures, "filter_failure_share": failures / signs}


def _first_stage(numbers: Any) -> str | None:
    """The name of the first stage. None if it is the only one, or their order is unknown."""
    first, *others = stages_of(numbers)
    if isinstance(first, LazyNumbers):
        return name_of(IntervalNumbers())
    return name_of(first) if others and not offers(first, SupportsDecide) else None


def versions() -> str:
    ours, *others = map(_version_of, _PACKAGES)
    return ", ".join([ours, f"Python {platform.python_version()}", *others])


def machine() -> str:
    """A description of the machine. It names no host or user, because reports are shared."""
    system = f"{platform.system()} {platform.machine()}"
    return f"{_processor()}, {os.cpu_count() or 1} logical CPUs, {system}"


def _version_of(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"{package} (not installed as a package)"


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(errors="replace").splitlines():
            key, _, value = line.partition(":")
            if key.strip() == "model name":
                return " ".join(value.split())
    return platform.processor() or "An unnamed processor"
