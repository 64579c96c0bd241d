"""The identifiers and DNS names of TS 23.003."""
