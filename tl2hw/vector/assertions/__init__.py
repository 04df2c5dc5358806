"""Assertions to the vector IR.

Attempts overlap, so each is a token that walks through an automaton, and a state is the vector of positions at which
some token is in it. An antecedent's automaton may be nondeterministic, since any match counts. An obligation's must
be deterministic, so that tokens which meet have the same fate. `tokens` turns either into shifts, windows and sinces.
"""
