"""Finding a kernel's object file in the user's cache, or making it, and linking it in."""

import ctypes
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from pcmodel.errors import EngineError, InputError
from pcmodel.runtime.files import atomic_write, user_cache
from pcmodel.runtime.native import Entry, kernel
from pcmodel.runtime.native.jit import numba_identity

_DIGEST_BYTES = 32
_failed = False
# Once: numba too fixes its optimiser's settings when it first compiles.
_numba_identity = cache(numba_identity)


def entry_of(source: kernel[...]) -> Entry:
    global _failed
    if denial := _denial():
        # Plain Python is no way out: numpy's small integers overflow where compiled ones widen.
        raise EngineError(
            f"this system denies executable memory ({denial}), which compiled code needs; "
            "look for SELinux's execmem or systemd's MemoryDenyWriteExecute"
        )
    if not _failed or is_compiled(source):
        try:
            return _entry_at(_address_of(source), source.leaves)
        except MemoryError:
            raise
        except Exception as error:  # Numba's and llvmlite's internals may change in any way.
            if not _failed:
                _announce(error)
            _failed = True
    try:
        from pcmodel.runtime.native.plain import plain_entry

        return plain_entry(source)
    except Exception as error:
        name = source.interpreted.__name__
        raise EngineError(f"numba cannot compile {name}: {_in_brief(error)}") from error


def is_compiled(source: kernel[...]) -> bool:
    try:
        return not _denial() and _cached_code(_symbol(source)) is not None
    except Exception:  # `entry_of` will meet the same fault, and deal with it.
        return False


@cache
def _denial() -> str | None:
    """LLVM does not check that its code became executable, and calling it would crash."""
    try:
        llvm.check_jit_execution()
    except OSError as error:
        return os.strerror(error.errno) if error.errno else str(error)
    return None


def _announce(error: Exception) -> None:
    import logging

    logging.getLogger("pcmodel").warning(
        "pcmodel: compiled code cannot be cached (%s). Using plain numba, which starts slowly.",
        _in_brief(error),
    )


def _in_brief(error: Exception) -> str:
    return f"{type(error).__name__}: {next(iter(str(error).splitlines()), '')[:120]}"


def _entry_at(address: int, leaves: list[Any]) -> Entry:
    types: list[Any] = []
    for leaf in leaves:
        if isinstance(leaf, np.dtype):
            types += [ctypes.c_void_p, ctypes.c_int64]
        else:
            types.append(ctypes.c_int64 if leaf is int else ctypes.c_double)
    function: Any = ctypes.CFUNCTYPE(ctypes.c_int64, *types)(address)

    def entry(values: list[Any]) -> Callable[..., int]:
        raw: list[Any] = []
        for value in values:
            raw += (value.ctypes.data, value.size) if isinstance(value, np.ndarray) else (value,)
        return partial(function, *raw)

    return entry


def _address_of(source: kernel[...]) -> int:
    symbol = _symbol(source)
    if (code := _cached_code(symbol)) is not None:
        return _link(code, symbol)
    from pcmodel.runtime.native.compiler import compile_kernel

    code = compile_kernel(source, symbol, _machine())
    address = _link(code, symbol)
    if folder := cache_folder():
        with suppress(InputError), atomic_write(folder / f"{symbol}.o") as stream:
            stream.write(hashlib.sha256(code).digest() + code)
    return address


def _link(code: bytes, symbol: str) -> int:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = int(engine.get_function_address(symbol))
    engine.detach()  # Never freed: a thread may be inside the code when Python exits.
    if not address:
        raise LookupError("the object file lacks its entry point")
    return address


@cache
def cache_folder() -> Path | None:
    """A folder that only this user can write. It is never the install folder."""
    user = os.getuid() if hasattr(os, "getuid") else None
    preferred = user_cache() / "kernels"
    for folder in (preferred.absolute(), Path(tempfile.gettempdir(), f"pcmodel-kernels-{user}")):
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            status = folder.lstat()
            private = user is None or (status.st_uid == user and not status.st_mode & 0o022)
            if private and os.access(folder, os.W_OK):
                return folder
    return None


def _cached_code(symbol: str) -> bytes | None:
    if folder := cache_folder():
        with suppress(OSError):
            stored = (folder / f"{symbol}.o").read_bytes()
            if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                return stored[_DIGEST_BYTES:]
    return None


def _symbol(source: kernel[...]) -> str:
    """A name that changes with the kernel's module, the compiler, its settings and the CPU."""
    function = source.interpreted
    digest = hashlib.sha256(f"{llvmlite.__version__} {sys.version} {_processor()}".encode())
    digest.update(_numba_identity())
    digest.update(source.module_text + Path(__file__).with_name("compiler.py").read_bytes())
    digest.update(repr(source.leaves).encode())
    digest.update(repr([getattr(hint, "_fields", ()) for hint in source.parameters]).encode())
    return f"pcmodel_{function.__name__}_{digest.hexdigest()[:20]}"


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_host_cpu_name(), features


def _machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        cpu=name, features=features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )
