# Every variant on every kind of path.
duration: 60s
warmup: 2s
repeats: 3
path: {rtt: 40ms, buffer: 8bdp}
sweep:
  scenario:
    constant: {path.rate: 20Mbit}
    step: {path.trace: steps.csv}
    lte: {path.trace: TMobile-LTE-driving.down}
    mmwave: {path.trace: {file: lumos-5g-driving, scale: 0.2}, path.rtt: 20ms}
    jitter:
      path: {rate: 100Mbit, rtt: 5ms, buffer: 8bdp, jitter: {sigma: 1.5ms, reorder: true}}
      sysctl: {net.ipv4.tcp_recovery: 0, net.ipv4.tcp_max_reordering: 2000}
    wifi: {path: {wifi: {mcs: 7, width: 40MHz}, rtt: 5ms}}
    shallow: {path.rate: 20Mbit, path.buffer: 0.25bdp}
    against-cubic: {path.rate: 20Mbit, path.buffer: 2bdp, flows: [{}, {cc: cubic}]}
  cc: [bbr, bbr2, bbr3, bbr-2016, bbr-2019, bbr-apg, bbr-mrtt, bbr-n, bbr-s, bbrp, bbrx,
       compound, cubic, dctcp, reno, vegas, veno]
