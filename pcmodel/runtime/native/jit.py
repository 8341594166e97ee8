"""What the user's numba settings mean for kernels."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from pcmodel.runtime.native.dismissal import stop_if_dismissed

# Commonly set, and without effect on a kernel's code.
_HARMLESS = (
    "NUMBA_CACHE_DIR",
    "NUMBA_CUDA",
    "NUMBA_DISABLE_JIT",
    "NUMBA_NUM_THREADS",
    "NUMBA_THREADING_LAYER",
)


def numba_identity() -> bytes:
    """Numba's version and settings, found without the slow import of numba or of its metadata."""
    settings = sorted(
        (name, os.environ[name])
        for name in os.environ
        if name.startswith("NUMBA_") and not name.startswith(_HARMLESS)
    )
    identity = repr(settings).encode()
    with suppress(OSError):
        identity += Path(".numba_config.yaml").read_bytes()
    spec = find_spec("numba")
    if spec is not None and spec.origin is not None:
        package = Path(spec.origin)
        try:
            identity += package.with_name("_version.py").read_bytes()
        except OSError:
            with suppress(OSError):
                identity += str(package.stat().st_mtime_ns).encode()
    return identity


@contextmanager
def jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging the user's own code, and keeps its effect on that."""
    import numba

    config = numba.config
    config.reload_config()
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        yield
    finally:
        config.DISABLE_JIT = disabled


@contextmanager
def dismissible_passes() -> Iterator[None]:
    """Compiling takes seconds, so a dismissed thread stops between two of numba's passes."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            stop_if_dismissed()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield
