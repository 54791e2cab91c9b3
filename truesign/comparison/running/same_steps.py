"""Turning off shortcuts, so that algorithms take the same steps under every kernel."""

from typing import Any

from attrs import evolve

from ...kernel.assembled import Kernel
from ...kernel.tools.wrappers import within_wrappers
from ...numbertypes.protocol import is_exact, name_of


def without_shortcuts(kernel: Any) -> Any:
    """A kernel with the same answers, for which algorithms skip no test, check or set-up."""
    return within_wrappers(kernel, _marked)


def _marked(kernel: Any) -> Any:
    if isinstance(kernel, Kernel):
        return evolve(kernel, takes_shortcuts=False)
    # A kernel that is not exact takes no shortcuts anyway.
    return _OwnKernel(kernel) if is_exact(kernel) else kernel


class _OwnKernel:
    """A proxy for a kernel of the user's own class, which turns off shortcuts."""

    _takes_shortcuts = False

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def __getattr__(self, name: str) -> Any:
        if name == "_kernel":  # during copying or unpickling, it is not set yet
            raise AttributeError(name)
        return getattr(self._kernel, name)

    @property
    def name(self) -> str:
        return name_of(self._kernel)
