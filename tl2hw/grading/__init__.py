"""Marks the answers to a lab."""
