about: Linux's CUBIC, with HyStart
stock: true
