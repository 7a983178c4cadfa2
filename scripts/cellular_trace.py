"""Prints the demo's trace, `playbooks/examples/cellular.csv`. It is synthetic: a model, not a measurement.

The logarithm of the rate is a first-order autoregressive process, with a short outage now and then.
"""

import math
import random

STEP_S, STEPS = 0.1, 1200
MEDIAN_MBPS, LOG_DEVIATION, MEMORY_S = 10.0, 0.5, 3.0
OUTAGES_PER_S, OUTAGE_STEPS = 1 / 30, (2, 6)


def main() -> None:
    draws = random.Random(1)
    kept = math.exp(-STEP_S / MEMORY_S)
    level, silent_steps = 0.0, 0
    print("# synthetic: a cellular-like model made by scripts/cellular_trace.py\ntime_s,rate_mbps")
    for step in range(STEPS):
        level = kept * level + math.sqrt(1 - kept**2) * draws.gauss(0, LOG_DEVIATION)
        if draws.random() < OUTAGES_PER_S * STEP_S:
            silent_steps = draws.randint(*OUTAGE_STEPS)
        print(f"{step * STEP_S:.1f},{0 if silent_steps else MEDIAN_MBPS * math.exp(level):.2f}")
        silent_steps = max(silent_steps - 1, 0)


if __name__ == "__main__":
    main()
