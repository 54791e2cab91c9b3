"""Records: objects that Python and compiled code share, and read in the same way.

    class Stack(Record):
        items: Int32s
        size: int

        def push(self, item: int) -> None:
            self.items[self.size] = item
            self.size += 1

In compiled code, a record is a pointer to a block of words, and an array is a plain address with no
reference count. Methods are inlined for the record's own class, as with a C++ template. In the
interpreter, a record is an ordinary object that holds NumPy arrays, so every index is checked.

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
    """A class whose fields both Python and compiled code can use.

    The fields are the attributes that are annotated as ``int``, ``float``, a record class, or one
    of the array types above. Arrays are C-contiguous, and compiled code sees them as flat. All
    other attributes are visible only to Python.
    """

    fields: ClassVar[dict[str, FieldLayout]] = {}
    _numba_type_: ClassVar[RecordType]
    is_kept_by_python: ClassVar[bool] = False
    """Whether callbacks change the record's contents, so the interpreter must not restore it."""

    def __init_subclass__(cls) -> None:
        cls.fields = dict(cls.fields)
        for name, annotation in inspect.get_annotations(cls).items():
            end = sum(field.words for field in cls.fields.values())
            # A subclass may redeclare a field with a narrower class. The field keeps its offset.
            offset = cls.fields[name].offset if name in cls.fields else end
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
        """Set several fields that must agree. All of them are set, even if Ctrl-C interrupts."""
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
