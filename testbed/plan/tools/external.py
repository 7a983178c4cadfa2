"""What the tools that run another program share."""

from typing import Any

from bbrlab.testbed.plan.delay import split_rtt_s
from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.plan.network import End
from bbrlab.testbed.plan.tools.base import task_settings

MOST_STREAMS = 128
COST_PER_BYTE_S = 1e-7  # iperf makes several system calls for each packet
MEMORY_MB = (0, 4)
# A socket of the usual size holds 90 packets, which is less than one Wi-Fi aggregate can bring.
UDP_BUFFER_BYTES = 4 << 20
FULL_PAYLOAD_BYTES = 1472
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


def add_iperf2_client(
    draft: Draft, node: str, stream: dict[str, Any], address: str, port: int, options: list[str], log: str
) -> None:
    command = ["iperf", "--client", address, *_iperf2_options(draft, port), *options]
    command += ["--time", f"{stream['stop_s'] - stream['start_s']:.2f}"]
    draft.add_task(node, "iperf", **task_settings(stream), command=command, log=log, listens=None)


def add_iperf2_server(
    draft: Draft, flow: PlacedFlow, stream: dict[str, Any], algorithm: str, port: int, log: str
) -> None:
    end = draft.network.servers[flow.lane]
    task = _iperf2_server(draft, flow, end, port, ["--tcp-congestion", algorithm])
    draft.add_task(end.node, "program", **task_settings(stream), **task, log=log, listens=["tcp", port])


def add_udp_receiver(draft: Draft, flow: PlacedFlow, stream: dict[str, Any], port: int, log: str) -> None:
    end = draft.network.receiver(flow.lane, stream["direction"])
    draft.node(end.node)["sysctl"]["net.core.rmem_max"] = str(UDP_BUFFER_BYTES)
    task = _iperf2_server(draft, flow, end, port, ["--format", "b", *udp_options(FULL_PAYLOAD_BYTES)])
    task["delay_s"] = split_rtt_s(draft.setup, flow.lane.rtt_s)[stream["direction"]]
    draft.add_task(end.node, "udp_receiver", **task_settings(stream), **task, log=log, listens=["udp", port])


def udp_options(size_bytes: int) -> list[str]:
    return ["--udp", "--len", str(size_bytes), "--window", str(UDP_BUFFER_BYTES)]


def _iperf2_server(draft: Draft, flow: PlacedFlow, end: End, port: int, options: list[str]) -> dict[str, Any]:
    command = ["iperf", "--server", "--bind", end.address, *_iperf2_options(draft, port), *options]
    return {"command": [*command, "--parallel", "1"], "linger_s": linger_s(draft, flow)}


def _iperf2_options(draft: Draft, port: int) -> list[str]:
    return ["--port", str(port), "--enhanced", "--interval", report_interval(draft)]
