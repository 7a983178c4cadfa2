# Section V-A1, Fig. 9 and Table 2. The paper's "very large buffer" is taken as 10 MB, from CUBIC's RTTs.
duration: 30s
repeats: 10
path:
  trace: {shaper: htb}
  rtt: 30ms
  buffer: 10MB
flows: [{tool: quic}]
sweep:
  network:
    verizon: {path.trace.file: Verizon-LTE-short.down}
    t-mobile: {path.trace.file: TMobile-LTE-short.down}
  cc: [rbbr, bbr, bbr-noagg, cubic]
claims:
  static-rtt:
    says: On static 4G, RBBR's mean RTT is 68 to 77 ms
    metric: rtt_mean_ms
    of: {cc: rbbr}
    at_least: 68
    at_most: 77.4
    if_missed: >-
      Ours is lower. The feedback is mostly under the capacity, so the pacing rate and not the window limits
      the sender; the paper's RTT is about that of a full window.
  static-rtt-against-bbr:
    says: That is 23 to 75% of BBR's
    metric: rtt_mean_ms
    of: {cc: rbbr}
    against: {cc: bbr}
    at_least: 0.23
    at_most: 0.75
  static-goodput:
    says: On static 4G, it keeps at least 86% of BBR's throughput
    metric: goodput_mbps
    of: {cc: rbbr}
    against: {cc: bbr}
    at_least: 0.86
    if_missed: >-
      The estimate reaches the sender intact, and the cap on it seldom acts. But the receiver can only measure what
      is sent, so the estimate trails each rise of the trace and the queue runs empty.
  aggregation-adds-delay:
    says: Without its allowance for aggregation, BBR's RTT is 64 to 92% of what it is with it
    metric: rtt_mean_ms
    of: {cc: bbr-noagg}
    against: {cc: bbr}
    at_least: 0.64
    at_most: 0.92
  below-bbr-noagg:
    says: RBBR's RTT is 35 to 82% of that of BBR without the allowance
    metric: rtt_mean_ms
    of: {cc: rbbr}
    against: {cc: bbr-noagg}
    at_least: 0.35
    at_most: 0.82
  cubic-seconds:
    says: CUBIC's mean RTT is seconds
    metric: rtt_mean_ms
    of: {cc: cubic}
    at_least: 1000
    if_missed: >-
      aioquic's CUBIC leaves slow start early, and its queue is still growing when a short trial ends.
