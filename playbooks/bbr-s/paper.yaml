title: BBR-S
source: 'Chiariotti et al., "BBR-S: A Low-Latency BBR Modification for Fast-Varying Connections", doi:10.1109/ACCESS.2021.3082715'
differs: The paper ran ns-3. This is Linux, with BBR-S written from the paper, and RTTs are the sender's smoothed ones.
traces: {TMobile-LTE-driving.down: 12.8Mbit, lumos-4g-driving: 40.2Mbit, lumos-5g-driving: 297Mbit}
experiments:
  lte:
    differs: Its LTE trace is not public. This is Mahimahi's T-Mobile driving trace, which has outages of up to 1 s.
    quick: {duration: 40s, repeats: 5}
  lte-smooth:
    quick: skip
  wigig:
    differs: Its WiGig trace is not public. This is a Lumos5G mmWave driving trace, in steps of 1 s.
    quick: {duration: 40s, repeats: 3, path.trace.scale: 0.1}
  ten-flows:
    quick: {repeats: 3}
  against-cubic:
    quick: {duration: 30s, repeats: 3}
figures:
  - {kind: timeline, experiment: lte, y: [goodput_mbps, rtt_ms], of: {cc: [bbr-s, bbr, bbrx, vegas]}, caption: "Fig. 5: goodput and RTT on LTE."}
  - {kind: scatter, experiment: lte, x: rtt_mean_ms, y: [goodput_mbps], caption: "Fig. 6: goodput against mean RTT on LTE."}
  - {kind: scatter, experiment: lte, x: rtt_p99_ms, y: [goodput_mbps], caption: "Fig. 7: goodput against 99th-percentile RTT on LTE."}
  - {kind: table, experiment: lte-smooth, y: [goodput_mbps, rtt_mean_ms, rtt_p99_ms], headline: true, caption: "Not in the paper: an LTE trace in steps of 1 s, without short gaps."}
  - {kind: timeline, experiment: wigig, y: [goodput_mbps, rtt_ms], of: {cc: [bbr-s, bbr, bbrx, vegas]}, caption: "Fig. 8: goodput and RTT on mmWave."}
  - {kind: scatter, experiment: wigig, x: rtt_mean_ms, y: [goodput_mbps], caption: "Fig. 9: goodput against mean RTT on mmWave."}
  - {kind: scatter, experiment: wigig, x: rtt_p99_ms, y: [goodput_mbps], caption: "Fig. 10: goodput against 99th-percentile RTT on mmWave."}
  - {kind: streams, experiment: ten-flows, y: [goodput_mbps, rtt_ms], caption: "Figs 11 and 12: ten BBR-S flows on 100 Mbit/s."}
  - {kind: streams, experiment: against-cubic, y: [goodput_mbps, rtt_ms], of: {path.buffer: [20MB]}, caption: "Figs 13 and 14: BBR-S and CUBIC on 50 Mbit/s."}
  - {kind: table, experiment: against-cubic, y: [share_vs_cubic, rtt_mean_ms], caption: BBR-S's share against CUBIC by buffer.}
