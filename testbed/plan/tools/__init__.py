"""The tools that a flow can use. Each has a module here, which plans the agent's tasks for it."""

from collections.abc import Iterable

from bbrlab.testbed.plan.draft import Setup
from bbrlab.testbed.plan.tools import bulk, ping
from bbrlab.testbed.plan.tools.base import Tool

TOOLS: dict[str, Tool] = {
    "bulk": bulk.TOOL,
    "ping": ping.TOOL,
}


def needed_programs(setups: Iterable[Setup]) -> dict[str, str]:
    """Each program that the setups' flows run on clients and servers, with its Debian package."""
    tools = (TOOLS[flow.tool] for setup in setups for flow in setup.spec.flows)
    return {program: package for tool in tools for program, package in tool.programs.items()}
