"""The vector IR, evaluated in software."""
