input a
match third = count(a) % 3 == 0
