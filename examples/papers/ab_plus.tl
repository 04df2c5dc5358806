# Cohen, Perrin and Pin, example 4.1. It looks like a loop, but it needs no since.
alphabet a b
accept pairs = /(ab)+/
