alphabet a b
match pairs = b & H(b <-> Y a)
match even = H a & length % 2 == 0
