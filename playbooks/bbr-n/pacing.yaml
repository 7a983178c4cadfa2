# Section 5.2, Fig. 9: the probing gain is 3.75 p / 5, for p from 2 to 5. At p = 1 it would not probe.
duration: 60s
interval: 200ms
repeats: 3
cc: bbr-n
path:
  wifi: {mcs: 9, streams: 1, width: 80MHz, small_queue: 1ms}  # the paper gives 1 ms as its default
  rtt: 2ms
flows: [{tool: bulk}, {tool: ping}]
sweep:
  cc.up_gain: [1.5, 2.25, 3, 3.75]
