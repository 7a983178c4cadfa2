about: BBR whose gain cycle lengthens while the BDP holds still
source: Zlomek et al., "Adaptive Low-Latency Communication Control for Wireless Communications", EECS 557 report, 2023
base: bbr
parameters:
  tolerance: {type: fraction, default: 25%, max: 10, about: A larger change of the BDP shortens the cycle}
  stride: {type: count, default: 4, max: 64, about: Phases added or taken off at a time}
  min_cycle: {type: count, default: 4, min: 2, max: 64, not_above: max_cycle, about: Phases in the shortest cycle}
  max_cycle: {type: count, default: 16, min: 2, max: 64, about: Phases in the longest cycle}
departures:
  - The report does not say when Algorithm 1 runs. Here it runs at the end of each cycle.
  - The length counts all phases, as Algorithm 1's initial 8 implies; the report's text counts only those of gain 1.
  - The bandwidth filter keeps its 10 rounds, so it forgets a probe before a cycle of 12 or 16 has ended.
  - The report changed Linux 4.15. This is based on today's BBR.
