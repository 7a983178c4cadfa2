# The jitter paper's sweep, with today's BBR. bbr-mrtt is told nothing about the path.
duration: 30s
repeats: 3
profile: chain
path:
  rate: 1Gbit
  rtt: 5ms
  buffer: 1000p
  jitter: {distribution: normal, reorder: true}
sysctl: {net.ipv4.tcp_recovery: 0, net.ipv4.tcp_max_reordering: 2000}
sweep:
  cc: [bbr-mrtt, bbr]
  path.jitter.sigma: [0ms, 0.25ms, 0.5ms, 0.75ms, 1ms, 1.25ms, 1.5ms]
claims:
  keeps-85-percent:
    says: bbr-mrtt's goodput is 85% of capacity at every jitter
    metric: utilization
    of: {cc: bbr-mrtt}
    at_least: 0.85
  bbr-loses-90-percent:
    says: At 1.5 ms, BBR loses over 90%
    metric: utilization
    of: {cc: bbr, path.jitter.sigma: 1.5ms}
    at_most: 0.1
  same-goodput:
    says: With no jitter, its goodput is within 3% of BBR's
    metric: goodput_mbps
    of: {cc: bbr-mrtt, path.jitter.sigma: 0ms}
    against: {cc: bbr}
    at_least: 0.97
    at_most: 1.03
  same-rtt:
    says: With no jitter, its mean RTT is within 10% of BBR's
    metric: rtt_mean_ms
    of: {cc: bbr-mrtt, path.jitter.sigma: 0ms}
    against: {cc: bbr}
    at_least: 0.9
    at_most: 1.1
