# BBR against CUBIC on a link whose capacity varies. The trace is synthetic.
name: BBR and CUBIC on a synthetic cellular link
duration: 60s
repeats: 5
path:
  trace: cellular.csv
  rtt: 60ms
  buffer: 500ms
flows:
  - tool: bulk
  - tool: ping
sweep:
  cc: [bbr, cubic]
