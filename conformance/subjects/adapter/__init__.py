"""A resolver behind a process that speaks the adapter protocol, or behind a command."""
