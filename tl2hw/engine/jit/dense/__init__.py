"""Runs every rule everywhere, in code that is compiled for those rules."""
