# Section V-A4, Fig. 12a. The text does not list the rates.
duration: 30s
repeats: 10
path:
  trace: {file: Verizon-LTE-short.down, shaper: htb}
  rtt: 30ms
  buffer: 10MB
flows: [{tool: quic}]
cc: rbbr
sweep:
  path.reverse.loss: [0%, 1%, 5%, 10%]
claims:
  ack-loss:
    says: The loss of ACKs hardly changes RBBR's throughput
    metric: goodput_mbps
    against: {path.reverse.loss: 0%}
    about: 1
