about: BBR as in Linux 4.12, with no allowance for ACK aggregation
source: Linux 4.12; Kumar et al., "TCP BBR for Ultra-Low Latency Networking", section IV
base: bbr-2019
departures:
  - Those of bbr-2019.
  - 4.12 needed the fq qdisc to pace. This paces by TCP's own timer, at the packet rate that fq gave it, which is
    1500/1514 of the estimate.
