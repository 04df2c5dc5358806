"""Holds circuits to the engine, by simulation and by proof."""
