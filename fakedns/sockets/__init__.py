"""The UDP and TCP listeners."""
