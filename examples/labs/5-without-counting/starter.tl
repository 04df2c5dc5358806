alphabet a b
# Each letter must be the right one after the letter before it.
match pairs = b & Y a
match even = H a
