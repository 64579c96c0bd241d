"""Finds provisioning mistakes in zones."""
