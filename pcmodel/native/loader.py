"""Finding a kernel's object file in the user's cache, or making it, and linking it in."""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from pcmodel.errors import InputError
from pcmodel.files import atomic_write
from pcmodel.native import kernel

_DIGEST_BYTES = 32


def address_of(source: kernel[...]) -> int:
    symbol = _symbol(source)
    code = _cached_code(symbol)
    if code is None:
        from pcmodel.native.compiler import compile_kernel

        code = compile_kernel(source, symbol, _machine())
        if folder := cache_folder():
            with suppress(InputError), atomic_write(folder / f"{symbol}.o") as stream:
                stream.write(hashlib.sha256(code).digest() + code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = int(engine.get_function_address(symbol))
    engine.detach()  # Never freed: a thread may be inside the code when Python exits.
    return address


def is_compiled(source: kernel[...]) -> bool:
    return _cached_code(_symbol(source)) is not None


@cache
def cache_folder() -> Path | None:
    """A folder that only this user can write. It is never the install folder."""
    user = os.getuid() if hasattr(os, "getuid") else None
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    preferred = Path(os.environ.get("PCMODEL_CACHE") or Path(home, "pcmodel"), "kernels")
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
    """A name that changes with the kernel's module, the compiler and the processor."""
    function = source.interpreted
    digest = hashlib.sha256(f"{llvmlite.__version__} {sys.version} {_processor()}".encode())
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
