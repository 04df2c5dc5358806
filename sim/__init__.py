"""Test benches that stand alone, so that `tl2hw compile` can copy them beside a design."""
