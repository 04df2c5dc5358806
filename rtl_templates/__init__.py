"""Hand-written HDL and project files, with Jinja placeholders."""
