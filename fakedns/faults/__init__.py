"""Fault rules: the server prepares the true reply, and rules then act on it."""

from fakedns.faults.model import MAX_RULES, Fault, FaultFile

__all__ = ["MAX_RULES", "Fault", "FaultFile"]
