# Section IV-A, Figs 11 and 12. The figures count from when the last flow has left Startup.
duration: 100s
warmup: 80s
repeats: 5
cc: bbr-s
path: {rate: 100Mbit, rtt: 50ms, buffer: 20MB}
flows: [{start: 0s}, {start: 8s}, {start: 16s}, {start: 24s}, {start: 32s},
        {start: 40s}, {start: 48s}, {start: 56s}, {start: 64s}, {start: 72s}]
claims:
  ten-flows-jain:
    says: Ten BBR-S flows reach a Jain index of 0.9711
    metric: jain
    at_least: 0.97
    if_missed: &ten-flows-jain >-
      Each newcomer's Startup sends the others into drop mode, and little gives the share back: a flow's
      samples are its own rate, so its mean stays where it was put. ProbeRTT at half a BDP does not empty the
      shared queue, so every minimum RTT, and with it every window, grows.
  ten-flows-rtt:
    says: Their mean RTT is 84 ms
    metric: rtt_mean_ms
    about: 84
    if_missed: *ten-flows-jain
