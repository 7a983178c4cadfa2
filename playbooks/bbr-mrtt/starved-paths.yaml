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
    80 Mbit/s, 45 ms: {path.rate: 80Mbit, path.rtt: 45ms, path.jitter.sigma: 13.5ms}
    15 Mbit/s, 150 ms: {path.rate: 15Mbit, path.rtt: 150ms, path.jitter.sigma: 45ms}
  cc: [bbr-mrtt, bbr]
