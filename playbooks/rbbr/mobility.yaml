# Section V-A1, Fig. 9 and Table 3.
duration: 30s
repeats: 10
path:
  trace: {file: TMobile-LTE-driving.down, shaper: htb}
  rtt: 30ms
  buffer: 10MB
flows: [{tool: quic}]
sweep:
  cc: [rbbr, bbr, bbr-noagg, cubic]
claims:
  mobile-rtt:
    says: On the move, RBBR's RTT is 45 to 80% below BBR's
    metric: rtt_mean_ms
    of: {cc: rbbr}
    against: {cc: bbr}
    at_least: 0.2
    at_most: 0.55
  mobile-goodput:
    says: It loses at worst 30% of BBR's throughput
    metric: goodput_mbps
    of: {cc: rbbr}
    against: {cc: bbr}
    at_least: 0.7
    if_missed: >-
      The receiver can only measure what is sent. After an outage its estimate is low, and stays so while the
      capacity jumps. The quick run's few seconds hold one such outage.
