# Sections 5.1 and 5.3, Figs 8, 12 and 13, Tables 3 and 4: Flent's tcp_1up.
duration: 60s
interval: 200ms
repeats: 10
path:
  wifi: {mcs: 9, streams: 1, width: 80MHz, small_queue: 1ms}  # the paper gives 1 ms as its default
  rtt: 2ms
flows: [{tool: bulk}, {tool: ping}]
sweep:
  cc: [bbr-n, bbr2, bbrp, cubic, reno, dctcp, veno]
claims:
  one-stream:
    says: With one stream, BBR-n gets 250 against BBRv2's 100 Mbit/s (Fig. 13)
    metric: goodput_mbps
    of: {cc: bbr-n}
    against: {cc: bbr2}
    about: 2.5
    if_missed: &one-stream >-
      BBR-n does build larger aggregates, and its deeper small queue accounts for most of that. But on the
      modelled radio BBRv2 already gets about nine tenths of what CUBIC does, so there is little to win. With
      the sender behind the station, as in the authors' published runs, the two are equal.
  one-stream-table:
    says: With one stream, it gets 230.9 against 203.6 Mbit/s (Table 3)
    metric: goodput_mbps
    of: {cc: bbr-n}
    against: {cc: bbr2}
    about: 1.134
    if_missed: *one-stream
  ping-below-loss-based:
    says: CUBIC, Reno, DCTCP and Veno all have a higher ping than BBR-n
    metric: ping_mean_ms
    of: {cc: [cubic, reno, dctcp, veno]}
    against: {cc: bbr-n}
    at_least: 1.01
    if_missed: >-
      This is our set-up: the modelled hop marks ECN for DCTCP, which the paper's router is not said to do. In
      the full run the other three do have a higher ping.
