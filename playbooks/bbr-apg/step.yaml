# Section 4.2, Figs 6 and 7. The figures cover the 4 s after the step.
duration: 7s
warmup: 3s
interval: 20ms
repeats: 20
path:
  trace: {file: step.csv, offset: 0s}
  rtt: 100ms
  loss: 0.1%
  buffer: 100MB
sweep:
  cc: [bbr-apg, bbr]
claims:
  follows-a-step-faster:
    says: After a step from 12 to 24 Mbit/s, it gains speed sooner than BBR
    metric: goodput_mbps
    of: {cc: bbr-apg}
    against: {cc: bbr}
    at_least: 1.01
    if_missed: >-
      The cycle has lengthened before the step, and one probe raises the estimate by at most the 25% that
      Algorithm 1 must exceed. So the cycle stays longer than BBR's for most of the climb.
