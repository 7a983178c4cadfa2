# A CUBIC flow joins a BBR flow. Who gets what depends on the buffer.
name: BBR sharing with CUBIC
duration: 60s
warmup: 20s
repeats: 3
path: {rate: 20Mbit, rtt: 40ms}
flows:
  - {cc: bbr}
  - {cc: cubic, start: 8s}
sweep:
  path.buffer: [0.5bdp, 2bdp, 8bdp]
