"""A programmable authoritative DNS server for tests. The names here are its whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fakedns.errors import FakeDnsError, FaultError, ZoneError

if TYPE_CHECKING:
    from fakedns.journal import Exchange, Journal
    from fakedns.server import Server
    from fakedns.zone.loading import Zone

__all__ = ["Exchange", "FakeDnsError", "FaultError", "Journal", "Server", "Zone", "ZoneError"]

_MODULES = {"Exchange": "journal", "Journal": "journal", "Server": "server", "Zone": "zone"}


def __getattr__(name: str) -> Any:
    # Imported on first use, because the pytest plug-in loads this package in every test run.
    if name not in _MODULES:
        raise AttributeError(f"module 'fakedns' has no attribute {name!r}")
    module = import_module(f"fakedns.{_MODULES[name]}")
    return getattr(module, name)
