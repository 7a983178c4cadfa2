"""ICMP echo beside the load."""

from bbrlab.testbed.plan.draft import Draft, PlacedFlow
from bbrlab.testbed.plan.tools.base import Tool, add_stream, task_settings


def _plan(draft: Draft, flow: PlacedFlow) -> None:
    settings = flow.settings
    stream = add_stream(draft, flow, settings.direction)
    draft.add_task(
        draft.network.sender(flow.lane, settings.direction).node,
        "ping",
        **task_settings(stream),
        target=draft.network.receiver(flow.lane, settings.direction).address,
        identifier=len(draft.streams),
        interval_s=settings.interval_s,
        size_bytes=round(settings.size_bytes),
        end_s=draft.setup.spec.duration_s,
    )


TOOL = Tool(_plan, keys=("interval", "size"), loads=False)
