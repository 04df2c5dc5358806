"""Assertions as checkers inside the design that they came from: bound to it, or written into its sources."""
