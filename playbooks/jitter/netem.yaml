# Not in the paper: the other ways in which its netem and its sender may have been set.
duration: 20s
repeats: 3
cc: bbr-2016
profile: chain
path:
  rate: 1Gbit
  rtt: 5ms
  buffer: 1000p
  jitter: {distribution: normal, reorder: true}
sweep:
  netem:
    overtaking, default recovery: {path.jitter.reorder: true}
    order kept: {path.jitter.reorder: false}
  path.jitter.sigma: [0.5ms, 1ms, 1.5ms]
