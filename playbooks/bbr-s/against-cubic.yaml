# Section IV-A, Figs 13 and 14. The paper names only the 20 MB buffer; the other is ours.
duration: 100s
repeats: 5
path: {rate: 50Mbit, rtt: 50ms}
flows: [{cc: bbr-s}, {cc: cubic}]
sweep:
  path.buffer: [20MB, 2bdp]
claims:
  share-against-cubic:
    says: Against CUBIC, BBR-S takes 80 to 90% of its fair half
    metric: share_vs_cubic
    of: {path.buffer: 20MB}
    at_least: 0.4
    at_most: 0.45
    if_missed: >-
      In 20 MB, CUBIC's queue keeps growing and BBR-S's samples follow its shrinking share down. In a buffer
      of 2 BDP it holds its half and more; the paper does not give this experiment's buffer.
