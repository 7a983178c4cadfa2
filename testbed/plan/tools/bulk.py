"""TCP streams that always have data. The client connects, whichever way the data goes."""

from typing import Any

from bbrlab.testbed.plan.draft import Draft, PlacedFlow
from bbrlab.testbed.plan.tools.base import Tool, add_streams, port_of_latest, task_settings

_WAKE_BYTES = 1 << 16
# From this many streams, it is cheaper to list a guest's sockets than to ask each.
_CENSUS_STREAMS = 32


def add_connection(draft: Draft, flow: PlacedFlow, stream: dict[str, Any], tos: int = 0) -> None:
    """Both ends of the stream that was entered last."""
    assert flow.algorithm
    client, server = draft.network.clients[flow.lane], draft.network.servers[flow.lane]
    shared = {**task_settings(stream), "server": server.address, "port": port_of_latest(draft), "tos": tos}
    shared["cc"] = flow.algorithm.plan
    # Waking the receiver for each packet is dear, but what waits for it would shrink a small window.
    shared["wake_bytes"] = 1 if "net.ipv4.tcp_rmem" in draft.setup.spec.sysctl else _WAKE_BYTES
    streams = sum(each.streams for each in draft.setup.spec.flows)
    shared["census"] = streams >= _CENSUS_STREAMS and not draft.real_time
    draft.add_task(client.node, "bulk", listens=False, sends=stream["direction"] == "up", **shared)
    draft.add_task(server.node, "bulk", listens=True, sends=stream["direction"] == "down", **shared)


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    for stream in add_streams(draft, flow):
        add_connection(draft, flow, stream)


TOOL = Tool(_plan, keys=("cc", "streams"))
