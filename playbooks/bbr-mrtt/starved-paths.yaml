# Slower and longer paths than the jitter paper's, with the same jitter relative to the RTT as the end of its sweep.
duration: 30s
repeats: 3
path:
  buffer: 1000p
  jitter: {distribution: normal, reorder: true}
sysctl: {net.ipv4.tcp_recovery: 0, net.ipv4.tcp_max_reordering: 2000}
sweep:
  scenario:
    200 Mbit/s, 20 ms: {path.rate: 200Mbit, path.rtt: 20ms, path.jitter.sigma: 6ms}
    20 Mbit/s, 100 ms: {path.rate: 20Mbit, path.rtt: 100ms, path.jitter.sigma: 30ms}
  cc: [bbr-mrtt, bbr]
