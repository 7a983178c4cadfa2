# Not in the paper, and judged by no claim: a check on why lte.yaml misses. This trace is in steps of 1 s, so it
# lacks the gaps of tens of milliseconds that BBR-S takes for outages.
duration: 100s
repeats: 5
path: {trace: lumos-4g-driving, rtt: 50ms, buffer: 20MB}
sweep:
  cc:
    bbr-s: {cc: bbr-s}
    bbr: {cc: bbr}
    bbrx: {cc: {name: bbrx, beta: 0.2, k: 5}}
