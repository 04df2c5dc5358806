"""Rebuilds the rule sets, cases and waveforms by other people that the tests and benchmarks read."""
