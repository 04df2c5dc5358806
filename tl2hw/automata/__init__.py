"""Finite automata over classes of letters, and decisions about them."""
