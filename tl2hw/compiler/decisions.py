"""Moved."""

from ..analysis.decisions import differences, satisfy, somewhere

__all__ = ["differences", "satisfy", "somewhere"]
