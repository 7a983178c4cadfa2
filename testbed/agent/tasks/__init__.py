"""What a node can be told to do. A task's module is imported only where it is used."""

from __future__ import annotations

import importlib
from typing import Any

from .base import Context, Task

_KINDS = {
    "bulk": "bulk.Bulk",
    "quic": "quic.Quic",
    "ping": "ping.Ping",
    "idle": "ping.IdleProbe",
    "udp_ping": "udp_ping.UdpPing",
    "udp_echo": "udp_ping.UdpEcho",
    "program": "program.Program",
    "iperf": "iperf.IperfClient",
    "udp_receiver": "iperf.UdpReceiver",
    "flent": "flent.Flent",
    "watch": "watch.SocketWatch",
    "wifi": "wifi.WifiLink",
    "cpu": "cpu.CpuSampler",
    "flood": "flood.Flood",
    "radio": "radio.RadioSampler",
    "link": "queues.LinkSampler",
    "delay": "queues.DelaySampler",
    "exact": "exact_shaper.ExactShaper",
    "htb": "htb_shaper.HtbShaper",
}


def task_class(kind: str) -> type[Task]:
    module, name = _KINDS[kind].split(".")
    found: type[Task] = getattr(importlib.import_module(f".{module}", __name__), name)
    return found


def make_task(settings: dict[str, Any], context: Context) -> Task:
    return task_class(settings["kind"])(settings, context)
