"""The figures of one trial. A new metric is a function in `MEASURES` and a line in `names.py`."""

import math

from bbrlab.analysis.metrics import delay, fairness, throughput, wifi
from bbrlab.analysis.metrics.samples import samples
from bbrlab.analysis.trial import GOODPUT, PING, RTT, Trial


def _own_columns(trial: Trial) -> dict[str, float]:
    """A column of the user's table that has no meaning here is reported by its mean."""
    keys = [key for stream in trial.streams if stream.tool == "table" for key in stream.series]
    return {key: samples(trial, key).mean() for key in keys if key not in (GOODPUT, RTT, PING)}


MEASURES = (throughput.measure, delay.measure, fairness.measure, _own_columns, wifi.measure)


def measure(trial: Trial) -> dict[str, float]:
    """Return each metric that the trial can give, by its column name."""
    if trial.failure:
        return dict(trial.given)
    found: dict[str, float] = {}
    if trial.streams and trial.end_s > trial.start_s:
        for function in MEASURES:
            found |= function(trial)
    return {name: value for name, value in (found | trial.given).items() if math.isfinite(value)}
