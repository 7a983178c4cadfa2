# Section V-A4, Fig. 12b. The text does not list the intervals.
duration: 30s
repeats: 8
path:
  trace: {file: Verizon-LTE-short.down, shaper: htb}
  rtt: 30ms
  buffer: 10MB
flows: [{tool: quic}]
cc: rbbr
sweep:
  cc.interval: [10ms, 20ms, 50ms, 100ms]
claims:
  sampling-interval:
    says: The sampling interval hardly changes its throughput
    metric: goodput_mbps
    against: {cc.interval: 20ms}
    about: 1
    if_missed: >-
      The filter's gain for a sample is the same at every interval, so with fewer samples the estimate trails
      the trace further. The paper expects that on a more variable link than its own. The intervals are our choice.
