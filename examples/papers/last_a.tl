# Cohen, Perrin and Pin, example 4.2: some a has no b after it. The formula printed there rejects the word a.
alphabet a b c
accept last_a = F(a & !X F b)
