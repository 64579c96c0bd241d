"""Tries a resolver on random networks."""
