"""Records: objects that Python and compiled code share, and read in the same way.

    class Stack(Record):
        items: Int32s
        size: int

        def push(self, item: int) -> None:
            self.items[self.size] = item
            self.size += 1

Compiled, a record is one pointer to a block of words, an array is a bare address with no reference
count, and methods are inlined for the record's own class, as with a C++ template. Interpreted, it
is an ordinary object that holds NumPy arrays, so every index is checked.

Compiled code can change numbers and array elements. Only Python replaces an array or a nested
record, and never during a compiled call. ``ClassVar`` integers are compile-time constants.
"""

import array
import inspect
from typing import Annotated, Any, ClassVar, TypeAlias, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from .lowering import ArrayField, FieldLayout, NumberField, RecordField, RecordType, compile_method

Bytes: TypeAlias = Annotated[NDArray[np.int8], np.int8]
Int32s: TypeAlias = Annotated[NDArray[np.int32], np.int32]
Int64s: TypeAlias = Annotated[NDArray[np.int64], np.int64]
Doubles: TypeAlias = Annotated[NDArray[np.float64], np.float64]

_PADDING = 16  # words, so that two threads' records never share a cache line


class Record:
    """Its fields are the attributes annotated as ``int``, ``float``, a record or an array above.

    Arrays are C-contiguous, and compiled code sees them flat. Other attributes are Python's alone.
    """

    fields: ClassVar[dict[str, FieldLayout]] = {}
    _numba_type_: ClassVar[RecordType]
    is_kept_by_python: ClassVar[bool] = False
    """Whether callbacks change it or its contents, so that the interpreter must not restore it."""

    def __init_subclass__(cls) -> None:
        cls.fields = dict(cls.fields)
        for name, annotation in inspect.get_annotations(cls).items():
            end = sum(field.words for field in cls.fields.values())
            offset = cls.fields[name].offset if name in cls.fields else end  # a narrowed record
            if field := _field(name, offset, annotation):
                cls.fields[name] = field
                setattr(cls, name, field)
        for name, member in vars(cls).items():
            if inspect.isfunction(member) and not name.startswith("__"):
                compile_method(member)
        cls._numba_type_ = RecordType(cls)

    def __init__(self, **values: Any) -> None:
        block = array.array("q", [0]) * (2 * len(self.fields) + _PADDING)
        self.address = block.buffer_info()[0]
        self._views = {int: memoryview(block), float: memoryview(block).cast("B").cast("d")}
        for name, value in values.items():
            setattr(self, name, value)

    def replace(self, **values: Any) -> None:
        """Set several fields that must agree: if Ctrl-C comes between them, all are still set."""
        try:
            for name, value in values.items():
                setattr(self, name, value)
        except KeyboardInterrupt:
            self.replace(**values)
            raise

    def __reduce__(self) -> Any:
        raise TypeError(f"a {type(self).__name__} holds addresses, so it cannot be copied")


def _field(name: str, offset: int, annotation: Any) -> FieldLayout | None:
    if annotation is int or annotation is float:
        return NumberField(name, offset, annotation)
    if get_origin(annotation) is Annotated:
        return ArrayField(name, offset, get_args(annotation)[1])
    if inspect.isclass(annotation) and issubclass(annotation, Record):
        return RecordField(name, offset, annotation)
    return None
