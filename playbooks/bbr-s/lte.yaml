# Section IV, Figs 5 to 7. The parameters are those of Table 2.
duration: 100s
repeats: 10
path: {trace: TMobile-LTE-driving.down, rtt: 50ms, buffer: 20MB}
sweep:
  cc:
    bbr-s: {cc: bbr-s}
    bbr: {cc: bbr}
    bbrx: {cc: {name: bbrx, beta: 0.2, k: 5}}  # K = 1.25
    vegas: {cc: vegas}
    compound: {cc: compound}
    cubic: {cc: cubic}
claims:
  lte-mean-rtt:
    says: On LTE, BBR-S's mean RTT is 40% below BBR's
    metric: rtt_mean_ms
    of: {cc: bbr-s}
    against: {cc: bbr}
    about: 0.6
    if_missed: &lte-mean-rtt >-
      This trace, unlike the paper's, has several gaps of 30 ms a second. By Algorithm 1 such a gap is an
      outage, and resets the mean to 50 kB/s. The variances outlive the reset, so step mode hardly fires and
      the link stays mostly idle. On a trace without such gaps, added afterwards to the full run, BBR-S comes
      close to the paper's figures.
  lte-tail-rtt:
    says: On LTE, its 99th-percentile RTT is 60% below BBR's
    metric: rtt_p99_ms
    of: {cc: bbr-s}
    against: {cc: bbr}
    about: 0.4
    if_missed: *lte-mean-rtt
  lte-goodput:
    says: On LTE, it keeps over 90% of BBR's throughput
    metric: goodput_mbps
    of: {cc: bbr-s}
    against: {cc: bbr}
    at_least: 0.9
    if_missed: *lte-mean-rtt
  lte-bbrx:
    says: On LTE, BBRx's RTT is almost that of BBR
    metric: rtt_mean_ms
    of: {cc: bbrx}
    against: {cc: bbr}
    about: 1
    if_missed: >-
      Our BBRx cuts its rate as designed once the RTT passes its target. On this trace BBR's queue is far
      above that target, so BBRx has much more to remove than in the paper.
  lte-loss-based:
    says: On LTE, CUBIC and Compound have a mean RTT over 500 ms
    metric: rtt_mean_ms
    of: {cc: [cubic, compound]}
    at_least: 500
