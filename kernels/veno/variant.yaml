about: Linux's Veno, a Reno that backs off less when the queue is short
stock: true
