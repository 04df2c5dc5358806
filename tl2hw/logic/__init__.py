"""Formulas, patterns, specs, and the evaluator that defines what they mean."""
