"""Moved."""

from ..analysis.checker import Language, decomposed, languages

__all__ = ["Language", "decomposed", "languages"]
