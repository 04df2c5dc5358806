"""Moved."""

from .artifacts import Artifacts as Compilation

__all__ = ["Compilation"]
