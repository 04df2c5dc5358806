"""The design that goes on a board: a matcher behind a UART."""
