"""The Wi-Fi hop's qdiscs and samplers: one for each direction of each station's link."""

from typing import Any

from bbrlab.testbed.plan import airtime
from bbrlab.testbed.plan.bottleneck import link_name, marking_s
from bbrlab.testbed.plan.draft import Draft, Setup
from bbrlab.testbed.plan.queues import queue_arguments
from bbrlab.testbed.plan.stations import radio_of
from bbrlab.testbed.spec.model import Direction
from bbrlab.testbed.spec.profile import DIRECTIONS
from bbrlab.testbed.spec.wifi import Radio, Wifi

_ROOT, _CATEGORIES = 1, 4  # a handle, and its classes
_ONE_MS_SHIFT = 10  # sk_pacing_shift: a socket may queue its pacing rate times 2^-shift seconds
# As in mac80211. With CoDel's usual 5 ms, a queue could not hold two full aggregates.
_CODEL_TARGET = " target 20ms"


def add_wifi(draft: Draft, wifi: Wifi) -> None:
    for route in dict.fromkeys(lane.route for lane in draft.setup.lanes):
        for direction in DIRECTIONS:
            _add_link(draft, route, direction, radio_of(wifi, route))


def idle_access_s(setup: Setup, route: str, frame_bytes: int) -> float:
    """The most that the hop adds to an idle round trip."""
    wifi = setup.spec.path.wifi
    return 2 * airtime.longest_access_s(radio_of(wifi, route), frame_bytes) if wifi else 0.0


def _add_link(draft: Draft, route: str, direction: Direction, radio: Radio) -> None:
    profile, way = draft.setup.profile, draft.setup.ways[direction]
    (hop,) = profile.crossed(profile.bottlenecks, route, direction)
    device, name, rate_bps = draft.network.devices[hop], link_name(hop), airtime.saturated_bps(radio)
    queue = queue_arguments(way, marking_s(draft, rate_bps))
    queue += _CODEL_TARGET if way.settings.queue in ("codel", "fq_codel") else ""
    draft.node(hop[0])["tc"] += [
        f"qdisc add dev {device} root handle {_ROOT}: wifi",
        *(f"qdisc add dev {device} parent {_ROOT}:{minor + 1} {queue}" for minor in range(_CATEGORIES)),
    ]
    config = {"medium": draft.seed("wifi"), "rank": len(draft.links), **_config(radio, direction)}
    draft.add_task(
        hop[0], "wifi", link=name, device=device, handle=_ROOT, rate_bps=rate_bps, trace=None, config=config
    )
    draft.links.append(
        {
            "name": name,
            "direction": direction,
            "queue": way.settings.queue,
            "buffer_bytes": way.buffer_bytes,
            "shaper": "wifi",
            "mean_mbps": rate_bps / 1e6,
            "trace": None,
            "trace_offset_s": None,
            "synthetic": False,
            "model": "802.11ac",
            "phy_mbps": airtime.phy_bps(radio) / 1e6,
        }
    )


def _config(radio: Radio, direction: Direction) -> dict[str, Any]:
    """The fields of the kernel's `struct wifi_config`."""
    forwards = direction == "down" or radio.bridged
    return {
        "from_ap": direction == "down",
        "symbol_bits": airtime.symbol_bits(radio),
        "symbol_ns": airtime.symbol_ns(radio),
        "preamble_ns": airtime.preamble_ns(radio),
        "ampdu_frames": radio.ampdu_frames,
        "ampdu_bytes": round(radio.ampdu_bytes),
        "ampdu_ns": round(radio.ampdu_s * 1e9),
        "amsdu_bytes": radio.amsdu_bytes,
        "error_rate": min(round(radio.frame_errors * 2**32), 2**32 - 1),
        "retries": radio.retries,
        "rts": radio.rts,
        "pacing_shift": 0 if forwards else _ONE_MS_SHIFT - radio.small_queue_ms.bit_length() + 1,
    }
