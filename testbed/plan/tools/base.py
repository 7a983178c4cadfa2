"""What all tools share: their description, and how a stream is entered in the plan."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bbrlab.testbed.kernel import variants
from bbrlab.testbed.plan.bottleneck import link_name
from bbrlab.testbed.plan.draft import Draft, PlacedFlow, Setup
from bbrlab.testbed.spec.model import Direction

COMMON_KEYS = ("tool", "direction", "start", "stop", "rtt", "route")
START_SPREAD_S = 0.01
_FIRST_PORT = 10000


@dataclass(frozen=True)
class Tool:
    plan: Callable[[Draft, PlacedFlow], None]
    keys: tuple[str, ...]
    """The flow's keys that it honours, beside the common ones."""
    loads: bool = True
    """Whether it loads the link, and so needs a bottleneck on its way."""
    programs: Mapping[str, str] = field(default_factory=dict)
    """What it runs on clients and servers: each program, with the Debian package that provides it."""
    more_programs: Callable[[Setup, PlacedFlow], Mapping[str, str]] | None = None
    """Those that only some of its flows need."""
    files: tuple[Path, ...] = ()
    """What its tasks find among the trial's inputs."""
    packages: Mapping[str, Path] = field(default_factory=dict)
    """Python packages among those inputs, each as NAME.zip, by the name that it is imported under."""
    libraries: Mapping[str, str] = field(default_factory=dict)
    """What those packages need from PyPI: each library, with its series."""
    check: Callable[[Setup, PlacedFlow], None] | None = None
    """Raises BadValue for a flow that it cannot run. Touches no machine."""
    choose: Callable[[str, Mapping[str, object], Path], variants.Choice] = variants.choose
    """Looks its `cc` up, by default among the kernel's. Raises InputError, or BadValue for a parameter."""
    cost_per_byte_s: float = 0.0
    """What its own work adds to a virtual trial's real time. It only feeds the estimates of time left."""
    memory_mb: tuple[int, int] = (0, 0)
    """What its programs take in a guest: once, and for each stream."""


def add_stream(
    draft: Draft, flow: PlacedFlow, direction: Direction, number: int | None = None
) -> dict[str, Any]:
    """Enter one of the flow's streams, with this repeat's start offset, and return its entry."""
    setup, settings = draft.setup, flow.settings
    label = flow.algorithm.label if flow.algorithm else None
    hops = setup.profile.crossed(setup.profile.bottlenecks, flow.lane.route, direction)
    stream = {
        "name": f"{settings.tool}{'-' * settings.tool[-1].isdigit()}{flow.index}"
        + ("" if number is None else f".{number}"),
        "flow": flow.index,
        "tool": settings.tool,
        "cc": label,
        "direction": direction,
        "route": flow.lane.route,
        "start_s": start_s(draft, flow, number or 0),
        "stop_s": settings.stop_s or setup.spec.duration_s,
        "base_rtt_ms": None if setup.profile.live else flow.lane.rtt_s * 1e3,
        "links": [link_name(hop) for hop in hops] if setup.ways[direction].mean_bps else [],
    }
    draft.streams.append(stream)
    return stream


def add_streams(draft: Draft, flow: PlacedFlow) -> Iterator[dict[str, Any]]:
    """Enter the flow's parallel streams one by one, so that each is the latest while it is planned."""
    count = flow.settings.streams
    for number in range(count):
        yield add_stream(draft, flow, flow.settings.direction, number if count > 1 else None)


def start_s(draft: Draft, flow: PlacedFlow, number: int = 0) -> float:
    return round(flow.settings.start_s + draft.draw("start", flow.index, number) * START_SPREAD_S, 6)


def series_name(draft: Draft, flow: PlacedFlow, name: str) -> str:
    """Flent's name for a stream, made unique if several flows use such names."""
    is_alone = sum(other.tool in ("rrul", "flent") for other in draft.setup.spec.flows) == 1
    return name if is_alone else f"{name} (flow {flow.index})"


def port_of_latest(draft: Draft) -> int:
    """A port for the stream that was entered last, and for no other."""
    return _FIRST_PORT + len(draft.streams)


def loaded_part(stream: dict[str, Any], flow: PlacedFlow) -> dict[str, float]:
    """The times of a stream that leaves the flow's `idle` ends to its probes."""
    idle_s = flow.settings.idle_s
    first_s, last_s = round(stream["start_s"] + idle_s, 6), round(stream["stop_s"] - idle_s, 6)
    return {"start_s": first_s, "stop_s": last_s, "idle_s": idle_s}


def length_s(setup: Setup, flow: PlacedFlow) -> float:
    return (flow.settings.stop_s or setup.spec.duration_s) - flow.settings.start_s


def check_idle(setup: Setup, flow: PlacedFlow) -> None:
    idle_s, total_s = flow.settings.idle_s, length_s(setup, flow)
    if total_s - 2 * idle_s < 2 * START_SPREAD_S:
        raise flow.fault("idle", f"{idle_s:g} s at each end leave no time for the load in {total_s:g} s")
    if flow.settings.start_s + total_s - idle_s <= setup.spec.warmup_s:
        raise flow.fault("idle", "the load would end within `warmup`")


def check_both_ways(setup: Setup, flow: PlacedFlow) -> None:
    if setup.ways["down"].mean_bps is None and not setup.profile.live:
        raise flow.fault("tool", "nothing limits its downloads: give `path.reverse` a `rate` or `trace`")


def task_settings(stream: dict[str, Any]) -> dict[str, Any]:
    return {"stream": stream["name"], "start_s": stream["start_s"], "stop_s": stream["stop_s"]}
