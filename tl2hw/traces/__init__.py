"""Input files and Python values as frames."""
