# A bbrlab spec. Check it with `bbrlab check FILE`, and run it with `bbrlab run FILE -o DIR`.
# Every quantity has a unit.
duration: 30s
repeats: 3               # each has its own random draws, the same for all algorithms
# warmup: 5s             # left out of the summary
# interval: 10ms         # between samples; 100ms if absent
# profile: chain         # dumbbell if absent

path:
  rate: 20Mbit           # or a capacity that varies: `trace: FILE` (see `bbrlab trace list`)
  rtt: 40ms
  buffer: 2bdp           # or 1000p, 20MB, 50ms
  # queue: fq_codel      # fifo if absent; or codel, pie, cake, red
  loss: 0.01%
  # jitter: {sigma: 1ms, distribution: normal, reorder: false}
  # reverse: {rate: 5Mbit}

flows:
  - tool: bulk
  - tool: ping
  # - {tool: bulk, cc: cubic, start: 8s, streams: 2, direction: down, rtt: 20ms}

sweep:                   # the cross product; any key, by its dotted path
  cc: [bbr, cubic]       # see `bbrlab kernel list`
  # path.rtt: [20ms, 100ms]
