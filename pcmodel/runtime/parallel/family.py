"""A Windows process with all its descendants, held in a job object."""

import sys

assert sys.platform == "win32"

import _winapi
import ctypes
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from ctypes import c_int64, c_size_t, c_uint32
from ctypes.wintypes import HANDLE
from typing import Any

_PROCESS_ID_LIST, _EXTENDED_LIMITS = 3, 9
_NO_CRASH_DIALOG, _KILL_ON_CLOSE = 0x400, 0x2000
_TO_WATCH = 0x100000 | 0x1000 | 0x10  # SYNCHRONIZE, QUERY_LIMITED_INFORMATION, VM_READ
_TO_ADOPT = 0x100 | 0x1  # SET_QUOTA, TERMINATE
_DYING_MILLISECONDS = 5000

_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel32.CreateJobObjectW.restype = HANDLE


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION"""

    _fields_ = (
        ("times", c_int64 * 2),
        ("flags", c_uint32),
        ("working_set", c_size_t * 2),
        ("processes", c_uint32),
        ("affinity", c_size_t),
        ("classes", c_uint32 * 2),
        ("transfers", c_int64 * 6),
        ("memory", c_size_t * 4),
    )


class _Members(ctypes.Structure):
    """JOBOBJECT_BASIC_PROCESS_ID_LIST"""

    _fields_ = (("assigned", c_uint32), ("listed", c_uint32), ("pids", c_size_t * 1024))


class _Memory(ctypes.Structure):
    """PROCESS_MEMORY_COUNTERS"""

    _fields_ = (
        ("size", c_uint32),
        ("page_faults", c_uint32),
        ("peak_resident", c_size_t),
        ("others", c_size_t * 7),
    )


class Family:
    """Windows kills it when our handle closes, so it cannot outlive this process.

    It has a hidden console of its own, which the user's Ctrl-C does not reach.
    """

    def __init__(
        self, command: Sequence[str], environment: Mapping[str, str], **streams: Any
    ) -> None:
        if command[0] == sys.executable and sys.prefix != sys.base_prefix:
            # A virtual environment's python.exe only starts the real one, perhaps before the job
            # holds it. multiprocessing goes round it in the same way.
            command = [getattr(sys, "_base_executable", sys.executable), *command[1:]]
            environment = {**environment, "__PYVENV_LAUNCHER__": sys.executable}
        self._handles: dict[int, int] = {}
        """Of the members seen so far. While one is open, no other process can have that id."""
        with ExitStack() as undo:
            self._job = HANDLE(_checked(_kernel32.CreateJobObjectW(None, None)))
            undo.callback(self.close)
            limits = _sized(_Limits(flags=_KILL_ON_CLOSE | _NO_CRASH_DIALOG))
            _checked(_kernel32.SetInformationJobObject(self._job, _EXTENDED_LIMITS, *limits))
            self.head: subprocess.Popen[bytes] = subprocess.Popen(
                command, env=environment, creationflags=subprocess.CREATE_NO_WINDOW, **streams
            )
            undo.callback(self.head.kill)
            head = _winapi.OpenProcess(_TO_WATCH | _TO_ADOPT, False, self.head.pid)
            self._handles[self.head.pid] = head
            _checked(_kernel32.AssignProcessToJobObject(self._job, HANDLE(head)))
            undo.pop_all()

    @property
    def pids(self) -> list[int]:
        """The members seen so far, alive or not."""
        return list(self._handles)

    def peak_bytes(self) -> int:
        """The most that one member has had resident. Only members alive at some call count."""
        self._meet_members()
        peaks = [0]
        for handle in self._handles.values():
            memory = _Memory()
            if _kernel32.K32GetProcessMemoryInfo(HANDLE(handle), *_sized(memory)):
                peaks.append(memory.peak_resident)
        return max(peaks)

    def kill(self) -> None:
        if self._job:
            self._meet_members()
            _kernel32.TerminateJobObject(self._job, 1)

    def wait_until_gone(self) -> None:
        """After `kill`. Until then their files cannot be deleted."""
        for handle in self._handles.values():
            _winapi.WaitForSingleObject(handle, _DYING_MILLISECONDS)

    def close(self) -> None:
        _kernel32.CloseHandle(self._job)
        self._job = HANDLE()
        while self._handles:
            _winapi.CloseHandle(self._handles.popitem()[1])

    def _meet_members(self) -> None:
        members = _Members()
        _kernel32.QueryInformationJobObject(self._job, _PROCESS_ID_LIST, *_sized(members), None)
        for pid in set(members.pids[: members.listed]) - self._handles.keys():
            with suppress(OSError):  # It has just ended.
                self._handles[pid] = _winapi.OpenProcess(_TO_WATCH, False, pid)


def _sized(structure: ctypes.Structure) -> tuple[Any, int]:
    return ctypes.byref(structure), ctypes.sizeof(structure)


def _checked(result: int | None) -> int:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result
