"""A trace as the link follows it: the bytes that can have been sent by each instant."""

from __future__ import annotations

from bisect import bisect_right
from pathlib import Path
from typing import Any


class Schedule:
    """Reads pairs of native 64-bit numbers: a step's end in ns, and the total bytes by then."""

    def __init__(self, trace: dict[str, Any], inputs: Path) -> None:
        self.steps = (inputs / trace["file"]).read_bytes()
        self.packetized: bool = trace["packetized"]
        self.offset_ns: int = round(trace["offset_s"] * 1e9)
        numbers = memoryview(self.steps).cast("Q")
        self._ends_ns, self._totals = numbers[0::2], numbers[1::2]
        self._skipped_bytes = self._total(self.offset_ns)

    def bytes_until(self, time_s: float) -> int:
        """The capacity from the trial's start."""
        return self._total(self.offset_ns + round(time_s * 1e9)) - self._skipped_bytes

    def _total(self, place_ns: int) -> int:
        loops, place_ns = divmod(place_ns, self._ends_ns[-1])
        step = bisect_right(self._ends_ns, place_ns)
        began_ns, total = (self._ends_ns[step - 1], self._totals[step - 1]) if step else (0, 0)
        if not self.packetized:
            total += (self._totals[step] - total) * (place_ns - began_ns) // (self._ends_ns[step] - began_ns)
        return loops * self._totals[-1] + total
