"""The vector IR as pipelined Amaranth circuits, and their Verilog."""
