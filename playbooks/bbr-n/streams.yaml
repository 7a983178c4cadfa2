# Sections 5.2 and 5.3, Figs 10, 11 and 14 to 16: Flent's tcp_4up, tcp_8up and tcp_12up.
duration: 60s
interval: 200ms
repeats: 10
path:
  wifi: {mcs: 9, streams: 1, width: 80MHz, small_queue: 1ms}  # the paper gives 1 ms as its default
  rtt: 2ms
flows: [{tool: bulk}, {tool: ping}]
sweep:
  cc: [bbr-n, bbr2]
  flows.0.streams: [4, 8, 12]
claims:
  four-streams:
    says: With four streams, it gets 260 against 150 Mbit/s
    metric: goodput_mbps
    of: {cc: bbr-n, flows.0.streams: 4}
    against: {cc: bbr2}
    about: 1.733
    if_missed: &four-streams >-
      With several streams, BBRv2's aggregates are nearly full as well.
  many-streams:
    says: With eight and twelve streams, it gets more than BBRv2
    metric: goodput_mbps
    of: {cc: bbr-n, flows.0.streams: [8, 12]}
    against: {cc: bbr2}
    at_least: 1.01
    if_missed: *four-streams
  larger-window:
    says: With four streams, its window is larger than BBRv2's
    metric: cwnd_packets
    of: {cc: bbr-n, flows.0.streams: 4}
    against: {cc: bbr2}
    at_least: 1.01
