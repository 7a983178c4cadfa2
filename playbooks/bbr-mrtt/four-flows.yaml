# A flow that took the others' queue for idle RTT would raise it with each ProbeRTT.
duration: 60s
warmup: 5s
repeats: 5
seed: 2  # bbr-mrtt was developed on the draws of seed 1
cc: bbr-mrtt
profile: chain
path:
  rate: 1Gbit
  rtt: 5ms
  buffer: 100bdp  # so deep that only the flows bound the queue
  jitter: {distribution: normal, reorder: true}
sysctl: {net.ipv4.tcp_recovery: 0, net.ipv4.tcp_max_reordering: 2000}
flows: [{streams: 4}]
sweep:
  path.jitter.sigma: [0ms, 1.5ms]
claims:
  four-flows-fair:
    says: Four flows reach a Jain index of 0.9
    metric: jain
    at_least: 0.9
  no-growing-queue:
    says: Their RTT in the second half is at most 10% above that in the first
    metric: rtt_growth
    at_most: 1.1
