"""The open FPGA tools: place and route, bitstreams and sweeps."""
