# Data meets delay, jitter and loss on the emulator, and then the bottleneck on the router.
routes:
  main: [source, emulator, router, sink]
bottlenecks:
  - {up: [router, sink], down: [router, emulator]}
delays:
  - {up: [emulator, router], down: [emulator, source]}
