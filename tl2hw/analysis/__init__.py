"""Questions about a spec: its classes, decisions, and the automaton behind its `state` lines."""
