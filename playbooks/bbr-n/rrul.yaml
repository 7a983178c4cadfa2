# Section 5.4, Figs 17 to 20, Tables 5 to 7: 60 s of load, with 5 s of probes before and after.
duration: 70s
interval: 200ms
repeats: 10
path:
  wifi: {mcs: 9, streams: 1, width: 80MHz, small_queue: 1ms}  # the paper gives 1 ms as its default
  rtt: 2ms
flows: [{tool: rrul, download_cc: cubic}]  # Flent leaves the server its own algorithm
sweep:
  cc: [bbr-n, bbr2, bbrp, cubic, reno, dctcp, veno]
claims:
  rrul-goodput:
    says: In RRUL, it gets 193.74 against BBRv2's 139.86 Mbit/s
    metric: goodput_down_mbps
    of: {cc: bbr-n}
    against: {cc: bbr2}
    about: 1.385
    if_missed: >-
      The authors' data show this figure to be the download, which the server sends, here with CUBIC. It takes
      most of the airtime against either algorithm, and less against BBR-n, whose uploads get more.
  rrul-ping:
    says: In RRUL, its ping is 86.2 against BBRv2's 88.6 ms
    metric: ping_mean_ms
    of: {cc: bbr-n}
    against: {cc: bbr2}
    about: 0.973
    if_missed: >-
      On the modelled radio the streams marked CS5 and EF take the airtime from best effort, so ping is
      several times the paper's with either algorithm, and varies much between trials.
  rrul-ping-below-loss-based:
    says: In RRUL, CUBIC and Reno have a higher ping than BBR-n
    metric: ping_mean_ms
    of: {cc: [cubic, reno]}
    against: {cc: bbr-n}
    at_least: 1.01
