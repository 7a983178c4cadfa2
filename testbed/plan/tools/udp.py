"""UDP at a fixed rate, from the real iperf2, which spaces its packets evenly."""

from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.plan.tools.base import Tool, add_stream, port_of_latest, task_settings
from bbrlab.testbed.plan.tools.external import (
    COST_PER_BYTE_S,
    MEMORY_MB,
    UDP_BUFFER_BYTES,
    add_udp_receiver,
    check_streams,
    report_interval,
)

_HEADERS_BYTES = 42  # Ethernet, IP and UDP
_FULL_PAYLOAD_BYTES, _LEAST_PAYLOAD_BYTES = 1472, 64


def _payload_bytes(flow: PlacedFlow) -> int:
    return round(flow.settings.size_bytes) if "size" in flow.settings.given() else _FULL_PAYLOAD_BYTES


def _check(setup: Setup, flow: PlacedFlow) -> None:
    check_streams(setup, flow)
    if flow.settings.rate_bps is None:
        raise flow.fault("tool", "`udp` needs a `rate`")
    if _payload_bytes(flow) < _LEAST_PAYLOAD_BYTES:
        raise flow.fault("size", f"iperf needs at least {_LEAST_PAYLOAD_BYTES}B for its own header")


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    assert flow.settings.rate_bps
    count, direction, size_bytes = flow.settings.streams, flow.settings.direction, _payload_bytes(flow)
    sender, receiver = (
        draft.network.sender(flow.lane, direction),
        draft.network.receiver(flow.lane, direction),
    )
    payload_bps = flow.settings.rate_bps * size_bytes / (size_bytes + _HEADERS_BYTES)
    draft.node(sender.node)["sysctl"]["net.core.wmem_max"] = str(UDP_BUFFER_BYTES)
    for number in range(count):
        stream = add_stream(draft, flow, direction, number if count > 1 else None)
        port, name = port_of_latest(draft), stream["name"]
        command = ["iperf", "--client", receiver.address, "--udp", "--port", str(port), "--enhanced"]
        command += [
            "--time",
            f"{stream['stop_s'] - stream['start_s']:.2f}",
            "--interval",
            report_interval(draft),
        ]
        command += [
            "--bandwidth",
            f"{payload_bps:.0f}",
            "--len",
            str(size_bytes),
            "--window",
            str(UDP_BUFFER_BYTES),
        ]
        add_udp_receiver(draft, flow, stream, port, f"{name}.receiver.txt")
        draft.add_task(
            sender.node,
            "iperf",
            **task_settings(stream),
            command=command,
            log=f"{name}.sender.txt",
            listens=None,
        )


TOOL = Tool(
    _plan,
    keys=("rate", "size", "streams"),
    programs={"iperf": "iperf"},
    check=_check,
    cost_per_byte_s=COST_PER_BYTE_S,
    memory_mb=MEMORY_MB,
)
