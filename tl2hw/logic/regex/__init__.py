"""What regexes have beyond the core pattern nodes, and its expansion into them."""
