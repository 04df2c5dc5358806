"""Specs to plans: chooses a construction for each rule."""
