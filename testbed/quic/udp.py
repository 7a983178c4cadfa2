"""A UDP socket on the trial's clock, which moves many datagrams in one system call.

The kernel stamps each arrival, so a datagram can be read later without changing what is measured.
"""

import contextlib
import ctypes
import errno
import os
import select
import socket
import struct
import time

libc = ctypes.CDLL(None, use_errno=True)

_SLOTS, _SLOT_BYTES = 64, 1500
_BUFFER_BYTES = 64 << 20
_SO_SNDBUFFORCE, _SO_RCVBUFFORCE, _SO_TIMESTAMPNS = 32, 33, 35
_ABSOLUTE = 1
_TIMESPEC = struct.Struct("ll")
_STAMP_BYTES, _STAMP_OFFSET = socket.CMSG_SPACE(_TIMESPEC.size), socket.CMSG_LEN(0)
_VECTOR = struct.Struct("PN")  # struct iovec
_MESSAGE = struct.Struct("PIPNPNi0PI0P")  # struct mmsghdr
_LENGTH, _LENGTH_OFFSET = struct.Struct("I"), struct.calcsize("PIPNPNi0P")
# A full queue, or an ICMP error for an earlier datagram, is a loss like any other.
_LOSSES = (errno.EAGAIN, errno.EINTR, errno.ENOBUFS, errno.ECONNREFUSED, errno.EHOSTUNREACH)
_DONT_WAIT = int(socket.MSG_DONTWAIT)


class _Batch:
    """The memory that recvmmsg or sendmmsg works on."""

    def __init__(self, stamp_bytes: int) -> None:
        self._data = ctypes.create_string_buffer(_SLOTS * _SLOT_BYTES)
        self.data = memoryview(self._data).cast("B")
        self.stamps = ctypes.create_string_buffer(_SLOTS * _STAMP_BYTES)
        self.vectors = ctypes.create_string_buffer(_SLOTS * _VECTOR.size)
        self.messages = ctypes.create_string_buffer(_SLOTS * _MESSAGE.size)
        self.address = ctypes.addressof(self._data)
        for slot in range(_SLOTS):
            _VECTOR.pack_into(
                self.vectors, slot * _VECTOR.size, self.address + slot * _SLOT_BYTES, _SLOT_BYTES
            )
            vector = ctypes.addressof(self.vectors) + slot * _VECTOR.size
            stamp = ctypes.addressof(self.stamps) + slot * _STAMP_BYTES
            _MESSAGE.pack_into(self.messages, slot * _MESSAGE.size, 0, 0, vector, 1, stamp, stamp_bytes, 0, 0)


class Wire:
    def __init__(self) -> None:
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        for forced, capped in ((_SO_SNDBUFFORCE, socket.SO_SNDBUF), (_SO_RCVBUFFORCE, socket.SO_RCVBUF)):
            self.socket.setsockopt(socket.SOL_SOCKET, capped, _BUFFER_BYTES)
            with contextlib.suppress(PermissionError):
                self.socket.setsockopt(socket.SOL_SOCKET, forced, _BUFFER_BYTES)
        self._descriptor = self.socket.fileno()
        self._in, self._out = _Batch(_STAMP_BYTES), _Batch(0)
        self._poll = ctypes.create_string_buffer(struct.pack("ihh", self._descriptor, select.POLLIN, 0))
        self._timespec = (ctypes.c_long * 2)()
        self._zero_ns = self._wall_zero_ns = 0

    def set_zero(self, zero_ns: int) -> None:
        """The trial's start on CLOCK_MONOTONIC. Stamps come on the wall clock."""
        self._zero_ns = zero_ns
        # The process may lose its core between two readings, which can only make their difference larger.
        self._wall_zero_ns = zero_ns + min(-time.monotonic_ns() + time.time_ns() for _ in range(3))

    def now_s(self) -> float:
        return (time.monotonic_ns() - self._zero_ns) / 1e9

    def sleep_until(self, time_s: float) -> None:
        self._timespec[0], self._timespec[1] = divmod(self._zero_ns + int(time_s * 1e9) + 1, 10**9)
        libc.clock_nanosleep(time.CLOCK_MONOTONIC, _ABSOLUTE, self._timespec, None)

    def wait(self, most_s: float) -> bool:
        """Return whether there is something to read, as soon as there is."""
        self._timespec[0], self._timespec[1] = divmod(max(int(most_s * 1e9) + 1, 0), 10**9)
        return bool(libc.ppoll(self._poll, 1, self._timespec, None) > 0)

    def receive(self) -> list[tuple[bytes, float]]:
        """Datagrams that are waiting, each with the time of its arrival."""
        batch, arrivals = self._in, []
        count = _SLOTS
        while count == _SLOTS:
            count = _checked(libc.recvmmsg(self._descriptor, batch.messages, _SLOTS, _DONT_WAIT, None))
            for slot in range(count):
                start = slot * _SLOT_BYTES
                (length,) = _LENGTH.unpack_from(batch.messages, slot * _MESSAGE.size + _LENGTH_OFFSET)
                whole_s, ns = _TIMESPEC.unpack_from(batch.stamps, slot * _STAMP_BYTES + _STAMP_OFFSET)
                arrival_s = (whole_s * 10**9 + ns - self._wall_zero_ns) / 1e9
                arrivals.append((bytes(batch.data[start : start + length]), arrival_s))
        return arrivals

    def send(self, datagrams: list[bytes]) -> None:
        """At most 64. Not UDP segmentation: a bundle would cross the emulator as one packet."""
        batch = self._out
        for slot, datagram in enumerate(datagrams):
            start = slot * _SLOT_BYTES
            batch.data[start : start + len(datagram)] = datagram
            _VECTOR.pack_into(batch.vectors, slot * _VECTOR.size, batch.address + start, len(datagram))
        _checked(libc.sendmmsg(self._descriptor, batch.messages, len(datagrams), _DONT_WAIT))


def _checked(count: int) -> int:
    if count < 0 and (code := ctypes.get_errno()) not in _LOSSES:
        raise OSError(code, os.strerror(code))
    return count
