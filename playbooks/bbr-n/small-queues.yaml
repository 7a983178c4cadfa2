# Section 4: the limit of TCP Small Queues, doubled from 1 ms.
duration: 60s
interval: 200ms
repeats: 3
path:
  wifi: {mcs: 9, streams: 1, width: 80MHz, small_queue: 1ms}  # the paper gives 1 ms as its default
  rtt: 2ms
flows: [{tool: bulk}, {tool: ping}]
sweep:
  cc: [bbr-n, bbr2, cubic]
  cc.small_queue: [1ms, 2ms, 4ms, 8ms, 16ms]
