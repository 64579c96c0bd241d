"""A conformance suite for 3GPP TS 29.303 resolvers.

The public modules are `conformance.reference`, the engine, and `conformance.testing`, the suite as pytest items.
"""
