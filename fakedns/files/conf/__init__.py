"""Reads a named.conf, as far as is needed to find its primary zones."""
