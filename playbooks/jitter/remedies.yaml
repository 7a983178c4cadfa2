# Section IV, Fig. 8: BBR is told the link's rate (cbe) or the mean idle RTT (cmrt).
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
  cc:
    bbr-2016: {cc: bbr-2016}
    2016-cbe: {cc: {name: bbr-2016, given_bandwidth: 1Gbit}}
    2016-cmrt: {cc: {name: bbr-2016, given_rtt: 5ms}}
    2019-cbe: {cc: {name: bbr-2019, given_bandwidth: 1Gbit}}
    2019-cmrt: {cc: {name: bbr-2019, given_rtt: 5ms}}
  path.jitter.sigma: [0ms, 0.25ms, 0.5ms, 0.75ms, 1ms, 1.25ms, 1.5ms]
claims:
  given-rtt:
    says: Given the mean RTT, the BBR of 2019 stays close to capacity at every jitter
    metric: utilization
    of: {cc: 2019-cmrt}
    at_least: 0.9
  given-rtt-estimate:
    says: Given the mean RTT, the bandwidth estimate of 2016 never collapses
    metric: bbr_bw_mbps
    of: {cc: 2016-cmrt}
    at_least: 900
  given-bandwidth-helps:
    says: Given the bandwidth, the BBR of 2016 gets more than without
    metric: goodput_mbps
    of: {cc: 2016-cbe}
    against: {cc: bbr-2016}
    across: mean
    at_least: 1.01
  given-bandwidth-collapses:
    says: At high jitter it collapses all the same
    metric: utilization
    of: {cc: 2016-cbe, path.jitter.sigma: 1.5ms}
    at_most: 0.5
