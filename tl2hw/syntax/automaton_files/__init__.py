"""Automata from JSON, in automata-lib's fields, and from JFLAP."""

from .jflap import parse_jflap
from .json_file import parse_json

__all__ = ["parse_jflap", "parse_json"]
