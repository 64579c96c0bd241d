"""The adapter protocol: its messages, and the reference engine's side of it."""
