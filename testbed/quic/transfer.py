"""Runs one end of one stream against the trial's clock, and writes its samples."""

import json
import math
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import PACKET_BYTES
from .connection import PEER, End
from .ends import client_chosen_id, configure, make_end
from .qlog import Qlog
from .udp import Wire

_MOST_CPU_SHARE = 0.9


class Transfer:
    """Made before the trial starts: a server listens from then."""

    def __init__(self, settings: dict[str, Any], interval_s: float, outputs: Path) -> None:
        self._settings, self._interval_s = settings, interval_s
        self._role = "sender" if settings["sends"] else "receiver"
        stem = f"{settings['stream']}.{self._role}"
        self._rows = (outputs / f"{stem}.streams.jsonl").open("w", 1 << 18)
        self._qlog = Qlog(outputs / f"{stem}.qlog.gz") if settings["qlog"] else None
        self._configuration = configure(settings["listens"], self._qlog)
        self._wire = Wire()
        self._end: End | None = None
        self._now_s = -math.inf
        self._failed_s: float | None = None
        address = settings["server"], settings["port"]
        if settings["listens"]:
            self._wire.socket.bind(address)
        else:
            self._wire.socket.connect(address)

    def run(self, zero_ns: int) -> list[str]:
        """`zero_ns` is the trial's start on CLOCK_MONOTONIC. Returns warnings."""
        settings, wire = self._settings, self._wire
        wire.set_zero(zero_ns)
        wire.sleep_until(settings["start_s"])
        self._record(settings["start_s"])
        cpu_before_s, self._now_s = time.process_time(), wire.now_s()
        if not settings["listens"]:
            self._begin(None).connect(PEER, self._now_s)
            self._transmit()
        for time_s in _sample_times(settings["start_s"], settings["stop_s"], self._interval_s):
            while self._now_s < time_s:
                self._turn(time_s)
            self._record(time_s)
        cpu_share = (time.process_time() - cpu_before_s) / (settings["stop_s"] - settings["start_s"])
        if self._end and settings["sends"]:
            self._end.close()
            self._transmit()
        self._rows.close()
        if self._qlog:
            self._qlog.close()
        return list(self._warnings(cpu_share))

    def _begin(self, chosen_id: bytes | None) -> End:
        if self._qlog:
            self._qlog.now_s = self._now_s
        self._end = make_end(self._settings, self._configuration, chosen_id)
        return self._end

    def _turn(self, latest_s: float) -> None:
        """Wait for the next thing to do, and do it."""
        wire, end = self._wire, self._end
        if end is None:
            self._listen(latest_s)
            return
        wake_s, alert = end.next_wake()
        wake_s = min(wake_s, latest_s)
        if alert:
            arrivals = wire.receive() if wire.wait(wake_s - self._now_s) else []
        else:
            wire.sleep_until(wake_s)
            arrivals = wire.receive()
        earlier_s, self._now_s = self._now_s, wire.now_s()
        for datagram, stamp_s in arrivals:
            # Stamps are on the wall clock, which can be set.
            arrival_s = earlier_s = min(max(stamp_s, earlier_s), self._now_s)
            if self._qlog:
                self._qlog.now_s = arrival_s
            end.receive(datagram, arrival_s)
        self._transmit()

    def _listen(self, latest_s: float) -> None:
        wire = self._wire
        readable = wire.wait(latest_s - self._now_s)
        self._now_s = wire.now_s()
        if readable:
            datagram, client = wire.socket.recvfrom(PACKET_BYTES, socket.MSG_DONTWAIT)
            if chosen_id := client_chosen_id(datagram):
                wire.socket.connect(client)
                self._begin(chosen_id).receive(datagram, self._now_s)
                self._transmit()

    def _transmit(self) -> None:
        assert self._end
        if self._qlog:
            self._qlog.now_s = self._now_s
            self._qlog.flush()
        if datagrams := self._end.transmit(self._now_s):
            self._wire.send(datagrams)

    def _record(self, time_s: float) -> None:
        counters = ("retransmits", "sent_packets") if self._settings["sends"] else ("delivered_bytes",)
        columns = self._end.row() if self._end else dict.fromkeys(counters, 0)
        self._rows.write(json.dumps({"stream": self._settings["stream"], "time_s": time_s, **columns}) + "\n")
        if self._end and self._end.failure and self._failed_s is None:
            self._failed_s = time_s

    def _warnings(self, cpu_share: float) -> Iterator[str]:
        stream, end = self._settings["stream"], self._end
        if end and self._failed_s is not None:
            yield f"{stream} broke off by {self._failed_s:.1f} s: {end.failure}."
        elif not (end and end.connected):
            yield f"{stream} never connected."
        if cpu_share > _MOST_CPU_SHARE:
            yield f"{stream}'s {self._role} kept a core {cpu_share:.0%} busy, which may have limited it."


def _sample_times(start_s: float, stop_s: float, interval_s: float) -> Iterator[float]:
    """The agent's own, after the start: the multiples of the interval, and the stop."""
    index = math.floor(start_s / interval_s)
    while (time_s := round(index * interval_s, 9)) < stop_s:
        if time_s > start_s:
            yield time_s
        index += 1
    yield stop_s
