"""Semigroups, the classes of languages that they define, and cascade decompositions."""
