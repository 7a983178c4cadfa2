"""Joins one of bbrlab's `wifi` qdiscs to its medium, and samples it. See `kernels/qdiscs/wifi/`."""

from __future__ import annotations

import struct
from typing import Any

from ..netlink import attribute
from .base import Context
from .queues import LinkSampler

_CONFIG = 1
_CONFIG_FIELDS = (
    *("medium", "rank", "from_ap", "symbol_bits", "symbol_ns", "preamble_ns", "ampdu_frames", "ampdu_bytes"),
    *("ampdu_ns", "amsdu_bytes", "error_rate", "retries", "rts", "pacing_shift"),
)
_COUNTERS = (
    "airtime_ns",
    "aggregates",
    "aggregated_frames",
    "aggregated_packets",
    "frame_errors",
    "collisions",
)


class WifiLink(LinkSampler):
    def __init__(self, settings: dict[str, Any], context: Context) -> None:
        super().__init__(settings, context)
        self._at_start: tuple[int, ...] | None = None
        values = [settings["config"][name] for name in _CONFIG_FIELDS]
        config = struct.pack(f"=Q{len(values) - 1}I", *values)
        self._control.change_qdisc(settings["handle"], "wifi", attribute(_CONFIG, config))

    def _row(self, time_s: float) -> dict[str, Any]:
        counts = struct.unpack(f"={len(_COUNTERS)}Q", self._control.own_stats(self.settings["handle"]))
        first = self._at_start = self._at_start or counts
        return {**super()._row(time_s), **{name: counts[n] - first[n] for n, name in enumerate(_COUNTERS)}}
