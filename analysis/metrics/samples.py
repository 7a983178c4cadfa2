"""A trial's samples of one quantity, for CDFs and for tests on samples."""

import numpy as np

from bbrlab.analysis.series import Series, even_edges, pooled
from bbrlab.analysis.trial import GOODPUT, PING, SEND_RATE, Trial

# Over shorter times a rate mostly counts whether one more packet fitted in.
SHORTEST_RATE_STEP_S = 0.2


def samples(trial: Trial, key: str) -> Series:
    """Rates are summed over the streams in even steps. Other quantities are pooled as they were sampled."""
    streams = trial.probes if key == PING else trial.streams
    parts = [stream.series[key] for stream in streams if stream.series.get(key)]
    if trial.failure or trial.end_s <= trial.start_s or any(part.is_text for part in parts):
        return pooled([])
    if key not in (GOODPUT, SEND_RATE):
        return pooled([part.between(trial.start_s, trial.end_s) for part in parts])
    if not parts or len(parts) < len(trial.loads):
        return pooled([])
    edges_s = even_edges(trial.start_s, trial.end_s, max(trial.interval_s, SHORTEST_RATE_STEP_S))
    total = np.sum([part.means_between(edges_s) for part in parts], axis=0)
    return Series(edges_s[1:], total, np.diff(edges_s), "Mbit/s")
