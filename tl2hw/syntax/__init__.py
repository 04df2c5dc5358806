"""Text and files to specs."""
