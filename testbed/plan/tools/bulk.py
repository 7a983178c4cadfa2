"""TCP streams that always have data. The client connects, whichever way the data goes."""

from bbrlab.testbed.plan.draft import Draft, PlacedFlow
from bbrlab.testbed.plan.tools.base import Tool, add_stream, task_settings

_FIRST_PORT = 10000
_WAKE_BYTES = 1 << 16


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    assert flow.algorithm
    count, direction = flow.settings.streams, flow.settings.direction
    client, server = draft.network.clients[flow.lane], draft.network.servers[flow.lane]
    # Waking the receiver for each packet is dear, but what waits for it would shrink a small window.
    wake_bytes = 1 if "net.ipv4.tcp_rmem" in draft.setup.spec.sysctl else _WAKE_BYTES
    for number in range(count):
        stream = add_stream(draft, flow, direction, number if count > 1 else None)
        port = _FIRST_PORT + len(draft.streams)
        shared = {**task_settings(stream), "server": server.address, "port": port, "cc": flow.algorithm.plan}
        shared["wake_bytes"] = wake_bytes
        draft.add_task(client.node, "bulk", listens=False, sends=direction == "up", **shared)
        draft.add_task(server.node, "bulk", listens=True, sends=direction == "down", **shared)


TOOL = Tool(_plan, keys=("cc", "streams"))
