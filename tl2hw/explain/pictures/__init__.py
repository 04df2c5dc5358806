"""Drawings as SVG. Each carries its own styles, so that it can leave the page for a slide."""
