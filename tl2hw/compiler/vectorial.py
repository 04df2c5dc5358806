"""Moved."""

from ..analysis.vectorial import Named, dfa_of, with_states

__all__ = ["Named", "dfa_of", "with_states"]
