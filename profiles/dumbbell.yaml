# Two routers between a client and a server. In each direction the bottleneck comes first, then the delay.
routes:
  main: [client, left, right, server]
bottlenecks:
  - {up: [left, right], down: [right, left]}
delays:
  - {up: [right, server], down: [left, client]}
