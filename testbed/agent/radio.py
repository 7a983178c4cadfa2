"""Reads a physical Wi-Fi client's link from `iw`."""

from __future__ import annotations

import re
import subprocess
import time
from typing import Any

from .system import AgentError

_NUMBERS = {
    "signal": "signal_dbm",
    "tx packets": "tx_packets",
    "tx retries": "tx_retries",
    "tx failed": "tx_failed",
    "connected time": "connected_s",
}
_RATE_PARTS = {
    "mbps": (r"([\d.]+) MBit/s", float),
    "mcs": (r"MCS (\d+)", int),
    "streams": (r"NSS (\d+)", int),
    "width_mhz": (r"(\d+)MHz", int),
}


def parse_station(text: str) -> dict[str, Any] | None:
    """The access point's entry in `iw dev DEVICE station dump`, or None while no data can flow."""
    lines = (line.partition(":") for line in text.partition("\nStation ")[0].splitlines()[1:])
    fields = {label.strip(): value.strip() for label, _, value in lines}
    if not fields or "no" in (fields.get("authorized"), fields.get("associated")):
        return None
    row: dict[str, Any] = {"access_point": text.split()[1]}
    for label, column in _NUMBERS.items():
        if number := re.match(r"-?\d+", fields.get(label, "")):
            row[column] = int(number[0])
    for way in ("tx", "rx"):
        rate = fields.get(f"{way} bitrate", "")
        for column, (pattern, kind) in _RATE_PARTS.items():
            if found := re.search(pattern, rate):
                row[f"{way}_{column}"] = kind(found[1])
        if f"{way}_mbps" in row:
            mode = re.search(r"(?:(\w+)-)?MCS", rate)
            row[f"{way}_mode"] = (mode[1] or "HT") if mode else "legacy"
            row.setdefault(f"{way}_width_mhz", 20)
    return row


def read_station(device: str) -> dict[str, Any] | None:
    return parse_station(_iw(device, "station", "dump"))


def await_link(device: str, width_mhz: int, timeout_s: float) -> None:
    """Wait until the device is associated, and check its channel's width."""
    deadline_s = time.monotonic() + timeout_s
    while not read_station(device):
        if time.monotonic() >= deadline_s:
            waited = f" after {timeout_s:g} s; check the name and the passphrase" if timeout_s else ""
            raise AgentError(f"{device} is not associated with a Wi-Fi network{waited}")
        time.sleep(0.5)
    width = re.search(r"width: (\d+) MHz", _iw(device, "info"))
    if width and int(width[1]) != width_mhz:
        raise AgentError(f"the channel of {device} is {width[1]} MHz wide, not {width_mhz} MHz")


def _iw(device: str, *words: str) -> str:
    done = subprocess.run(["iw", "dev", device, *words], capture_output=True, text=True, timeout=10)
    if done.returncode:
        raise AgentError(f"`iw dev {device} {' '.join(words)}` said: {done.stderr.strip()}")
    return done.stdout
