"""Cases: written, or generated, and how one becomes scenarios."""
