"""The tc arguments of each queue discipline, for a given buffer."""

from bbrlab.testbed.agent.plan import FRAME_BYTES
from bbrlab.testbed.plan.capacity import Way

# fq_codel and cake also limit memory, of which a full frame takes about this much.
_FRAME_MEMORY_BYTES = 2304
_MOST_MEMORY_BYTES = 2**31 - 1
# RED's average has a weight of 2^-9 or more, as Floyd advises. Its thresholds then have 22 bits.
_RED_MOST_BYTES = 4_000_000
_RED_MOST_BURST_PACKETS = 200


def queue_arguments(way: Way, marking_s: float | None) -> str:
    """With `marking_s`, ECN packets are marked: by a FIFO after waiting that long, by an AQM as it drops."""
    packets = way.buffer_bytes // FRAME_BYTES
    ecn = "" if marking_s is None else " ecn"
    match way.settings.queue:
        case "fifo" if marking_s is not None:
            # A CoDel whose target is never reached is a FIFO that can mark.
            return (
                f"codel limit {packets} target 1000s interval 1000s ce_threshold {round(marking_s * 1e6)}us"
            )
        case "fifo" if way.settings.buffer.unit == "packets":
            return f"pfifo limit {packets}"
        case "fifo":
            return f"bfifo limit {way.buffer_bytes}"
        case "codel" | "pie" as name:
            return f"{name} limit {packets}{ecn}"
        case "fq_codel":
            return f"fq_codel limit {packets} memory_limit {_MOST_MEMORY_BYTES}"
        case "cake":
            return f"cake unlimited memlimit {min(packets * _FRAME_MEMORY_BYTES, _MOST_MEMORY_BYTES)}"
        case _:
            return _red(way) + ecn


def _red(way: Way) -> str:
    """tc's own proportions: drops start at a twelfth of the buffer and reach 10% at a quarter."""
    high_bytes = min(max(way.buffer_bytes // 4, 6 * FRAME_BYTES), _RED_MOST_BYTES)
    low_packets = high_bytes // 3 // FRAME_BYTES
    burst = low_packets + min(max(2 * low_packets // 3, 1), _RED_MOST_BURST_PACKETS)
    thresholds = f"limit {way.buffer_bytes} min {low_packets * FRAME_BYTES} max {high_bytes}"
    return (
        f"red {thresholds} avpkt {FRAME_BYTES} burst {burst} probability 0.1 bandwidth {way.mean_bps:.0f}bit"
    )
