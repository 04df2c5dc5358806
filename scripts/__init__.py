"""Tools for working on tl2hw. None is installed with it."""
