"""Short names for hosts, by which differences and reports call them."""

from collections import Counter
from collections.abc import Iterable


def short_names(hosts: Iterable[str]) -> dict[str, str]:
    """The fewest labels that tell the hosts apart: `gw21`, then `vip1.gw21`, and so on."""
    spellings = {host: _spellings(host) for host in hosts}
    names: dict[str, str] = {}
    for same_length in zip(*spellings.values(), strict=True):
        uses = Counter(same_length)
        for host, spelling in zip(spellings, same_length, strict=True):
            if uses[spelling] == 1:
                names.setdefault(host, spelling)
    return {host: names.get(host, host) for host in spellings}


def _spellings(host: str) -> list[str]:
    """Six of them, from the shortest on."""
    labels = host.split(".")
    if labels[0] in ("topon", "topoff") and len(labels) > 2:
        return [".".join(labels[start:end]) for end in (3, 4, 5) for start in (2, 1)]
    if labels[-1].isdigit():  # An address that belongs to no host.
        return [host] * 6
    return [".".join(labels[:end]) for end in (2, 2, 3, 3, 4, 4)]
