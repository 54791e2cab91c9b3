"""Replacing a built-in predicate by another formula, or by a Numba or C function."""

import ctypes
import math
import pkgutil
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeAlias

from attrs import field, frozen

from ..numbertypes.digits import long_repr
from ..numbertypes.errors import InconsistentKernelError, InputError
from ..numbertypes.exact import is_double
from ..numbertypes.protocol import sign_of
from ..numbertypes.stored import checked_state
from . import formulas
from .point import OwnScalars, Point
from .predicate import Predicate
from .predicate import predicate as traced

_C_FUNCTION, _NEEDS_GIL = vars(ctypes)["_CFuncPtr"], vars(ctypes)["_FUNCFLAG_PYTHONAPI"]
_REPLACEABLE = "incircle", "insphere", "orient2d", "orient3d", "power2d", "power3d"
_RESULTS = ctypes.c_double, ctypes.c_float, ctypes.c_int32, ctypes.c_int64


@frozen(repr=False, getstate_setstate=False)
class ExternalTest:
    """A ``numba.njit`` function or a ctypes pointer that replaces a built-in test."""

    test: Predicate
    function: Any = field(eq=id)
    pointer: Any = field(eq=False)
    """Its machine code, as a ctypes function of one address for each point."""
    rerun: Callable[..., Any] | None = field(default=None, eq=False)
    """Machine code returns NaN in place of raising. Python then calls this to get the exception."""

    @classmethod
    def of(cls, test: Predicate, function: Any) -> Self:
        if _is_njit(function):
            from .runtime.c_function import as_c_function  # Numba is slow to import

            return cls(test, function, *as_c_function(function, test.name, test.arity, test.width))
        return cls(test, function, _checked_pointer(test, _as_pointer(function)))

    @property
    def name(self) -> str:
        return str(getattr(self.function, "__name__", "pointer"))

    @property
    def address(self) -> int:
        return _address(self.pointer)

    def sign(self, points: Sequence[Point]) -> int:
        rows = [self._doubles(point) for point in points]
        value = self.pointer(*((ctypes.c_double * len(row))(*row) for row in rows))
        if math.isnan(value):
            if self.rerun:
                self.rerun(*rows)
            raise InconsistentKernelError(
                f"the machine code for {self.test.name} gave NaN for the points "
                f"{[point.index for point in points]}; it must return a number with the right sign"
            )
        return sign_of(value)

    def _doubles(self, point: Point) -> tuple[float, ...]:
        if isinstance(point.given, OwnScalars) or not all(map(is_double, point.given)):
            raise InputError(
                f"the machine code for {self.test.name} takes only doubles, which cannot "
                f"hold point {point.index} exactly: {long_repr(tuple(point.given)):.80}; "
                "round the coordinates yourself, or replace the test by a formula"
            )
        return tuple(map(float, point.given))

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """An address means nothing to another process, so a pointer is stored by its name."""
        function = self.function if _is_njit(self.function) else _importable_name(self.function)
        if function is None:
            raise InputError(
                f"the machine code that replaces {self.test.name} exists only in this process, so "
                "this kernel cannot be pickled; assign the pointer to a name at the top level of a "
                "module that another process can import"
            )
        return _restore, ({"format": 1, "test": self.test, "function": function},)

    def __repr__(self) -> str:
        return f"<machine code {self.name} for {self.test.name}>"


def _restore(stored: Mapping[str, Any]) -> ExternalTest:
    """Unpickle an ``ExternalTest``. Pickles refer to this function, so its name must stay."""
    state = checked_state(stored, "replacement")
    if isinstance(function := state["function"], str):
        function = pkgutil.resolve_name(function)
    return ExternalTest.of(state["test"], function)


def _importable_name(thing: object) -> str | None:
    """A path ``module:name`` by which another process can import the object, or None."""
    for path, module in [*sys.modules.items()]:
        members = {} if path in ("__main__", "__mp_main__") else getattr(module, "__dict__", {})
        for name, member in [*members.items()]:
            if member is thing and name != "_":  # "_" is an interactive shell's last result
                return f"{path}:{name}"
    return None


def _is_from_numba(function: object) -> bool:
    return type(function).__module__.startswith("numba.")


def _is_njit(function: object) -> bool:
    return _is_from_numba(function) and hasattr(function, "py_func")


def _as_pointer(function: Any) -> Any:
    """The ctypes pointer of a ``numba.cfunc``. Any other object is returned unchanged."""
    return getattr(function, "ctypes", function) if _is_from_numba(function) else function


def _address(pointer: Any) -> int:
    return ctypes.c_void_p.from_buffer_copy(pointer).value or 0


def _checked_pointer(test: Predicate, pointer: Any) -> Any:
    """Check a C function's signature, and return a new pointer to the same code.

    If the user later changes ``restype`` or ``argtypes``, the new pointer is not affected.
    """
    kinds = pointer.argtypes or ()
    if len(kinds) != test.arity or not all(_points_to(kind, test.width) for kind in kinds):
        declared = ", ".join(getattr(kind, "__name__", repr(kind)) for kind in kinds)
        raise InputError(
            f"{test.name} takes {test.arity} points of {test.width} doubles, so the function's "
            f"argtypes must be [POINTER(c_double)] * {test.arity}, not [{declared}]"
        )
    if pointer.restype not in _RESULTS:
        raise InputError(
            f"the function for {test.name} must have the restype c_double or c_int, "
            f"not {getattr(pointer.restype, '__name__', pointer.restype)}"
        )
    if pointer._flags_ & _NEEDS_GIL:
        raise InputError(f"{test.name} is called without the GIL; use CDLL or CFUNCTYPE, not PyDLL")
    if not _address(pointer):
        raise InputError(f"the pointer for {test.name} is null")
    return ctypes.CFUNCTYPE(pointer.restype, *[ctypes.c_void_p] * test.arity)(_address(pointer))


def _points_to(kind: Any, count: int) -> bool:
    """Whether an argument of this ctypes type can be the address of ``count`` doubles."""
    if isinstance(kind, type) and issubclass(kind, ctypes.c_void_p):  # also NumPy's ndpointer
        return (dtype := getattr(kind, "_dtype_", None)) is None or bool(dtype == "float64")
    has_doubles = getattr(kind, "_type_", None) is ctypes.c_double
    return has_doubles and getattr(kind, "_length_", count) == count


Replacements: TypeAlias = tuple[tuple[Predicate, Predicate | ExternalTest], ...]
"""Pairs of a built-in test and its replacement."""


def with_replacements(known: Replacements, tests: Mapping[str, Any]) -> Replacements:
    pairs = dict(known)
    for name, new in tests.items():
        if name not in _REPLACEABLE:
            raise InputError(f"there is no test {name!r}; choose from {', '.join(_REPLACEABLE)}")
        old: Predicate = getattr(formulas, name)
        is_external = _is_njit(new) or isinstance(_as_pointer(new), _C_FUNCTION)
        pairs[old] = ExternalTest.of(old, new) if is_external else _formula_for(old, new)
    return tuple(sorted(pairs.items(), key=lambda pair: pair[0].name))


def _formula_for(old: Predicate, new: Any) -> Predicate:
    is_weighted = old.width > old.dimension
    if not callable(new):
        raise InputError(
            f"{old.name} must be replaced by a predicate, a numba.njit function or a ctypes "
            f"pointer, not by {new!r:.60}"
        )
    decorate = traced(dimension=old.dimension, weighted=is_weighted)
    test = new if isinstance(new, Predicate) else decorate(new)
    if test.scalars and test.scalars.are_required:
        raise InputError(
            f"algorithms give {old.name} no scalars; give those of {test.name} defaults"
        )
    if _points_of(test) != _points_of(old):
        kind = f"{old.arity}{' weighted' * is_weighted} points in {old.dimension}D"
        raise InputError(f"{old.name} is a test of {kind}, so {test!r} cannot replace it")
    return test


def _points_of(predicate: Predicate) -> tuple[Any, ...]:
    return predicate.arity, predicate.width, predicate.formula.columns
