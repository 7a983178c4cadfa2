about: BBRv2, which bounds the data in flight by the loss that it meets
source: draft-cardwell-iccrg-bbr-congestion-control-02, with the repairs of its later versions
needs_core_patch: true
parameters:
  startup_pacing_gain: {type: gain, default: 2.77, min: 1.25, max: 8, about: Pacing gain in Startup}
  startup_cwnd_gain: {type: gain, default: 2, min: 1, max: 8, about: In Startup and Drain}
  drain_gain: {type: gain, default: 0.5, min: 0.1, max: 0.99, about: Pacing gain in Drain}
  down_gain: {type: gain, default: 0.9, min: 0.1, max: 1, about: Pacing gain in ProbeBW_DOWN}
  up_gain: {type: gain, default: 1.25, min: 1, max: 8, about: Pacing gain in ProbeBW_UP}
  cwnd_gain: {type: gain, default: 2, min: 1, max: 8, about: In every other phase}
  up_cwnd_gain: {type: gain, default: 2, min: 1, max: 8, about: In ProbeBW_UP}
  loss_threshold: {type: fraction, default: 2%, max: 50%, about: More loss than this is too much}
  beta: {type: fraction, default: 0.7, min: 0.1, max: 1, about: Share of a bound that is kept on loss}
  headroom: {type: fraction, default: 15%, max: 90%, about: Share of inflight_hi left free while cruising}
  startup_loss_ranges: {type: count, default: 3, min: 1, about: Separate losses in a round that can end Startup}
  min_quantum: {type: count, default: 2, min: 1, max: 44, about: Least packets in a burst from 1.2 Mbit/s up}
presets:
  alpha:
    startup_pacing_gain: 2.885
    startup_cwnd_gain: 2.885
    drain_gain: 0.345
    down_gain: 0.75
    startup_loss_ranges: 8
departures:
  - It is written from the draft and shares no code with Google's. Like the draft, it has no ECN response.
  - The preset alpha has only the gains of the v2alpha kernel, and those are unconfirmed.
  - The draft's pseudocode does not work as printed. As in later drafts, the headroom is 15%, bw_hi is gone, and the
    max_bw window moves once in a cycle.
  - Volumes are counted in packets, not bytes. A burst that TCP splits after sending keeps one in-flight count.
