"""Hearing Ctrl-C without being thrown out of whatever is being done."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType
from typing import Any

_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")


@contextmanager
def interrupts_to(hear: Callable[[], None]) -> Iterator[None]:
    """Call `hear` where a signal would have raised KeyboardInterrupt.

    The program's own handlers still run, so a signal that it ignores or uses keeps its meaning.
    """

    def handle(usual: Callable[..., Any], number: int, frame: FrameType | None) -> None:
        try:
            usual(number, frame)
        except KeyboardInterrupt:
            hear()

    with ExitStack() as restoring:
        # Python handles signals in the main thread alone.
        if threading.current_thread() is threading.main_thread():
            for name in _SIGNALS:
                number = getattr(signal, name, None)
                if number is not None and callable(usual := signal.getsignal(number)):
                    restoring.callback(signal.signal, number, usual)
                    signal.signal(number, partial(handle, usual))
        yield
