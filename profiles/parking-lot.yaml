# Two bottlenecks in a row. `long` crosses both; `first` and `second` cross one each.
routes:
  long: [client, r1, r2, r3, server]
  first: [client1, r1, r2, server1]
  second: [client2, r2, r3, server2]
bottlenecks:
  - {up: [r1, r2], down: [r2, r1]}
  - {up: [r2, r3], down: [r3, r2]}
delays:
  - {up: [r3, server], down: [r1, client]}
  - {up: [r2, server1], down: [r1, client1]}
  - {up: [r3, server2], down: [r2, client2]}
