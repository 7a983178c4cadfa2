# Section V-C, Fig. 15. The traces are scaled to about 12 Mbit/s, since this QUIC endpoint is Python.
duration: 30s
repeats: 10
path:
  trace: {shaper: htb}
  rtt: 30ms
  buffer: 10MB
flows: [{tool: quic}]
sweep:
  link:
    static: {path.trace.file: mmwave-static-link, path.trace.scale: 0.004}
    mobile: {path.trace.file: lumos-5g-driving, path.trace.scale: 0.04}
  cc: [rbbr, bbr, bbr-noagg, cubic]
claims:
  mmwave-static-rtt:
    says: On static mmWave, RBBR's RTT is 63.2 against BBR's 79.74 ms
    metric: rtt_mean_ms
    of: {link: static, cc: rbbr}
    against: {cc: bbr}
    about: 0.793
  mmwave-mobile-rtt:
    says: With mobility and blockage, it is 63.53 against 89.37 ms
    metric: rtt_mean_ms
    of: {link: mobile, cc: rbbr}
    against: {cc: bbr}
    about: 0.711
  mmwave-goodput:
    says: On mmWave, its loss of throughput is negligible
    metric: goodput_mbps
    of: {cc: rbbr}
    against: {cc: bbr}
    about: 1
