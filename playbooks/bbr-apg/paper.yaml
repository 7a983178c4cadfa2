title: BBR-APG
source: Zlomek et al., "Adaptive Low-Latency Communication Control for Wireless Communications", EECS 557 report, 2023
differs: The report changed Linux 4.15's BBR and ran Mahimahi. This changes Linux 6.12's, and counts only payload as goodput.
traces: {Verizon-LTE-short.up: 5.96Mbit, TMobile-LTE-short.up: 13.35Mbit}
experiments:
  constant:
    quick: {duration: 20s, repeats: 3}
  step:
    differs: The report gives no figure for this.
    quick: {repeats: 6}
  lte:
    quick: {repeats: 3}
figures:
  - {kind: timeline, experiment: constant, y: [inflight_packets, rtt_ms], caption: "Figs 4 and 5: a constant 12 Mbit/s."}
  - {kind: timeline, experiment: step, y: [goodput_mbps, rtt_ms], caption: "Figs 6 and 7: a step to 24 Mbit/s."}
  - {kind: timeline, experiment: lte, y: [goodput_mbps, rtt_ms], of: {network: [verizon], cc: [bbr-apg, bbr]}, caption: "Fig. 8: Verizon LTE."}
  - {kind: timeline, experiment: lte, y: [goodput_mbps, rtt_ms], of: {network: [t-mobile], cc: [bbr-apg, bbr]}, caption: "Fig. 9: T-Mobile LTE."}
  - {kind: table, experiment: lte, y: [goodput_mbps, capacity_mbps, queue_delay_p95_ms, signal_delay_p95_ms], headline: true, caption: "Tables 1 and 2, with the BBR of 2016 added."}
