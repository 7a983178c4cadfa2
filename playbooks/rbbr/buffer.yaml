# Section V-A2, Fig. 10.
duration: 30s
repeats: 10
path:
  trace: {file: Verizon-LTE-short.down, shaper: htb}
  rtt: 30ms
  buffer: 10MB
flows: [{tool: quic}]
sweep:
  cc: [rbbr, bbr, bbr-noagg]
  path.buffer: [1bdp, 2bdp, 4bdp, 10MB]
claims:
  small-buffer-goodput:
    says: In a buffer of 1 BDP, RBBR's throughput is below BBR's
    metric: goodput_mbps
    of: {cc: rbbr, path.buffer: 1bdp}
    against: {cc: bbr}
    at_most: 0.99
  small-buffer-rtt:
    says: There its gain in RTT disappears
    metric: rtt_mean_ms
    of: {cc: rbbr, path.buffer: 1bdp}
    against: {cc: bbr}
    about: 1
    if_missed: >-
      The gain shrinks but stays: BBR's estimate is above the capacity and keeps even this buffer full, while
      RBBR's is below it.
