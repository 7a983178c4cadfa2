about: BBR that learns the mean idle RTT in ProbeRTT, so that jitter does not starve it
source: bbrlab's own, after the proposal that ends section IV of Kumar et al., "TCP BBR for Ultra-Low Latency Networking"
base: bbr
parameters:
  jitter_span:
    type: gain
    default: 4
    max: 1000
    about: The RTT in use exceeds the minimum by at most this many jitters; 4 is 4.5 sigma of normal noise
departures:
  - The paper proposes the estimator and does not build it. The bound by jitter, the batches, the use of the first
    flight and the timing of ProbeRTT under jitter are ours.
