"""An Amaranth design as one flat Verilog module that people can read.

Amaranth's own back end goes through Yosys, which numbers every wire, and whose output changes with its version.
"""
