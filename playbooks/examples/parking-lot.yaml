# One flow crosses two bottlenecks, and meets another flow at each.
profile: parking-lot
duration: 30s
repeats: 3
path: {rate: 20Mbit, rtt: 20ms}
flows:
  - {route: long, rtt: 40ms}
  - {route: first}
  - {route: second}
sweep:
  cc: [bbr, cubic]
