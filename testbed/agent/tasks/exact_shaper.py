"""Loads a trace into bbrlab's `trace` qdisc, which then needs nothing more. See `sch_trace.c`."""

from __future__ import annotations

import struct
from typing import Any

from ..capacity import Schedule
from ..netlink import TrafficControl, attribute
from .base import Context, Task

_COUNT, _STEPS, _START = 1, 2, 3
_STEP_BYTES = 16
_CHUNK_BYTES = 4000 * _STEP_BYTES  # an attribute's length has 16 bits


class ExactShaper(Task):
    def __init__(self, settings: dict[str, Any], context: Context) -> None:
        super().__init__(settings, context)
        self._control = TrafficControl(settings["device"])
        self._schedule = Schedule(settings["trace"], context.inputs)
        steps = self._schedule.steps
        self._send(_COUNT, struct.pack("=I", len(steps) // _STEP_BYTES))
        for offset in range(0, len(steps), _CHUNK_BYTES):
            self._send(_STEPS, steps[offset : offset + _CHUNK_BYTES])

    def start(self) -> None:
        times_ns = (self.context.clock.zero_ns, self._schedule.offset_ns)
        overhead_bytes = self.settings["trace"]["overhead_bytes"]
        self._send(_START, struct.pack("=QQiI", *times_ns, overhead_bytes, self._schedule.packetized))

    def _send(self, kind: int, payload: bytes) -> None:
        self._control.change_qdisc(self.settings["handle"], "trace", attribute(kind, payload))
