"""The shape of a plan: the JSON that tells back ends and agents what to do."""

from __future__ import annotations

from typing import Any, TypedDict

FRAME_BYTES = 1514
"""A full Ethernet frame, as tc counts it."""


class NetemSeed(TypedDict):
    device: str
    handle: int
    seed: int


class NodePlan(TypedDict):
    name: str
    devices: list[str]
    """The experiment's interfaces. Their offloads are turned off."""
    sysctl: dict[str, str]
    ip: list[str]
    tc: list[str]
    netem_seeds: list[NetemSeed]
    algorithms: list[dict[str, Any]]
    tasks: list[dict[str, Any]]
    """Each has `kind`, `start_s` and `stop_s`; its class in `tasks/` reads the rest."""


class Port(TypedDict):
    node: str
    device: str
    mac: str


class Plan(TypedDict):
    format: int
    seed: int
    duration_s: float
    interval_s: float
    lead_in_s: float
    """The time before the start in which the idle path is probed."""
    wires: list[list[Port]]
    nodes: list[NodePlan]
    streams: list[dict[str, Any]]
    links: list[dict[str, Any]]
    lanes: list[dict[str, Any]]
    """One for each pair of route and idle RTT."""
