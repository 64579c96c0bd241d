"""What the engine's core knows of DNS: a function from a name and type to plain records."""

from collections.abc import Callable
from typing import Any, NamedTuple

ROOT = "."
MAX_PREFERENCE = 65535  # A NAPTR record's weight is this less its preference (TS 29.303 B.2).


class Naptr(NamedTuple):
    order: int
    preference: int
    flags: str
    service: str
    regexp: str
    replacement: str


class Srv(NamedTuple):
    priority: int
    weight: int
    port: int
    target: str


class Failure(NamedTuple):
    """A lookup that failed: the parts of the error that a caller gets if nothing else is found."""

    cause: str
    remedy: str = "check the server, or try again"
    is_alias_loop: bool = False


class LookupResult(NamedTuple):
    """Naptr, Srv or address records, aliases followed. Names have no trailing dot, and the root is `.`."""

    records: tuple[Any, ...] = ()
    failure: Failure | None = None
    expires: float = float("inf")
    cost: int = 1  # The number of names that were looked up.


Lookup = Callable[[str, str], LookupResult]
