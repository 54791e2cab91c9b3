"""Compiling the library ahead of time, to fill the cache of machine code."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeAlias

from .kernel.assembled import Kernel
from .kernel.capabilities import capabilities
from .kernel.compiler.emitters.chain import compile_waiting
from .kernel.inputs.options import require_progress
from .kernel.protocols import KernelLike
from .kernel.registry import NUMBER_TYPES, PERTURBATIONS, as_kernel, make_kernel
from .kernel.runtime import disk_cache, machine, waiting
from .kernel.runtime.interpreter import machine_code_only
from .numbertypes.errors import InputError, TruesignError
from .numbertypes.protocol import name_of
from .warm_up import EDITS, HULLS, TRIANGULATIONS, WARM_UP_JOBS, WarmUpJob, samples

Compilation: TypeAlias = tuple[str, Callable[[], object]]


def precompile(
    kernels: Iterable[KernelLike] | KernelLike = None,
    *,
    progress: Callable[[int, int], object] | None = None,
) -> Path:
    """Compile now what would otherwise be compiled on first use, and store it in the cache.

    This takes minutes. Afterwards the cache works on every processor of this family, such as
    x86-64, and other users may read it. The cache also gets whatever this process has compiled
    before, such as your own predicates.

    Args:
        kernels: A kernel or several kernels, for which every algorithm is compiled. By default
            every algorithm is compiled for the default kernel, and triangulations, edits and convex
            hulls are compiled for each other number type and perturbation.
        progress: A function ``progress(done, total)``, which is called for each part of the work.
            Without it, a terminal or a notebook gets one line for each part.

    Returns:
        The folder of the cache.

    Raises:
        InputError: If an item is not a kernel, or its ``Arithmetic`` cannot be compiled.
        OSError: If the cache cannot be written, or if other users can write to it.

    Examples:
        >>> folder = ts.precompile("filtered")  # doctest: +SKIP
    """
    require_progress(progress)
    disk_cache.require_usable()
    tasks = [*_tasks(kernels)]
    with machine_code_only(), waiting.expected():
        for done, (name, task) in enumerate(tasks):
            if progress:
                progress(done, len(tasks))
            else:
                waiting.tell(f"compiling {done + 1} of {len(tasks)}: {name}")
            with disk_cache.requiring_saves():
                task()
    if progress:
        progress(len(tasks), len(tasks))
    return disk_cache.share()


def _tasks(kernels: Iterable[KernelLike] | KernelLike) -> Iterator[Compilation]:
    if isinstance(kernels, str) or not isinstance(kernels, Iterable):
        kernels = [kernels]
    chosen = [as_kernel(kernel) for kernel in kernels]
    if not chosen:
        raise InputError("there is no kernel to compile; name one, or leave kernels out")
    for kernel in chosen:
        if not capabilities(kernel).is_compiled:
            kernel = make_kernel()  # its algorithms use the same machine code
        for job in WARM_UP_JOBS:
            yield job.name, partial(_run, [job], kernel)
    yield "code for other processors", machine.make_portable
    # The remaining code is large and seldom used, so it is compiled only for this processor.
    # Another processor compiles it from the cached LLVM IR when it is needed.
    yield "the last stages of predicates", compile_waiting
    if kernels is None:
        for kernel in _other_kernels():
            yield name_of(kernel), partial(_run, [TRIANGULATIONS, EDITS, HULLS], kernel)


def _other_kernels() -> list[Kernel]:
    kernels = [make_kernel(numbers) for numbers in NUMBER_TYPES]
    kernels += [make_kernel(perturbation=scheme) for scheme in PERTURBATIONS]
    return [each for each in kernels if each != make_kernel() and capabilities(each).is_compiled]


def _run(jobs: list[WarmUpJob], kernel: Kernel) -> None:
    # Other kernels may fail on ties, or refuse some numbers. Their code is compiled by then.
    excused = () if kernel == make_kernel() else (TruesignError,)
    for job in jobs:
        for points in (each for dimension in job.dimensions for each in samples(dimension)):
            with suppress(*excused):
                job.run(points, kernel)
