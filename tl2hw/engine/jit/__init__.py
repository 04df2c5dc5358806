"""The vector IR as machine code, through LLVM."""
