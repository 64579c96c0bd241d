"""The check for names that a NAPTR wildcard no longer covers."""

import re
from collections.abc import Iterator

from conformance.lint.mistakes import Finding, Problem
from conformance.lint.network import Network
from conformance.lint.starts import tais_left_under
from fakedns.wire import CNAME, NAPTR, WILDCARD, name_to_text, parent_of, suffixes_of

# Nobody asks for these names themselves, only for the names under them.
_ONLY_A_PARENT = re.compile(r"(?:tac-[hm]b[0-9a-f]{2}|lac[0-9a-f]{4}|tac|rac|apn)\.")


def check_wildcards(network: Network) -> Iterator[Finding]:
    """A name that exists, even as an empty non-terminal, is not covered by its parent's wildcard.

    Each hidden name is reported once, for the first owner that makes it exist.
    """
    covered = {parent_of(owner) for owner in network.by_owner if _is_our_wildcard(network, owner)}
    if not covered:
        return
    seen = set()
    for owner, entries in network.by_owner.items():
        for name in suffixes_of(owner)[:-1]:
            if name in seen:
                break
            seen.add(name)
            if parent_of(name) in covered and _is_hidden(network, name):
                text = name_to_text(name)
                message = f"this makes {text} exist without NAPTR, out of the reach of the wildcard"
                lost = tais_left_under(network, name) if text.startswith("tac-hb") else 0
                problem = Problem("warning", "hidden-wildcard", message, "RFC 4592 2.2", cause=text, tais=lost)
                yield entries[0].place, problem


def _is_our_wildcard(network: Network, owner: bytes) -> bool:
    return owner.startswith(WILDCARD) and network.answers.final(owner).name in network.naptr_owners


def _is_hidden(network: Network, name: bytes) -> bool:
    answer = network.answers.direct(name)
    if answer.outside:
        return False
    text = name_to_text(name)
    if not _ONLY_A_PARENT.match(text):
        return NAPTR not in answer.data and CNAME not in answer.data
    if WILDCARD + name in network.by_owner:
        return False
    return not text.startswith("tac-hb") or tais_left_under(network, name) > 0
