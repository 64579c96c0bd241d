"""Decides whether an answer is one of the permitted ones, and if not, why. No I/O."""
