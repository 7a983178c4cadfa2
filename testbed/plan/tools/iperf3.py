"""The real iperf3. Each stream is a client and a server of its own, which both log JSON."""

from bbrlab.testbed.agent.congestion import kernel_name
from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.plan.tools.base import Tool, add_streams, length_s, port_of_latest, task_settings
from bbrlab.testbed.plan.tools.external import (
    COST_PER_BYTE_S,
    MEMORY_MB,
    check_streams,
    report_interval,
    watch_connection,
)

_SHORTEST_REPORT_S = 0.1
# Only by its fixed port can the data connection be told from the control connection.
_CLIENT_PORT_OFFSET = 10000


def _check(setup: Setup, flow: PlacedFlow) -> None:
    check_streams(setup, flow)
    seconds = round(length_s(setup, flow), 6)
    if seconds % 1:
        raise flow.fault("tool", f"iperf3 runs for whole seconds, and this flow would last {seconds:g} s")


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    assert flow.algorithm
    client, server = draft.network.clients[flow.lane], draft.network.servers[flow.lane]
    algorithm = kernel_name(flow.algorithm.plan)
    for stream in add_streams(draft, flow):
        port = port_of_latest(draft)
        interval = report_interval(draft, _SHORTEST_REPORT_S)
        both = ["iperf3", "--json", "--port", str(port), "--interval", interval]
        serve = [*both, "--server", "--one-off", "--bind", server.address]
        call = [*both, "--client", server.address, "--bind", client.address, "--congestion", algorithm]
        call += ["--cport", str(port + _CLIENT_PORT_OFFSET), "--time", f"{length_s(draft.setup, flow):.0f}"]
        call += ["--reverse"] * (stream["direction"] == "down")
        watch_connection(draft, flow, stream, algorithm, port, port + _CLIENT_PORT_OFFSET)
        times, name = task_settings(stream), stream["name"]
        draft.add_task(
            server.node, "program", **times, command=serve, log=f"{name}.server.json", listens=["tcp", port]
        )
        draft.add_task(client.node, "iperf", **times, command=call, log=f"{name}.client.json", listens=None)


TOOL = Tool(
    _plan,
    keys=("cc", "streams"),
    programs={"iperf3": "iperf3"},
    check=_check,
    cost_per_byte_s=COST_PER_BYTE_S,
    memory_mb=MEMORY_MB,
)
