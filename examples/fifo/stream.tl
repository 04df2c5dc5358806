# The rules of a valid-ready stream.
input valid, ready, data[8]

# Valid and not ready means that the offer stands, with the same data, on the next cycle.
monitor held = G(valid & !ready -> X(valid & stable(data)))
