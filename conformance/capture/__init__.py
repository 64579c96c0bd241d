"""Reads what an MME sent and received from a packet capture."""
