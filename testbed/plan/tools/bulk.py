"""TCP streams that always have data. The client connects, whichever way the data goes."""

from bbrlab.testbed.plan.draft import Draft, PlacedFlow
from bbrlab.testbed.plan.tools.base import Tool, add_stream, task_settings

_FIRST_PORT = 10000


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    assert flow.algorithm
    count, direction = flow.settings.streams, flow.settings.direction
    client, server = draft.network.clients[flow.lane], draft.network.servers[flow.lane]
    for number in range(count):
        stream = add_stream(draft, flow, direction, number if count > 1 else None)
        port = _FIRST_PORT + len(draft.streams)
        shared = {**task_settings(stream), "server": server.address, "port": port, "cc": flow.algorithm.plan}
        draft.add_task(client.node, "bulk", listens=False, sends=direction == "up", **shared)
        draft.add_task(server.node, "bulk", listens=True, sends=direction == "down", **shared)


TOOL = Tool(_plan, keys=("cc", "streams"))
