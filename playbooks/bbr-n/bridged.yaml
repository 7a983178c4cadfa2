# Judged by no claim: a check on why upload.yaml misses. In the authors' published runs the sender is a virtual
# machine behind the station, so its TCP does not see the radio's queue.
duration: 30s
interval: 200ms
repeats: 5
path:
  wifi: {mcs: 9, streams: 1, width: 80MHz, bridged: true}
  rtt: 2ms
flows: [{tool: bulk}, {tool: ping}]
sweep:
  cc: [bbr-n, bbr2, cubic]
