"""The vector IR, and the lowering of formulas to it."""
