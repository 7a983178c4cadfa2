# Section IV, Figs 8 to 10. As there, the first 10 s are left out.
duration: 100s
warmup: 10s
repeats: 5
path:
  trace: {file: lumos-5g-driving, offset: 0s}
  rtt: 50ms
  buffer: 20MB
sweep:
  cc:
    bbr-s: {cc: bbr-s}
    bbr: {cc: bbr}
    bbrx: {cc: {name: bbrx, beta: 0.2, k: 5}}
    vegas: {cc: vegas}
    compound: {cc: compound}
    cubic: {cc: cubic}
claims:
  wigig-tail-rtt:
    says: On WiGig, BBR-S's 99th-percentile RTT is 100 ms against BBR's 250 ms
    metric: rtt_p99_ms
    of: {cc: bbr-s}
    against: {cc: bbr}
    about: 0.4
    if_missed: &wigig-tail-rtt >-
      This trace has outages, whose wait sets the tail for every algorithm. After one, BBR-S regains the rate
      slowly, because its Kalman gain is small.
  wigig-goodput:
    says: On WiGig, it loses 10% of BBR's goodput
    metric: goodput_mbps
    of: {cc: bbr-s}
    against: {cc: bbr}
    about: 0.9
    if_missed: *wigig-tail-rtt
  wigig-below-vegas:
    says: On WiGig, its mean RTT is below even Vegas's
    metric: rtt_mean_ms
    of: {cc: bbr-s}
    against: {cc: vegas}
    at_most: 0.99
  wigig-bbrx:
    says: On WiGig, BBRx's mean RTT is below BBR's
    metric: rtt_mean_ms
    of: {cc: bbrx}
    against: {cc: bbr}
    at_most: 0.99
