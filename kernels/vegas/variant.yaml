about: Linux's Vegas, which keeps two to four packets queued
stock: true
