"""The blocks that stand between the matcher and the ports. `datapath.py` puts them together."""
