"""The only module that imports Numba, or llvmlite's binding to LLVM.

Much of what we use is not in their public interfaces. If a new version removes a name, the import
fails here, with one clear message. ``self_test`` detects changes in behaviour.
"""

# ruff: noqa: F401
import contextlib
import gc
import re
import traceback
from collections.abc import Collection, Iterator
from typing import Any

from . import signals
from .versions import explaining_failures, unsupported

with signals.deferred(), explaining_failures():
    import llvmlite.binding as llvm
    from numba import carray, cfunc, cloudpickle, config, from_dtype, jit, typeof, types
    from numba._dynfunc import Environment, make_function
    from numba.core import cgutils
    from numba.core.callconv import RETCODE_OK
    from numba.core.codegen import JITCodeLibrary, get_host_cpu_features
    from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.compiler_machinery import register_pass
    from numba.core.errors import TypingError, UnsupportedError
    from numba.core.event import install_recorder
    from numba.core.lowering import Lower
    from numba.core.registry import CPUDispatcher, cpu_target
    from numba.core.runtime import rtsys
    from numba.core.typed_passes import (
        DumpParforDiagnostics,
        IRLegalization,
        NativeLowering,
        NopythonRewrites,
    )
    from numba.core.typing.templates import (
        AbstractTemplate,
        AttributeTemplate,
        builtin_registry,
        fold_arguments,
        infer_getattr,
        infer_global,
        signature,
    )
    from numba.core.untyped_passes import InlineClosureLikes, MakeFunctionToJitFunction
    from numba.core.utils import pysignature
    from numba.extending import (
        NativeValue,
        is_jitted,
        lower_builtin,
        lower_getattr_generic,
        lower_setattr_generic,
        models,
        overload_attribute,
        overload_method,
        register_jitable,
        register_model,
        type_callable,
        unbox,
    )
    from numba.np.arrayobj import load_item

    # The first use of the target context starts LLVM, and tells it where the C library is.
    target_context, typing_context = cpu_target.target_context, cpu_target.typing_context
    TRIPLE: str = llvm.get_process_triple()
    """LLVM's name for this family of processors and this operating system."""


@contextlib.contextmanager
def using_llvm() -> Iterator[None]:
    """Wraps every call into LLVM or Numba's compiler: it takes the lock and defers signals."""
    with signals.deferred(), explaining_failures(), global_compiler_lock, _collecting_at_end():
        yield


@contextlib.contextmanager
def _collecting_at_end() -> Iterator[None]:
    """Postpone garbage collection to the end of the block.

    llvmlite's finalisers then run while signals are still deferred. This also saves time: the
    compiler makes millions of objects, and few of them are garbage before it ends.
    """
    was_enabled = gc.isenabled()
    try:
        gc.disable()
        yield
    except (KeyboardInterrupt, SystemExit) as error:
        traceback.clear_frames(error.__traceback__)  # they would keep LLVM's modules alive
        raise
    finally:
        if was_enabled:
            gc.collect(0)  # all objects from the block are in the youngest generation
            gc.enable()


def numba_says(error: Exception) -> str:
    """Numba's reason for refusing a user's function, without its terminal colours."""
    return "Numba says: " + re.sub(r"\x1b\[[\d;]*m", "", str(error)).strip()


def lowering_pass(name: str, lowering: type) -> Any:
    """Numba's pass from typed code to LLVM IR, with a subclass of ``Lower`` doing the work."""
    with explaining_failures():
        members = {"_name": name, "lowering_class": lowering}
        register = register_pass(mutates_CFG=True, analysis_only=False)
        return register(type(NativeLowering)(name, (NativeLowering,), members))


def pipelines(state: Any, lowering: Any, *, without: Collection[type] = ()) -> list[Any]:
    """Numba's usual passes for one function, with a ``lowering_pass`` in place of Numba's own."""
    signals.safe_point()
    pipeline = DefaultPassBuilder.define_nopython_pipeline(state)
    if not any(kind is NativeLowering for kind, _ in pipeline.passes):
        raise unsupported("its pipeline no longer has the pass NativeLowering")
    pipeline.passes = [
        (lowering if kind is NativeLowering else kind, text)
        for kind, text in pipeline.passes
        if kind not in without
    ]
    pipeline.finalize()
    return [pipeline]
