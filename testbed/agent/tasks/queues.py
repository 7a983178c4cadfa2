"""Samples the bottleneck's queue and the delay stage."""

from __future__ import annotations

from typing import Any

from ..capacity import Schedule
from ..netlink import QdiscStats, TrafficControl
from .base import Context, Task


class _QdiscSampler(Task):
    def __init__(self, settings: dict[str, Any], context: Context) -> None:
        super().__init__(settings, context)
        self._control = TrafficControl(settings["device"])
        self._first: QdiscStats | None = None

    def _read(self) -> QdiscStats:
        """The counters since the first reading, and the backlog now."""
        now = self._control.stats(self.settings["handle"])
        first = self._first = self._first or now
        sent = (now.sent_bytes - first.sent_bytes, now.sent_packets - first.sent_packets)
        return QdiscStats(*sent, now.drops - first.drops, now.backlog_packets, now.backlog_bytes)


class LinkSampler(_QdiscSampler):
    sampled = True

    def __init__(self, settings: dict[str, Any], context: Context) -> None:
        super().__init__(settings, context)
        self._schedule = Schedule(settings["trace"], context.inputs) if settings["trace"] else None

    def sample(self, time_s: float) -> None:
        self.context.record("links", self._row(time_s))

    def _row(self, time_s: float) -> dict[str, Any]:
        stats = self._read()
        row: dict[str, Any] = {"link": self.settings["link"], "time_s": time_s, **stats._asdict()}
        if self._schedule:
            row["capacity_bytes"] = self._schedule.bytes_until(time_s)
            row["sent_bytes"] += stats.sent_packets * self.settings["trace"]["overhead_bytes"]
        else:
            row["capacity_bytes"] = round(self.settings["rate_bps"] * time_s / 8)
        return row


class DelaySampler(_QdiscSampler):
    """Counts netem's drops. Under jitter it also measures the mean delay, by Little's law."""

    def __init__(self, settings: dict[str, Any], context: Context) -> None:
        super().__init__(settings, context)
        self.sampled = settings["jitter"]
        self._stats = QdiscStats(0, 0, 0, 0, 0)
        self._sampled_s = self._packet_seconds = 0.0

    def sample(self, time_s: float) -> None:
        if self.sampled or time_s in (self.start_s, self.stop_s):
            before, self._stats = self._stats, self._read()
            held = (before.backlog_packets + self._stats.backlog_packets) / 2
            self._packet_seconds += held * (time_s - self._sampled_s)
            self._sampled_s = time_s

    def report(self) -> dict[str, Any]:
        packets = self._stats.sent_packets + self._stats.backlog_packets / 2
        return {
            "lane": self.settings["lane"],
            "direction": self.settings["direction"],
            "packets": self._stats.sent_packets + self._stats.backlog_packets,
            "drops": self._stats.drops,
            "delay_ms": 1e3 * self._packet_seconds / packets if self.sampled and packets else None,
        }
