"""The trial's time, which all nodes count from the same instant."""

from __future__ import annotations

import ctypes
import errno
import time

from .system import libc

_ABSOLUTE = 1


class Clock:
    def __init__(self) -> None:
        self.zero_ns = 0
        """The trial's start on CLOCK_MONOTONIC. Known once every node is ready."""

    def now_s(self) -> float:
        return (time.monotonic_ns() - self.zero_ns) / 1e9

    def sleep_until(self, time_s: float) -> None:
        """One system call, against an absolute deadline, so that delays never add up."""
        deadline = (ctypes.c_long * 2)(*divmod(self.zero_ns + round(time_s * 1e9), 10**9))
        while libc.clock_nanosleep(time.CLOCK_MONOTONIC, _ABSOLUTE, deadline, None) == errno.EINTR:
            pass
