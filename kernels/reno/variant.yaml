about: Linux's Reno, which halves its window on loss
stock: true
