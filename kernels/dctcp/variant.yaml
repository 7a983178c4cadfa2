about: Linux's DCTCP, with ECN negotiated and marked at the bottleneck
stock: true
ecn: true
