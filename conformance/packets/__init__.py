"""Bytes become events: captures, DNS messages and GTP."""
