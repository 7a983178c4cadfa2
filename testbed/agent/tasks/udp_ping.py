"""Round-trip probes over UDP, which routers may treat otherwise than ICMP, and their echo."""

from __future__ import annotations

import contextlib
import socket
import struct
from typing import Any

from .base import Context, Task
from .ping import Ping

_SEQUENCE = struct.Struct("!Q")


class UdpPing(Ping):
    def _open(self) -> socket.socket:
        return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def _request(self, sequence: int) -> bytes:
        return _SEQUENCE.pack(sequence).ljust(self.settings["size_bytes"], b"\0")

    def _answered(self, packet: bytes) -> int | None:
        return _SEQUENCE.unpack_from(packet)[0] if len(packet) >= _SEQUENCE.size else None


class UdpEcho(Task):
    def __init__(self, settings: dict[str, Any], context: Context) -> None:
        super().__init__(settings, context)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, settings["tos"])
        self._socket.bind((settings["target"], settings["port"]))

    def start(self) -> None:
        self.context.in_background(self._echo)

    def close(self) -> None:
        # This wakes the thread, though it reports that the socket is not connected.
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def _echo(self) -> None:
        with self._socket:
            while True:
                packet, sender = self._socket.recvfrom(2048)
                if sender is None:
                    return
                with contextlib.suppress(BrokenPipeError):
                    self._socket.sendto(packet, sender)
