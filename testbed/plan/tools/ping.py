"""Round-trip probes beside the load."""

from typing import Any

from bbrlab.testbed.plan.draft import Draft, PlacedFlow
from bbrlab.testbed.plan.tools.base import Tool, add_stream, port_of_latest, task_settings


def add_probe(draft: Draft, flow: PlacedFlow, stream: dict[str, Any], protocol: str, tos: int = 0) -> None:
    """Make the stream that was entered last a probe, by `icmp` or `udp`."""
    stream["probe"] = protocol
    sender = draft.network.sender(flow.lane, stream["direction"])
    target = draft.network.receiver(flow.lane, stream["direction"])
    where: dict[str, Any] = {"target": target.address, "tos": tos}
    if protocol == "udp":
        where["port"] = port_of_latest(draft)
        draft.add_task(target.node, "udp_echo", **where)
    draft.add_task(
        sender.node,
        "udp_ping" if protocol == "udp" else "ping",
        **task_settings(stream),
        **where,
        identifier=len(draft.streams),
        interval_s=flow.settings.interval_s,
        size_bytes=round(flow.settings.size_bytes),
        end_s=draft.setup.spec.duration_s,
    )


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    add_probe(draft, flow, add_stream(draft, flow, flow.settings.direction), "icmp")


TOOL = Tool(_plan, keys=("interval", "size"), loads=False)
