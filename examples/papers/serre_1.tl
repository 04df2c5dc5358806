# Serre's example 1: a vectorial algorithm for an automaton that remembers the last two letters.
alphabet a b
state q1 = a
state q2 = b & shift1(a)
state q3 = b & shift0(b)
initial q1
