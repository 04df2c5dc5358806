"""SystemVerilog assertions to specs, through pyslang."""
