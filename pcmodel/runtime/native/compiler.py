"""Turning a kernel into a self-contained object file."""

import ctypes
import os
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import register_jitable

from pcmodel.runtime.native import INLINED, kernel
from pcmodel.runtime.native.jit import dismissible_passes, jit_enabled

# Without numba's runtime and Python's division check, the code needs nothing from numba to run.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_registered: set[Any] = set()


def compile_kernel(source: kernel[...], symbol: str, machine: Any) -> bytes:
    """Object code that exports the kernel as the C function `symbol`."""
    with jit_enabled(), dismissible_passes():
        for function in {*INLINED, source.interpreted} - _registered:
            register_jitable(forceinline=True, **_OPTIONS)(function)
            _registered.add(function)
        compiled = numba.cfunc(_signature(source), error_model="numpy")(_c_entry(source))
    module = llvm.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = symbol
    _trap_error_paths(module)
    _require_self_contained(module)
    for item in (*module.functions, *module.global_variables):
        if not item.is_declaration and item.name != symbol and item.linkage.name != "common":
            item.linkage = "internal"
    return bytes(machine.emit_object(module))


def _signature(source: kernel[...]) -> Any:
    types = []
    for leaf in source.leaves:
        if isinstance(leaf, np.dtype):
            types += [numba.types.CPointer(numba.from_dtype(leaf)), numba.int64]
        else:
            types.append(numba.int64 if leaf is int else numba.float64)
    return numba.int64(*types)


def _c_entry(source: kernel[...]) -> Any:
    """A function of pointers and lengths that rebuilds the kernel's arguments and calls it."""
    scope: dict[str, Any] = {"carray": numba.carray, "body": source.interpreted}
    names: list[str] = []

    def leaf_expressions() -> Iterator[str]:
        for at, leaf in enumerate(source.leaves):
            is_array = isinstance(leaf, np.dtype)
            names.extend([f"a{at}", f"n{at}"] if is_array else [f"a{at}"])
            yield f"carray(a{at}, n{at})" if is_array else f"a{at}"

    leaves = leaf_expressions()
    arguments = []
    for hint in source.parameters:
        if hasattr(hint, "_fields"):
            scope[hint.__name__] = hint
            arguments.append(f"{hint.__name__}({', '.join(next(leaves) for _ in hint._fields)})")
        else:
            arguments.append(next(leaves))
    exec(f"def entry({', '.join(names)}): return body({', '.join(arguments)})", scope)
    return scope["entry"]


def _require_self_contained(module: Any) -> None:
    """LLVM ends the process over a symbol that it cannot find, so look first."""
    loaded = (ctypes.pythonapi, ctypes.CDLL("ucrtbase" if os.name == "nt" else None))
    for item in (*module.functions, *module.global_variables):
        external = item.is_declaration and not item.name.startswith("llvm.")
        if external and not any(hasattr(library, item.name) for library in loaded):
            raise LookupError(f"the code needs {item.name}")


def _trap_error_paths(module: Any) -> None:
    """Numba's wrapper reports exceptions through its runtime, which will not be loaded."""
    needed = [
        function
        for function in module.functions
        if function.is_declaration and function.name.startswith(("numba_", "NRT_"))
    ]
    if needed:
        stubs = "".join(
            f'define void @"{function.name}"() {{\n call void @llvm.trap()\n unreachable\n}}\n'
            for function in needed
        )
        traps = llvm.parse_assembly(f"declare void @llvm.trap()\n{stubs}")
        traps.triple, traps.data_layout = module.triple, module.data_layout
        module.link_in(traps)
