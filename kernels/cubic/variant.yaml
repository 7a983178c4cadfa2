about: Linux's CUBIC, with HyStart
stock: true
linux_file: net/ipv4/tcp_cubic.c
