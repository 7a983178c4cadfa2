# Section 4.1, Figs 4 and 5. A buffer of 100 MB stands for the report's unlimited one.
duration: 30s
warmup: 5s
interval: 20ms
repeats: 10
path: {rate: 12Mbit, rtt: 100ms, loss: 0.1%, buffer: 100MB}
sweep:
  cc: [bbr-apg, bbr]
claims:
  probes-half-as-often:
    says: On a constant link, BBR-APG probes half as often as BBR
    metric: probing_share
    of: {cc: bbr-apg}
    against: {cc: bbr}
    about: 0.5
