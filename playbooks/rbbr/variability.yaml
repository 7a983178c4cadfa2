# Section II-B, Fig. 3: BBR on a trace, and at that trace's mean.
duration: 30s
repeats: 5
cc: bbr
path: {rtt: 30ms, buffer: 10MB}
flows: [{tool: quic}]
sweep:
  link:
    variable: {path.trace: {file: Verizon-LTE-short.down, shaper: htb}}
    constant: {path.rate: 5.04Mbit}
claims:
  variability-adds-delay:
    says: BBR's RTT is higher on a varying link than on a constant one of the same mean
    metric: rtt_mean_ms
    of: {link: variable}
    against: {link: constant}
    at_least: 1.01
