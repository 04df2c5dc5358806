# Baziramwabo, McKenzie and Thérien: no counters can follow the group A5, which is not solvable.
input a, b
match home = prod(a: (1 2 3), b: (1 2 3 4 5)) == ()
