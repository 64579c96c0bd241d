"""The engine's stub resolver, which reads the wire with dnspython."""
