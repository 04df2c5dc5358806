"""Specs to plans: a plain lowering, and then named passes. `planner.py` lists them."""
