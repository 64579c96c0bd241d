"""Runs cases: servers, adapter processes, and the run as a whole."""
