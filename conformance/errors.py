"""This package's errors. They share the server's root, so that one `except` catches both."""

from fakedns.errors import FakeDnsError


class InvalidRequest(FakeDnsError):
    """An identifier, name, service or option breaks a rule."""


class LookupFailed(FakeDnsError):
    """Nothing was found, and DNS failed on the way: a temporary error, not "no such gateway" (RFC 1034 5.2.3)."""


class CaseError(FakeDnsError):
    """A case file is not valid."""


class AdapterError(FakeDnsError):
    """The adapter did not start, crashed, hung or broke the protocol."""


class AdapterHung(AdapterError):
    """The adapter let a deadline pass."""


class Stopped(Exception):
    """The run is being ended."""
