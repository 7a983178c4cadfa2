"""What a claim or a paper's figure can be about: a summary column, a series' mean, or a derived figure."""

from bbrlab.analysis.metrics.names import METRICS, Metric, metric

STATE_PREFIX = "state_"
_SERIES = (
    Metric("cwnd_packets", "congestion window", "packets"),
    Metric("inflight_packets", "data in flight", "packets"),
    Metric("min_rtt_ms", "TCP's minimum RTT", "ms"),
    Metric("pacing_rate_mbps", "pacing rate", "Mbit/s"),
    Metric("bbr_bw_mbps", "bandwidth estimate", "Mbit/s"),
    Metric("bbr_min_rtt_ms", "minimum-RTT estimate", "ms"),
    Metric("pacing_gain", "pacing gain"),
    Metric("cwnd_gain", "window gain"),
)
_DERIVED = (
    Metric("probing_share", "share of time spent probing"),
    Metric("rtt_growth", "mean RTT of the second half over the first"),
    Metric("min_rtt_vs_model", "minimum RTT over the model's"),
    Metric("collapse_vs_model", "error of the predicted collapse"),
)
_BY_NAME = {each.column: each for each in (*METRICS, *_SERIES, *_DERIVED)}


def names() -> list[str]:
    return list(_BY_NAME)


def quantity(name: str) -> Metric:
    return _BY_NAME.get(name) or metric(name)
