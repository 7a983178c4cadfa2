about: BBR as in Linux 5.1, which can be given the bandwidth or the RTT
source: Linux 5.1; Kumar et al., "TCP BBR for Ultra-Low Latency Networking", section IV
base: bbr
parameters:
  given_bandwidth:
    type: rate
    min: 8kbit
    max: 100Gbit
    about: "cbe: the link's rate, in Ethernet frames, in place of the estimate"
  given_rtt:
    type: time
    max: 20s
    about: "cmrt: the mean idle RTT, in place of the minimum"
departures:
  - Only the algorithm is that of 5.1. Loss recovery, pacing and burst sizes are those of the running kernel.
  - With given_rtt the flow still enters ProbeRTT when its own minimum expires. The paper does not say.
