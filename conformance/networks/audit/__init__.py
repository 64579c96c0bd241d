"""Advice on the gateways that an MME chose in a capture of a live network. It gives no conformance verdict."""
