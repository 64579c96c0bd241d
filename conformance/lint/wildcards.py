"""The check for names that a NAPTR wildcard no longer covers."""

from collections.abc import Iterator

from conformance.lint.mistakes import Problem, warning
from fakedns.wire import CNAME, NAPTR, WILDCARD, name_to_text, parent_of, suffixes_of
from fakedns.zone import Authorities


class WildcardCheck:
    """A name that exists, even as an empty non-terminal, is not covered by its parent's wildcard."""

    def __init__(self, zones: Authorities) -> None:
        self._zones = zones
        self._reported: set[bytes] = set()

    def check_owner(self, owner: bytes) -> Iterator[Problem]:
        """Each hidden name is reported once, for the first owner that makes it exist."""
        for name in self._hidden_names(owner):
            if name not in self._reported:
                self._reported.add(name)
                message = f"this makes {name_to_text(name)} exist without NAPTR, out of the reach of the wildcard"
                yield warning("hidden-wildcard", message, clause="RFC 4592 2.2")

    def _hidden_names(self, owner: bytes) -> Iterator[bytes]:
        suffixes = suffixes_of(owner)
        apex = next(name for name in suffixes if name in self._zones)
        nodes = self._zones[apex].nodes
        below_root = suffixes[:-1]
        for name in below_root:
            wildcard = WILDCARD + parent_of(name)
            is_beside_wildcard = name != wildcard and NAPTR in nodes.get(wildcard, {})
            if not is_beside_wildcard or name not in nodes:
                continue
            if NAPTR not in nodes[name] and CNAME not in nodes[name]:
                yield name
