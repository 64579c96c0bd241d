"""Fault rules: the server prepares the true reply, and rules then act on it."""
