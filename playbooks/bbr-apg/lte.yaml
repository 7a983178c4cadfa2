# Section 4.3, Tables 1 and 2. These are the report's own traces, each played once from its start.
duration: 140s
interval: 50ms
repeats: 10
path:
  trace: {offset: 0s}
  rtt: 100ms
  loss: 0.1%
  buffer: 100MB
sweep:
  network:
    verizon: {path.trace.file: Verizon-LTE-short.up}
    t-mobile: {path.trace.file: TMobile-LTE-short.up}
  cc: [bbr-apg, bbr, bbr-2016]  # the last is ours: it has no allowance for ACK aggregation, like Linux 4.15
claims:
  verizon-goodput:
    says: On Verizon, BBR-APG's goodput is 5.56 against BBR's 5.73 Mbit/s
    metric: goodput_mbps
    of: {network: verizon, cc: bbr-apg}
    against: {cc: bbr}
    about: 0.97
  verizon-queue-delay:
    says: On Verizon, its 95th-percentile queue delay is 491 against 784 ms
    metric: queue_delay_p95_ms
    of: {network: verizon, cc: bbr-apg}
    against: {cc: bbr}
    about: 0.626
    if_missed: &verizon-queue-delay >-
      Over nine tenths of the time the cycle is at its longest, and the max filter still holds the estimate
      above the mean capacity, so almost the same queue builds. The plain BBR of 2016 has about the delays
      that the report gives for BBR-APG: see the table.
  verizon-signal-delay:
    says: On Verizon, its signal delay is 1159 against 1923 ms
    metric: signal_delay_p95_ms
    of: {network: verizon, cc: bbr-apg}
    against: {cc: bbr}
    about: 0.603
    if_missed: *verizon-queue-delay
  t-mobile-goodput:
    says: On T-Mobile, its goodput is 12.08 against 12.18 Mbit/s
    metric: goodput_mbps
    of: {network: t-mobile, cc: bbr-apg}
    against: {cc: bbr}
    about: 0.992
  t-mobile-queue-delay:
    says: On T-Mobile, its 95th-percentile queue delay is 273 against 807 ms
    metric: queue_delay_p95_ms
    of: {network: t-mobile, cc: bbr-apg}
    against: {cc: bbr}
    about: 0.338
    if_missed: *verizon-queue-delay
  t-mobile-signal-delay:
    says: On T-Mobile, its signal delay is 523 against 1099 ms
    metric: signal_delay_p95_ms
    of: {network: t-mobile, cc: bbr-apg}
    against: {cc: bbr}
    about: 0.476
    if_missed: *verizon-queue-delay
  verizon-baseline:
    says: On Verizon, BBR's own 95th-percentile queue delay is 784 ms
    metric: queue_delay_p95_ms
    of: {network: verizon, cc: bbr}
    about: 784
  t-mobile-baseline:
    says: On T-Mobile, BBR's own is 807 ms
    metric: queue_delay_p95_ms
    of: {network: t-mobile, cc: bbr}
    about: 807
    if_missed: >-
      BBR's goodput is close to the report's, so the trace plays as it should. Neither today's BBR nor that of
      2016 queues this long; we found no cause.
