"""The ways a request can end without a list."""


class GiveUp(Exception):
    """The request is answered with `error`."""


class LookupFailure(GiveUp):
    """DNS did not tell whether the data exists (RFC 1034 5.2.3)."""


class Unsupported(Exception):
    """The request is answered with `unsupported`."""
