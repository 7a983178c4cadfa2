"""The tools that a flow can use. Each has a module here, which plans the agent's tasks for it."""

from collections.abc import Iterable

from bbrlab.testbed.plan.draft import Setup
from bbrlab.testbed.plan.tools import bulk, flent, iperf2, iperf3, ping, quic, rrul, udp
from bbrlab.testbed.plan.tools.base import Tool

TOOLS: dict[str, Tool] = {
    "bulk": bulk.TOOL,
    "flent": flent.TOOL,
    "iperf2": iperf2.TOOL,
    "iperf3": iperf3.TOOL,
    "ping": ping.TOOL,
    "quic": quic.TOOL,
    "rrul": rrul.TOOL,
    "udp": udp.TOOL,
}


def needed_programs(setups: Iterable[Setup]) -> dict[str, str]:
    """Each program that the setups' flows run on clients and servers, with its Debian package."""
    programs: dict[str, str] = {}
    for setup in setups:
        for flow in setup.flows:
            tool = TOOLS[flow.settings.tool]
            programs |= {**tool.programs, **(tool.more_programs(setup, flow) if tool.more_programs else {})}
    return programs
