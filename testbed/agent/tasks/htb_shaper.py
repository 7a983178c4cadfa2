"""Replays a trace on stock HTB, by changing a class's rate every 10 ms.

HTB keeps its debt as time, so one packet sent in a near-zero step would block the steps after it. The rate
is therefore always a whole number of frames per step, at least one, and the remainder is carried over. In a
step that should send nothing, a filler frame of higher priority takes that one slot. What a backlogged link
still sent too much or too little is read back and carried over too.
"""

from __future__ import annotations

import socket
import struct
from typing import Any

from ..capacity import Schedule
from ..netlink import TrafficControl, attribute
from ..plan import FRAME_BYTES
from .base import Context, Task

STEP_S = 0.01
RATE_CLASS, DATA_CLASS, FILLER_CLASS = 1, 2, 3

_PARAMETERS = 1
_ETHERNET = 1
_TICK_S = 64e-9
_MOST_BYTES_PER_S = 2**32 - 1
# To nobody's address, with the EtherType for local experiments: the next node discards it.
_FILLER = (b"\x02" + bytes(11) + b"\x88\xb5").ljust(FRAME_BYTES, b"\0")


class HtbShaper(Task):
    def __init__(self, settings: dict[str, Any], context: Context) -> None:
        super().__init__(settings, context)
        self._control = TrafficControl(settings["device"])
        self._schedule = Schedule(settings["trace"], context.inputs)
        self._overhead_bytes: int = settings["trace"]["overhead_bytes"]
        self._frames: int | None = None
        self._stopped = False
        self._filler = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self._filler.bind((settings["device"], 0))
        self._filler.setsockopt(
            socket.SOL_SOCKET, socket.SO_PRIORITY, settings["handle"] << 16 | FILLER_CLASS
        )

    def start(self) -> None:
        self.context.in_background(self._replay)

    def close(self) -> None:
        self._stopped = True

    def _replay(self) -> None:
        cost_bytes = FRAME_BYTES + self._overhead_bytes
        owed_bytes = 0
        sent_bytes, backlogged = self._sent()
        for step in range(round(self.stop_s / STEP_S)):
            self.context.clock.sleep_until(step * STEP_S)
            if self._stopped:
                return
            before_bytes, was_backlogged = sent_bytes, backlogged
            sent_bytes, backlogged = self._sent()
            owed_bytes -= sent_bytes - before_bytes
            if not (was_backlogged and backlogged):
                # Capacity that found the queue empty is lost; only the part of a frame is kept.
                owed_bytes = min(owed_bytes, self._schedule.bytes_until(step * STEP_S) % cost_bytes)
            fresh_bytes = self._capacity_bytes(step)
            owed_bytes += fresh_bytes
            # Arrears are paid back at no more than twice the trace's rate, and never in an outage.
            self._allow(max(0, min(owed_bytes // cost_bytes, -(-2 * fresh_bytes // cost_bytes))))

    def _capacity_bytes(self, step: int) -> int:
        return self._schedule.bytes_until((step + 1) * STEP_S) - self._schedule.bytes_until(step * STEP_S)

    def _sent(self) -> tuple[int, bool]:
        stats = self._control.stats(self.settings["queue_handle"])
        return stats.sent_bytes + stats.sent_packets * self._overhead_bytes, stats.backlog_packets > 0

    def _allow(self, frames: int) -> None:
        if frames != self._frames:
            self._frames = frames
            bytes_per_s = min(round(max(frames, 1) * FRAME_BYTES / STEP_S), _MOST_BYTES_PER_S)
            # With no burst in an outage, the filler leaves nothing over for data.
            burst_ticks = round(self.settings["burst_s"] / _TICK_S) if frames else 1
            rate = struct.pack("=xB6xI", _ETHERNET, bytes_per_s)
            options = rate + rate + struct.pack("=5I", burst_ticks, burst_ticks, FRAME_BYTES, 0, 0)
            self._control.change_class(self.settings["handle"], RATE_CLASS, attribute(_PARAMETERS, options))
        if not frames:
            self._filler.send(_FILLER)
