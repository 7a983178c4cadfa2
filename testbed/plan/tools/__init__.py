"""The tools that a flow can use. Each has a module here, which plans the agent's tasks for it."""

from bbrlab.testbed.plan.tools import bulk, ping
from bbrlab.testbed.plan.tools.base import Tool

TOOLS: dict[str, Tool] = {
    "bulk": bulk.TOOL,
    "ping": ping.TOOL,
}
