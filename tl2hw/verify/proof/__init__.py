"""Unbounded proofs about Verilog. `formal.prove` is the way in."""
