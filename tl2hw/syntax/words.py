"""Moved."""

from .witness import parse_word

__all__ = ["parse_word"]
