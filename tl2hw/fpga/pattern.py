"""Moved to `self_test_input`."""

from .self_test_input import BEATS, self_test_pattern

__all__ = ["BEATS", "self_test_pattern"]
