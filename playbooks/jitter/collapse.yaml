# Sections II and III, Figs 2 and 5 to 7. The paper does not say how it set netem. Here packets overtake and
# the sender tolerates that; netem.yaml has the other choices.
duration: 90s
repeats: 3
profile: chain
path:
  rate: 1Gbit
  rtt: 5ms
  buffer: 1000p
  jitter: {distribution: normal, reorder: true}
sysctl: {net.ipv4.tcp_recovery: 0, net.ipv4.tcp_max_reordering: 2000}
sweep:
  cc: [bbr-2016, bbr-2019]
  path.jitter.sigma: [0ms, 0.25ms, 0.5ms, 0.75ms, 1ms, 1.25ms, 1.5ms]
claims:
  full-at-low-jitter:
    says: With little jitter, BBR is close to the link's capacity
    metric: utilization
    of: {path.jitter.sigma: [0ms, 0.25ms]}
    at_least: 0.9
  collapse:
    says: Past the cliff, from 1.25 ms, the BBR of 2016 keeps a very small part of its throughput
    metric: goodput_mbps
    of: {cc: bbr-2016, path.jitter.sigma: [1.25ms, 1.5ms]}
    against: {path.jitter.sigma: 0ms}
    at_most: 0.1
  min-rtt-under-half:
    says: There its minimum RTT is under half of the mean of 5 ms
    metric: bbr_min_rtt_ms
    of: {cc: bbr-2016, path.jitter.sigma: [1.25ms, 1.5ms]}
    at_most: 2.5
  min-rtt-over-half:
    says: Before the cliff, up to 0.5 ms, it is over half
    metric: bbr_min_rtt_ms
    of: {cc: bbr-2016, path.jitter.sigma: [0ms, 0.25ms, 0.5ms]}
    at_least: 2.5
  loses-95-percent:
    says: At high jitter, the BBR of 2019 still loses 95%
    metric: goodput_mbps
    of: {cc: bbr-2019, path.jitter.sigma: 1.5ms}
    against: {path.jitter.sigma: 0ms}
    about: 0.05
  larger-window:
    says: Under jitter, the BBR of 2019 keeps a larger window than that of 2016
    metric: cwnd_packets
    of: {cc: bbr-2019, path.jitter.sigma: [0.25ms, 0.5ms, 0.75ms, 1ms]}
    against: {cc: bbr-2016}
    across: mean
    at_least: 1.01
  stuck-in-startup:
    says: With no jitter, the BBR of 2016 never leaves Startup, so its window gain stays 2/ln 2
    metric: cwnd_gain
    of: {cc: bbr-2016, path.jitter.sigma: 0ms}
    about: 2.885
    if_missed: >-
      Ours leaves Startup as designed. The authors suspect a bug in Linux 4.12, of which only the algorithm is
      here.
  model-min-rtt:
    says: Eq. 9 predicts the minimum RTT, on average over the sweep
    metric: min_rtt_vs_model
    of: {cc: bbr-2016}
    across: mean
    about: 1
    if_missed: >-
      Fig. 5 shows the model close at every jitter. The mean of the ratios is pulled down from 1.25 ms on,
      where both are near zero: netem cuts a negative delay to zero, while the model draws again.
  model-cliff:
    says: Eq. 11 predicts the share of throughput lost, on average over the sweep
    metric: collapse_vs_model
    of: {cc: bbr-2016}
    across: mean
    at_most: 0.1
    if_missed: >-
      The cliff comes later than predicted. Linux adds three bursts to the window of twice the BDP, which the
      model leaves out, so the link stays full with a minimum RTT somewhat under half the mean.
