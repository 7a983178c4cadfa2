about: A BBRp-like BBR that cruises above its estimate, to fill Wi-Fi aggregates
source: 'Grazia, Klapez and Casoni, "BBRp: Improving TCP BBR Performance over WLAN", 2020 (abstract only)'
base: bbr
parameters:
  probe_gain: {type: gain, default: 1.25, min: 0.1, max: 3.99, about: Pacing gain of the cycle's first phase}
  drain_gain: {type: gain, default: 0.75, min: 0.1, max: 3.99, about: Pacing gain of its second phase}
  cruise_gain: {type: gain, default: 1.5, min: 0.1, max: 3.99, about: Pacing gain of the other six; bbrp_pace / 4}
  gain_3: &one {type: gain, min: 0.1, max: 3.99, about: "For this phase alone, in place of cruise_gain"}
  gain_4: *one
  gain_5: *one
  gain_6: *one
  gain_7: *one
  gain_8: *one
presets:
  # The other way to read the BBR-n paper's account of BBRp.
  probe-only: {probe_gain: 1.5, cruise_gain: 1}
departures:
  - Neither the full paper nor its code was to be had, so which gains it raises is unconfirmed.
  - Its tests are thought to have used a 4 ms small-queue limit. Set small_queue for that.
