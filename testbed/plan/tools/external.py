"""What the tools that run another program share."""

from typing import Any

from bbrlab.testbed.plan.delay import split_rtt_s
from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.plan.tools.base import task_settings

MOST_STREAMS = 128
COST_PER_BYTE_S = 1e-7  # iperf makes several system calls for each packet
MEMORY_MB = (0, 4)
# A socket of the usual size holds 90 packets, which is less than one Wi-Fi aggregate can bring.
UDP_BUFFER_BYTES = 4 << 20
_LINGER_S, _LINGER_RTTS = 3.0, 10
# iperf2 prints its times to a tenth of a millisecond.
_SHORTEST_REPORT_S = 0.01


def check_streams(setup: Setup, flow: PlacedFlow) -> None:
    if flow.settings.streams > MOST_STREAMS:
        raise flow.fault("streams", f"each is a pair of processes, so the limit is {MOST_STREAMS}")


def check_iperf2_download(flow: PlacedFlow) -> None:
    """With `--reverse`, only the server can be given an algorithm."""
    if flow.algorithm and flow.algorithm.ecn:
        raise flow.fault(
            "tool", f"{flow.algorithm.name} must run at both ends, which iperf2 cannot do in a download"
        )


def report_interval(draft: Draft, shortest_s: float = _SHORTEST_REPORT_S) -> str:
    return f"{min(max(draft.setup.spec.interval_s, shortest_s), 60):g}"


def linger_s(draft: Draft, flow: PlacedFlow) -> float:
    """How long a client may take to finish after its stop: the queues must drain first."""
    ways = draft.setup.ways.values()
    drain_s = sum(way.buffer_bytes * 8 / way.mean_bps for way in ways if way.mean_bps)
    return round(_LINGER_S + _LINGER_RTTS * flow.lane.rtt_s + 2 * drain_s, 3)


def watch_connection(
    draft: Draft, flow: PlacedFlow, stream: dict[str, Any], algorithm: str, port: int, client_port: int = 0
) -> None:
    """Sample both ends of the connection to the server's `port`, and hold its sender to the algorithm."""
    client, server = draft.network.clients[flow.lane], draft.network.servers[flow.lane]
    shared, up = {**task_settings(stream), "algorithm": algorithm}, stream["direction"] == "up"
    draft.add_task(client.node, "watch", **shared, ports=[client_port, port], sends=up)
    draft.add_task(server.node, "watch", **shared, ports=[port, client_port], sends=not up)


def add_udp_receiver(draft: Draft, flow: PlacedFlow, stream: dict[str, Any], port: int, log: str) -> None:
    end = draft.network.receiver(flow.lane, stream["direction"])
    draft.node(end.node)["sysctl"]["net.core.rmem_max"] = str(UDP_BUFFER_BYTES)
    command = ["iperf", "--server", "--udp", "--bind", end.address, "--port", str(port), "--enhanced"]
    command += [
        "--format",
        "b",
        "--interval",
        report_interval(draft),
        "--len",
        "1472",
        "--window",
        str(UDP_BUFFER_BYTES),
    ]
    command += ["--parallel", "1"]
    draft.add_task(
        end.node,
        "udp_receiver",
        **task_settings(stream),
        command=command,
        log=log,
        listens=["udp", port],
        linger_s=linger_s(draft, flow),
        delay_s=split_rtt_s(draft.setup, flow.lane.rtt_s)[stream["direction"]],
    )


def add_iperf2_server(
    draft: Draft, flow: PlacedFlow, stream: dict[str, Any], algorithm: str, port: int, log: str
) -> None:
    server = draft.network.servers[flow.lane]
    command = ["iperf", "--server", "--bind", server.address, "--port", str(port), "--enhanced"]
    command += ["--interval", report_interval(draft), "--tcp-congestion", algorithm, "--parallel", "1"]
    draft.add_task(
        server.node,
        "program",
        **task_settings(stream),
        command=command,
        log=log,
        listens=["tcp", port],
        linger_s=linger_s(draft, flow),
    )
