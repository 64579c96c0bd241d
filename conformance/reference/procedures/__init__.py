"""Pairing and the procedures of TS 29.303: from trees to a plan."""
