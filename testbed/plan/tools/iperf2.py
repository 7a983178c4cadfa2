"""The real iperf2, over TCP. Each stream is a client and a server of its own."""

from bbrlab.testbed.agent.congestion import kernel_name
from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.plan.tools.base import Tool, add_streams, port_of_latest
from bbrlab.testbed.plan.tools.external import (
    COST_PER_BYTE_S,
    MEMORY_MB,
    add_iperf2_client,
    add_iperf2_server,
    check_iperf2_download,
    check_streams,
    watch_connection,
)


def _check(setup: Setup, flow: PlacedFlow) -> None:
    check_streams(setup, flow)
    if flow.settings.direction == "down":
        check_iperf2_download(flow)


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    assert flow.algorithm
    client, server = draft.network.clients[flow.lane], draft.network.servers[flow.lane]
    algorithm = kernel_name(flow.algorithm.plan)
    options = ["--reverse"] if flow.settings.direction == "down" else ["--tcp-congestion", algorithm]
    for stream in add_streams(draft, flow):
        port, name = port_of_latest(draft), stream["name"]
        watch_connection(draft, flow, stream, algorithm, port)
        add_iperf2_server(draft, flow, stream, algorithm, port, f"{name}.server.txt")
        add_iperf2_client(draft, client.node, stream, server.address, port, options, f"{name}.client.txt")


TOOL = Tool(
    _plan,
    keys=("cc", "streams"),
    programs={"iperf": "iperf"},
    check=_check,
    cost_per_byte_s=COST_PER_BYTE_S,
    memory_mb=MEMORY_MB,
)
