"""UDP at a fixed rate, from the real iperf2, which spaces its packets evenly."""

from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.plan.tools.base import Tool, add_streams, port_of_latest
from bbrlab.testbed.plan.tools.external import (
    COST_PER_BYTE_S,
    FULL_PAYLOAD_BYTES,
    MEMORY_MB,
    UDP_BUFFER_BYTES,
    add_iperf2_client,
    add_udp_receiver,
    check_streams,
    udp_options,
)

_HEADERS_BYTES = 42  # Ethernet, IP and UDP
_LEAST_PAYLOAD_BYTES = 64


def _payload_bytes(flow: PlacedFlow) -> int:
    return round(flow.settings.size_bytes) if "size" in flow.settings.given() else FULL_PAYLOAD_BYTES


def _check(setup: Setup, flow: PlacedFlow) -> None:
    check_streams(setup, flow)
    if flow.settings.rate_bps is None:
        raise flow.fault("tool", "`udp` needs a `rate`")
    if _payload_bytes(flow) < _LEAST_PAYLOAD_BYTES:
        raise flow.fault("size", f"iperf needs at least {_LEAST_PAYLOAD_BYTES}B for its own header")


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    assert flow.settings.rate_bps
    direction, size_bytes = flow.settings.direction, _payload_bytes(flow)
    sender = draft.network.sender(flow.lane, direction).node
    target = draft.network.receiver(flow.lane, direction).address
    payload_bps = flow.settings.rate_bps * size_bytes / (size_bytes + _HEADERS_BYTES)
    options = [*udp_options(size_bytes), "--bandwidth", f"{payload_bps:.0f}"]
    draft.node(sender)["sysctl"]["net.core.wmem_max"] = str(UDP_BUFFER_BYTES)
    for stream in add_streams(draft, flow):
        port, name = port_of_latest(draft), stream["name"]
        add_udp_receiver(draft, flow, stream, port, f"{name}.receiver.txt")
        add_iperf2_client(draft, sender, stream, target, port, options, f"{name}.sender.txt")


TOOL = Tool(
    _plan,
    keys=("rate", "size", "streams"),
    programs={"iperf": "iperf"},
    check=_check,
    cost_per_byte_s=COST_PER_BYTE_S,
    memory_mb=MEMORY_MB,
)
