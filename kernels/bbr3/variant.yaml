about: BBRv3, which probes until the rate stops growing
source: draft-ietf-ccwg-bbr-06
base: bbr2
defaults:
  up_cwnd_gain: 2.25
  startup_loss_ranges: 6
presets:
  # From July 2024 up to draft -04.
  early-drafts: {drain_gain: 0.35}
departures:
  - It is written from the draft and shares no code with Google's. Like the draft, it has no ECN response.
  - The bounds keep BBRv2's names, _hi and _lo, for the draft's _longterm and _shortterm.
  - Volumes are counted in packets, not bytes.
