input a, b
match home = prod(a: (1 2), b: (1 2 3)) == ()
match mirrored = prod(a: (1 2), b: (1 2 3)) == (1 3)
