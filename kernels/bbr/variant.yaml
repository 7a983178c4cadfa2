about: Linux's BBR, version 1
stock: true
linux_file: net/ipv4/tcp_bbr.c
