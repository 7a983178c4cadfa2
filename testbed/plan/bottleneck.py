"""Each bottleneck's shaper, queue and sampler."""

from typing import Any

from bbrlab.testbed.agent.plan import FRAME_BYTES
from bbrlab.testbed.agent.tasks.htb_shaper import DATA_CLASS, FILLER_CLASS, RATE_CLASS
from bbrlab.testbed.plan.capacity import Way
from bbrlab.testbed.plan.draft import Draft
from bbrlab.testbed.plan.queues import queue_arguments
from bbrlab.testbed.spec.model import Direction
from bbrlab.testbed.spec.profile import DIRECTIONS, Hop

_SHAPER, _QUEUE = 1, 2  # handles
# HTB's burst makes up for late timers. It also passes at line speed and inflates BBR's samples, so it is
# only as long as timers can be late: hardly at all in virtual time.
_BURST_S = {True: 1e-3, False: 20e-6}
# DCTCP keeps the link full if marks start at a queue of at least a seventh of the BDP.
_MARKING_RTTS = 0.2


def link_name(hop: Hop) -> str:
    return ":".join(hop)


def marking_s(draft: Draft, mean_bps: float) -> float | None:
    """How long a packet waits before it is marked, if any algorithm needs marks."""
    if not any(algorithm.ecn for algorithm in draft.setup.algorithms):
        return None
    return max(_MARKING_RTTS * draft.setup.spec.path.rtt_s, 2 * FRAME_BYTES * 8 / mean_bps)


def add_bottlenecks(draft: Draft) -> None:
    setup = draft.setup
    for direction in DIRECTIONS:
        routes = dict.fromkeys(lane.route for lane in setup.lanes)
        crossed = (setup.profile.crossed(setup.profile.bottlenecks, route, direction) for route in routes)
        for hop in dict.fromkeys(hop for hops in crossed for hop in hops):
            if mean_bps := setup.ways[direction].mean_bps:
                _add_bottleneck(draft, hop, direction, mean_bps)


def _add_bottleneck(draft: Draft, hop: Hop, direction: Direction, mean_bps: float) -> None:
    way, device = draft.setup.ways[direction], draft.network.devices[hop]
    shaper = way.settings.trace.shaper if way.settings.trace else "htb"
    trace = _trace(draft, way, hop)
    burst_s = _BURST_S[draft.real_time]
    if shaper == "exact":
        commands, leaf = [f"qdisc add dev {device} root handle {_SHAPER}: trace"], 1
    else:
        commands = _htb(device, mean_bps, burst_s, with_filler=bool(trace))
        leaf = DATA_CLASS if trace else RATE_CLASS
    queue = queue_arguments(way, marking_s(draft, mean_bps))
    commands.append(f"qdisc add dev {device} parent {_SHAPER}:{leaf} handle {_QUEUE}: {queue}")
    draft.node(hop[0])["tc"] += commands

    if trace:
        stepping = {"queue_handle": _QUEUE, "burst_s": burst_s} if shaper == "htb" else {}
        draft.add_task(hop[0], shaper, device=device, handle=_SHAPER, trace=trace, **stepping)
    name = link_name(hop)
    draft.add_task(hop[0], "link", link=name, device=device, handle=_QUEUE, rate_bps=mean_bps, trace=trace)
    draft.links.append(
        {
            "name": name,
            "direction": direction,
            "queue": way.settings.queue,
            "buffer_bytes": way.buffer_bytes,
            "shaper": shaper,
            "mean_mbps": mean_bps / 1e6,
            "trace": way.trace.path.name if way.trace else None,
            "trace_offset_s": trace["offset_s"] if trace else None,
            "synthetic": bool(way.trace and way.trace.source.synthetic),
        }
    )


def _trace(draft: Draft, way: Way, hop: Hop) -> dict[str, Any] | None:
    if not (way.trace and way.settings.trace):
        return None
    offset_s = way.settings.trace.offset_s
    if offset_s is None:
        offset_s = round(draft.draw("trace offset", hop) * way.trace.source.duration_s, 3)
    return {
        "file": way.trace.file_name,
        "packetized": way.trace.source.packetized,
        "overhead_bytes": way.trace.overhead_bytes,
        "offset_s": offset_s,
    }


def _htb(device: str, rate_bps: float, burst_s: float, with_filler: bool) -> list[str]:
    burst_bytes = max(2 * FRAME_BYTES, round(rate_bps / 8 * burst_s))
    add_class = f"class add dev {device} parent {_SHAPER}:"
    leaf = DATA_CLASS if with_filler else RATE_CLASS
    commands = [
        f"qdisc add dev {device} root handle {_SHAPER}: htb default {leaf}",
        f"{add_class} classid {_SHAPER}:{RATE_CLASS} htb rate {rate_bps:.0f}bit "
        f"burst {burst_bytes} cburst {burst_bytes} quantum {FRAME_BYTES}",
    ]
    if with_filler:
        # These have next to no rate of their own: they borrow what the trace allows, the filler first.
        commands += [
            f"{add_class}{RATE_CLASS} classid {_SHAPER}:{minor} htb rate 8bit burst 1 "
            f"ceil 100Gbit cburst 10000000 quantum {FRAME_BYTES} prio {priority}"
            for priority, minor in enumerate((FILLER_CLASS, DATA_CLASS))
        ]
    return commands
