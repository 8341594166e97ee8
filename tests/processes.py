"""Jobs for pool tests, which workers import by name, and ways to watch processes."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

PATIENCE = 60
WINDOWS = sys.platform == "win32"
SLEEPER = [sys.executable, "-c", "import time; time.sleep(600)"]
OWN_TERMINAL = (
    {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {"start_new_session": True}
)
_AT_THE_CONSOLE = """
import ctypes, signal, sys
kernel32 = ctypes.windll.kernel32
kernel32.FreeConsole()
assert kernel32.AttachConsole(int(sys.argv[1]))
assert kernel32.SetConsoleCtrlHandler(None, True)
assert kernel32.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
"""


def eventually(condition):
    """Wait for a true value and return it."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def kill(pid):
    os.kill(pid, 9)


def press_ctrl_c(pid):
    """As the keyboard does it: to all that share the `OWN_TERMINAL` of this process."""
    if WINDOWS:
        subprocess.run([sys.executable, "-c", _AT_THE_CONSOLE, str(pid)], check=True)
    else:
        os.killpg(pid, signal.SIGINT)


def wait_until_gone(pids):
    eventually(lambda: not any(map(is_running, pids)))


def announced(folder, count):
    """The ids of the processes that jobs announced in this folder, once there are `count`."""
    eventually(lambda: len(os.listdir(folder)) >= count)
    return [int(name) for name in os.listdir(folder)]


def announce(folder, pid=None):
    Path(folder, str(pid or os.getpid())).touch()


def solve_forever(folder):
    """Announce this process and a child, then hold the GIL inside CaDiCaL."""
    from pysat.examples.genhard import PHP
    from pysat.solvers import Solver

    solver = Solver(name="cadical195", bootstrap_with=PHP(20).clauses)
    announce(folder, subprocess.Popen(SLEEPER).pid)
    announce(folder)
    solver.solve()


def solve_forever_in_own_pool(folder):
    from pcmodel.runtime.parallel import run_isolated

    announce(folder)
    run_isolated(solve_forever, folder)


def die_at_first(folder, deaths):
    announce(folder)
    if len(os.listdir(folder)) <= deaths:
        print("last words", file=sys.stderr, flush=True)
        kill(os.getpid())
    return "survived"


def hang_at_first(folder):
    announce(folder)
    if len(os.listdir(folder)) == 1:
        time.sleep(600)
    return "second try"


def chatter():
    os.write(1, b"c chatter\n" * 50_000)
    os.write(2, b"c warning\n")
    return sys.stdin.read()


def loaded_modules():
    return set(sys.modules)


class Unrebuildable(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


def raise_unrebuildable():
    raise Unrebuildable("odd", "error")
