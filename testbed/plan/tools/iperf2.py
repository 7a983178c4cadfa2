"""The real iperf2, over TCP. Each stream is a client and a server of its own."""

from bbrlab.testbed.agent.congestion import kernel_name
from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.plan.tools.base import Tool, add_stream, port_of_latest, task_settings
from bbrlab.testbed.plan.tools.external import (
    COST_PER_BYTE_S,
    MEMORY_MB,
    add_iperf2_server,
    check_iperf2_download,
    check_streams,
    report_interval,
    watch_connection,
)


def _check(setup: Setup, flow: PlacedFlow) -> None:
    check_streams(setup, flow)
    if flow.settings.direction == "down":
        check_iperf2_download(flow)


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    assert flow.algorithm
    count, direction = flow.settings.streams, flow.settings.direction
    client, server = draft.network.clients[flow.lane], draft.network.servers[flow.lane]
    algorithm = kernel_name(flow.algorithm.plan)
    for number in range(count):
        stream = add_stream(draft, flow, direction, number if count > 1 else None)
        port, name = port_of_latest(draft), stream["name"]
        command = ["iperf", "--client", server.address, "--port", str(port), "--enhanced"]
        command += [
            "--time",
            f"{stream['stop_s'] - stream['start_s']:.2f}",
            "--interval",
            report_interval(draft),
        ]
        command += ["--reverse"] if direction == "down" else ["--tcp-congestion", algorithm]
        watch_connection(draft, flow, stream, algorithm, port)
        add_iperf2_server(draft, flow, stream, algorithm, port, f"{name}.server.txt")
        draft.add_task(
            client.node,
            "iperf",
            **task_settings(stream),
            command=command,
            log=f"{name}.client.txt",
            listens=None,
        )


TOOL = Tool(
    _plan,
    keys=("cc", "streams"),
    programs={"iperf": "iperf"},
    check=_check,
    cost_per_byte_s=COST_PER_BYTE_S,
    memory_mb=MEMORY_MB,
)
