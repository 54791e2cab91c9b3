"""Exact computational geometry, generic over number types and perturbations."""

from ._moved import forward_old_names as _forward_old_names
from ._stub import exports as _exports

# The public names are listed in __init__.pyi. Each is imported on first use, because Numba is slow
# to load.
__all__, __getattr__ = _exports(__name__)

_forward_old_names()


def __dir__() -> list[str]:
    return list(__all__)
