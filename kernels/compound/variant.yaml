about: Compound TCP, a Reno window plus a delay-based one
source: Tan et al., "A Compound TCP Approach for High-Speed and Long Distance Networks", INFOCOM 2006; draft-sridharan-tcpm-ctcp-02
parameters:
  alpha: {type: fraction, default: 0.125, max: 10, about: The window grows by alpha x window^0.75 in a round}
  beta: {type: fraction, default: 0.5, max: 0.9, about: Share of the window given up on loss}
  eta: {type: fraction, default: 1, max: 10, about: Share of the queued packets that the delay window gives up}
  min_gamma: {type: count, default: 5, min: 1, max: 10000, not_above: max_gamma, about: Least threshold of queued packets}
  max_gamma: {type: count, default: 30, min: 1, max: 10000, about: "Greatest threshold, and the first"}
  lambda: {type: fraction, default: 0.125, max: 1, about: Weight of a new sample in tuning gamma (unconfirmed)}
  low_window: {type: count, default: 38, about: Packets up to which it is plain Reno (unconfirmed)}
departures:
  - Neither text was to be had. The rules and constants are those of an ns-3 model that cites the draft, but for
    lambda, which is 0.8 there, and the low window.
  - The exponent k is fixed at 0.75. A round's RTT is the mean of its samples.
  - Slow start and loss recovery are Linux's.
