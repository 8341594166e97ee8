"""The script that a worker process runs: read a pickled call, make it, write the reply.

It is run by path and imports little, because a solve may start many of these.
Arguments: the lifeline's descriptor (empty on Windows), modules to preload, then the import path.
"""

import gc
import os
import pickle
import sys
from io import BufferedIOBase

_HEADER_BYTES = 8
_SIGKILL = 9


def command(lifeline: str) -> list[str]:
    # -P: only the path that we pass decides what the worker imports.
    return [sys.executable, "-P", __file__, lifeline]


def header(message: bytes) -> bytes:
    return len(message).to_bytes(_HEADER_BYTES)


def receive(stream: BufferedIOBase) -> bytes:
    def exactly(count: int) -> bytes:
        data = stream.read(count)
        if len(data) < count:
            raise EOFError
        return data

    return exactly(int.from_bytes(exactly(_HEADER_BYTES)))


def _die_with_parent(lifeline: int) -> None:
    """Arrange that our process group is killed when the parent's end of this pipe closes.

    A watching thread would not run while a solver holds the GIL. PR_SET_PDEATHSIG follows the
    parent's thread, not its process, and would spare an external solver.
    """
    if sys.platform == "linux":
        import fcntl

        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, _SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
        try:
            os.read(lifeline, 1)
        except BlockingIOError:
            return
        sys.exit()  # The parent went before we were listening.
    elif sys.platform != "win32":
        watch = ["sh", "-c", "read _; kill -9 0"]
        os.posix_spawn("/bin/sh", watch, {}, file_actions=[(os.POSIX_SPAWN_DUP2, lifeline, 0)])


def _answer(request: bytes) -> bytes:
    try:
        function, args = pickle.loads(request)
        return pickle.dumps((True, function(*args)), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return _failure(error)


def _failure(error: Exception) -> bytes:
    import traceback

    from pcmodel.errors import EngineError

    error.add_note("In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        reply = pickle.dumps((False, error))
        pickle.loads(reply)
    except Exception:
        return pickle.dumps((False, EngineError(f"{type(error).__name__}: {error}")))
    return reply


def _serve(lifeline: str, preload: str, *path: str) -> None:
    # The channel moves off standard input, where a job or its children could read from it.
    channel = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    if lifeline:
        _die_with_parent(int(lifeline))
    gc.set_threshold(200_000)
    sys.path[:] = path
    del sys.argv[1:]
    for module in filter(None, preload.split(",")):
        __import__(module)
    with open(channel, "rb") as requests, open(channel, "wb", closefd=False) as replies:
        while requests.peek(1):
            reply = _answer(receive(requests))
            replies.write(header(reply))
            replies.write(reply)
            replies.flush()


if __name__ == "__main__":
    _serve(*sys.argv[1:])
