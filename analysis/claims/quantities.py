"""What a claim or a paper's figure can be about: a summary column, a series' mean, or a derived figure."""

import math
from collections.abc import Callable
from dataclasses import replace

from bbrlab.analysis.metrics.names import METRICS, Metric, metric
from bbrlab.analysis.metrics.samples import samples
from bbrlab.analysis.models import jitter
from bbrlab.analysis.trial import Trial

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


def _probing_share(trial: Trial) -> float:
    gains = samples(trial, "pacing_gain")
    return replace(gains, values=gains.values > 1.01).mean()


def _rtt_growth(trial: Trial) -> float:
    rtt, middle_s = samples(trial, "rtt_ms"), (trial.start_s + trial.end_s) / 2
    return rtt.between(middle_s, trial.end_s).mean() / rtt.between(trial.start_s, middle_s).mean()


_DERIVED: dict[Metric, Callable[[Trial], float]] = {
    Metric("probing_share", "share of time spent probing"): _probing_share,
    Metric("rtt_growth", "mean RTT of the second half over the first"): _rtt_growth,
    Metric("min_rtt_vs_model", "minimum RTT over the model's"): jitter.min_rtt_vs_model,
    Metric("collapse_vs_model", "error of the predicted collapse"): jitter.collapse_vs_model,
}
_BY_NAME = {each.column: each for each in (*METRICS, *_SERIES, *_DERIVED)}


def names() -> list[str]:
    return list(_BY_NAME)


def quantity(name: str) -> Metric:
    return _BY_NAME.get(name) or metric(name)


def from_series(trial: Trial, name: str) -> float:
    """Return a quantity that the summary has no column for, or NaN if the trial lacks it."""
    if trial.failure:
        return math.nan
    derive = _DERIVED.get(quantity(name))
    return derive(trial) if derive else samples(trial, name).mean()
