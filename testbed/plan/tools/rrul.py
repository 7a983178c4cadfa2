"""Realtime Response Under Load: four TCP streams each way and four probes, under Flent's names."""

from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.plan.tools.base import (
    Tool,
    add_stream,
    check_both_ways,
    check_idle,
    loaded_part,
    series_name,
)
from bbrlab.testbed.plan.tools.bulk import add_connection
from bbrlab.testbed.plan.tools.ping import add_probe
from bbrlab.testbed.spec.model import Direction

# Each stream's name and its TOS byte, with marking and without. The second is Flent's `rrul_be`.
_LOADS = {
    True: {"BE": 0x00, "BK": 0x20, "CS5": 0xA0, "EF": 0xB8},
    False: {"BE": 0, "BE2": 0, "BE3": 0, "BE4": 0},
}
_UDP_PROBES = {True: {"EF": 0xB8, "BK": 0x20, "BE": 0x00}, False: {"BE1": 0, "BE2": 0, "BE3": 0}}
_TRANSFERS: dict[Direction, str] = {"up": "upload", "down": "download"}


def _check(setup: Setup, flow: PlacedFlow) -> None:
    if "direction" in flow.settings.given():
        raise flow.fault("direction", "`rrul` always loads both directions")
    check_both_ways(setup, flow)
    check_idle(setup, flow)


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    marking, first = flow.settings.marking, len(draft.streams)
    for direction, transfer in _TRANSFERS.items():
        for name, tos in _LOADS[marking].items():
            stream = add_stream(draft, flow.going(direction), direction, len(draft.streams) - first)
            stream |= {
                "name": series_name(draft, flow, f"TCP {transfer} {name}"),
                **loaded_part(stream, flow),
            }
            add_connection(draft, flow.going(direction), stream, tos)
    probes = [("udp", f"UDP {name}", tos) for name, tos in _UDP_PROBES[marking].items()]
    for protocol, name, tos in (*probes, ("icmp", "ICMP", 0)):
        stream = add_stream(draft, flow, "up", len(draft.streams) - first)
        stream |= {"name": series_name(draft, flow, f"Ping (ms) {name}"), "cc": None}
        add_probe(draft, flow, stream, protocol, tos)


TOOL = Tool(_plan, keys=("cc", "download_cc", "marking", "idle", "interval"), check=_check)
