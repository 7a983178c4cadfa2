"""Puts one trial's plan together."""

from typing import Any

from bbrlab.testbed.agent.plan import Plan
from bbrlab.testbed.plan.bottleneck import add_bottlenecks
from bbrlab.testbed.plan.delay import add_delays, split_rtt_s
from bbrlab.testbed.plan.draft import Draft, Setup
from bbrlab.testbed.plan.end_hosts import tune_end_hosts
from bbrlab.testbed.plan.network import Lane, Network
from bbrlab.testbed.plan.tools import TOOLS
from bbrlab.testbed.plan.wifi import add_wifi, idle_access_s

PLAN_FORMAT = 2
"""Part of every trial's id. Raise it when the same plan would give another result."""

_IDLE_PROBES = 5
_PROBE_FRAME_BYTES, _PROBE_PAYLOAD_BYTES = 50, 8
_FIRST_PROBE_IDENTIFIER = 0x8000
_SETTLE_S = 0.05
# A live path is not known beforehand, so plans allow for this much.
_LIVE_BPS, _LIVE_RTT_S = 1e9, 1.0
_LIVE_PROBE_S = 0.2  # The first probes wait for ARP, or for a radio to wake.


def plan_trial(setup: Setup, repeat: int, network: Network, real_time: bool) -> Plan:
    """`network` is used up: its nodes become the plan's."""
    draft = Draft(setup, repeat, real_time, network)
    if setup.spec.path.wifi:
        add_wifi(draft, setup.spec.path.wifi)
    else:
        add_bottlenecks(draft)
    if not setup.profile.live:
        add_delays(draft)
    for flow in setup.flows:
        TOOLS[flow.settings.tool].plan(draft, flow)
    tune_end_hosts(draft)
    lead_in_s = _add_idle_probes(draft)
    return Plan(
        format=PLAN_FORMAT,
        seed=draft.seed("kernel"),
        duration_s=setup.spec.duration_s,
        interval_s=setup.spec.interval_s,
        lead_in_s=lead_in_s,
        wires=network.wires,
        nodes=list(network.nodes.values()),
        streams=draft.streams,
        links=draft.links,
        lanes=[_describe(setup, lane) for lane in setup.lanes],
    )


def _add_idle_probes(draft: Draft) -> float:
    """Ping each lane before the start, too slowly to queue. Returns how long that takes."""
    setup, lanes = draft.setup, draft.setup.lanes
    slowest_bps = min((way.mean_bps for way in setup.ways.values() if way.mean_bps), default=_LIVE_BPS)
    gap_s = max(1e-3, 2 * _PROBE_FRAME_BYTES * 8 / slowest_bps)
    round_s = gap_s * len(lanes)
    sigma_s = sum(way.settings.jitter.sigma_s for way in setup.ways.values() if way.settings.jitter)
    interval_s = _LIVE_PROBE_S if setup.profile.live else max(round_s, 4 * sigma_s)
    rtt_s = _LIVE_RTT_S if setup.profile.live else max(lane.rtt_s for lane in lanes)
    lead_in_s = round(_IDLE_PROBES * interval_s + rtt_s + 5 * sigma_s + _SETTLE_S, 6)
    for lane in lanes:
        start_s = round(lane.index * gap_s - lead_in_s, 6)
        draft.add_task(
            draft.network.clients[lane].node,
            "idle",
            start_s=start_s,
            stop_s=round(start_s + (_IDLE_PROBES - 0.5) * interval_s, 6),
            end_s=0.0,
            lane=lane.index,
            target=draft.network.servers[lane].address,
            identifier=_FIRST_PROBE_IDENTIFIER + lane.index,
            interval_s=interval_s,
            size_bytes=_PROBE_PAYLOAD_BYTES,
        )
    return lead_in_s


def _describe(setup: Setup, lane: Lane) -> dict[str, Any]:
    """What the audit holds the lane to."""
    entry: dict[str, Any] = {"route": lane.route, "rtt_ms": lane.rtt_s * 1e3}
    entry["live"] = setup.profile.live
    entry["access_ms"] = idle_access_s(setup, lane.route, _PROBE_FRAME_BYTES) * 1e3
    for direction, delay_s in split_rtt_s(setup, lane.rtt_s).items():
        settings = setup.ways[direction].settings
        sigma_ms = settings.jitter.sigma_s * 1e3 if settings.jitter else 0.0
        entry[direction] = {"delay_ms": delay_s * 1e3, "sigma_ms": sigma_ms, "loss": settings.loss}
    return entry
