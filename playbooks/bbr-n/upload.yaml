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
  one-stream-table:
    says: With one stream, it gets 230.9 against 203.6 Mbit/s (Table 3)
    metric: goodput_mbps
    of: {cc: bbr-n}
    against: {cc: bbr2}
    about: 1.134
  ping-below-loss-based:
    says: CUBIC, Reno, DCTCP and Veno all have a higher ping than BBR-n
    metric: ping_mean_ms
    of: {cc: [cubic, reno, dctcp, veno]}
    against: {cc: bbr-n}
    at_least: 1.01
