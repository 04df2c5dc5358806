"""One circuit for each operation with memory. Only its few state bits sit in a loop."""
